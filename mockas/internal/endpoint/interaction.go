package endpoint

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/pages"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

const interactionTTL = 30 * time.Minute

// interact takes a checked request to the user.
func interact(c *call, r *ledger.AuthRequest) error {
	if c.settings.AutoLogin != "" {
		// A fault of the consent page fires although the page is skipped.
		if handled, err := injectConsentFault(c); handled {
			return err
		}
		u, err := autoUser(c.settings, c.world, r)
		if err == nil {
			err = c.faults.answer()
		}
		if err != nil {
			return deny(c, r, refusal.From(err))
		}
		return approve(c, r, autoSession(c, u), r.Scope)
	}
	i := ledger.Interaction{AuthRequest: r, Handle: rand.Text(), Defect: c.faults.defect, Expires: c.now.Add(interactionTTL)}
	session := currentSession(c)
	problem := mustSignIn(c.world, c.now, r, session)
	switch {
	// OpenID Connect Core §3.1.2.6: prompt=none shows no page.
	case r.Prompt.Has("none") && problem != nil:
		return deny(c, r, refusal.New("login_required", "prompt is none, but %v%s", problem, withheldCookie(c.req, session)))
	case r.Prompt.Has("none") && asksConsent(c.dialect, r) && !session.Consented(r):
		return deny(c, r, refusal.New("consent_required", "prompt is none, but %s has not allowed client %s all of: %s", session.User.Name, r.Client.ID, r.Scope))
	case r.Prompt.Has("none"):
		return approve(c, r, session.Login, r.Scope)
	case problem != nil:
		return showSignIn(c, i, "")
	}
	if i.Who = session.Login; !asksConsent(c.dialect, r) {
		return approveUnasked(c, i)
	}
	return showConsent(c, i)
}

// asksConsent follows RFC 8252 §8.6 unless the dialect does not: consent is asked every
// time, as a client may be impersonated.
func asksConsent(dialect *Dialect, r *ledger.AuthRequest) bool {
	return !dialect.Replies.SkipConsent || r.Client.RequireConsent || r.Prompt.Has("consent") || r.Poll != nil
}

// approveUnasked concludes an interaction that has no consent page. A fault of that
// page fires all the same.
func approveUnasked(c *call, i ledger.Interaction) error {
	if handled, err := injectConsentFault(c); handled {
		return err
	}
	c.ledger.Interactions.Put(i.Handle, i, c.now, i.Expires)
	return conclude(c, i, i.Scope, c.faults.answer())
}

func injectConsentFault(c *call) (handled bool, err error) {
	return injectFault(c, "consent", func(f ledger.Fault) bool { return f.Endpoint == "consent" })
}

func autoUser(settings *world.Settings, w *world.World, r *ledger.AuthRequest) (*world.User, error) {
	name := cmp.Or(r.Subject, r.LoginHint, settings.AutoLogin)
	if u := w.User(name); u != nil {
		return u, nil
	}
	if guest := w.UserOrGuest(r.LoginHint); guest != nil && cmp.Or(r.Subject, guest.Subject) == guest.Subject {
		return guest, nil
	}
	return nil, refusal.New("login_required", "there is no user %q to sign in; there are: %s", name, w.UserNames())
}

// mustSignIn says why the browser's session will not do, if it will not.
func mustSignIn(w *world.World, now time.Time, r *ledger.AuthRequest, s *ledger.Session) error {
	if s == nil {
		return errors.New("nobody is signed in")
	}
	switch hinted := w.UserOrGuest(r.LoginHint); {
	case r.Prompt.Has("login") || r.Prompt.Has("select_account"):
		return errors.New("the client asked for a new sign-in")
	case r.MaxAge != nil && now.Sub(s.At) >= *r.MaxAge:
		return fmt.Errorf("the sign-in is older than max_age (%s)", *r.MaxAge)
	case r.Subject != "" && r.Subject != s.User.Subject, hinted != nil && hinted.Name != s.User.Name:
		return fmt.Errorf("%s is signed in, and the client asked for another user", s.User.Name)
	}
	return nil
}

func resume(c *call) (ledger.Interaction, error) {
	i, ok := c.ledger.Interactions.Get(c.params.Get("handle"))
	if !ok || !c.now.Before(i.Expires) {
		return i, refusal.InvalidRequest("this sign-in is finished or has expired; start again from the app")
	}
	c.entry.Flow, c.faults.defect = i.Flow, i.Defect
	return i, nil
}

// conclude ends an interaction, once. With no refusal, it grants scope.
func conclude(c *call, i ledger.Interaction, scope ordered.Set, why error) error {
	if _, ok := c.ledger.Interactions.Take(i.Handle); !ok {
		return refusal.InvalidRequest("this sign-in is finished; start again from the app")
	}
	if why != nil {
		return deny(c, i.AuthRequest, refusal.From(why))
	}
	if c.findClient(i.Client.ID) == nil || !c.world.StillHas(i.Who.User) {
		return deny(c, i.AuthRequest, refusal.New("access_denied", "the user or the client was deleted during the sign-in"))
	}
	return approve(c, i.AuthRequest, i.Who, scope)
}

func saveStep(site *Site, l *ledger.Ledger, now time.Time, i ledger.Interaction, action string) pages.Step {
	l.Interactions.Put(i.Handle, i, now, i.Expires)
	return pages.Step{Action: site.action(action), Handle: i.Handle, Client: i.Client.Name}
}
