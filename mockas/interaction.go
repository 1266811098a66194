package mockas

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/pages"
)

const interactionTTL = 30 * time.Minute

// An interaction is a request that waits for the user on one of the pages. Its
// secret handle travels in the form, so a script needs no cookies.
type interaction struct {
	*authRequest
	handle  string
	who     login // empty until the user has signed in
	defect  string
	expires time.Time
}

// interact takes a checked request to the user.
func (c *call) interact(r *authRequest) error {
	if c.cfg.AutoLogin != "" {
		if handled, err := c.injectConsentFault(); handled {
			return err
		}
		u, err := c.autoUser(r)
		if err = cmp.Or(err, c.faultyAnswer()); err != nil {
			return c.deny(r, asRefusal(err))
		}
		return c.approve(r, login{user: u, at: c.now}, r.scope)
	}
	i := interaction{authRequest: r, handle: rand.Text(), defect: c.defect, expires: c.now.Add(interactionTTL)}
	session := c.session()
	problem := c.mustSignIn(r, session)
	switch {
	// OpenID Connect Core §3.1.2.6: prompt=none shows no page.
	case r.prompt.has("none") && problem != nil:
		return c.deny(r, refuse("login_required", "prompt is none, but %v", problem))
	case r.prompt.has("none") && !c.consented(session, r):
		return c.deny(r, refuse("consent_required", "prompt is none, but %s has not allowed client %s all of: %s", session.user.name, r.client.ID, r.scope))
	case r.prompt.has("none"):
		return c.approve(r, session.login, r.scope)
	case problem != nil:
		return c.showSignIn(i, "")
	}
	// RFC 8252 §8.6: consent is asked every time, as a client may be impersonated.
	i.who = session.login
	return c.showConsent(i)
}

func (v view) autoUser(r *authRequest) (*user, error) {
	name := cmp.Or(r.subject, r.loginHint, v.cfg.AutoLogin)
	if u := v.world.user(name); u != nil {
		return u, nil
	}
	return nil, refuse("login_required", "there is no user %q to sign in; there are: %s", name, v.world.userNames())
}

// mustSignIn says why the browser's session will not do, if it will not.
func (c *call) mustSignIn(r *authRequest, s *session) error {
	if s == nil {
		return errors.New("nobody is signed in")
	}
	switch hinted := c.world.user(r.loginHint); {
	case r.prompt.has("login") || r.prompt.has("select_account"):
		return errors.New("the client asked for a new sign-in")
	case r.maxAge != nil && c.now.Sub(s.at) >= *r.maxAge:
		return fmt.Errorf("the sign-in is older than max_age (%s)", *r.maxAge)
	case r.subject != "" && r.subject != s.user.subject, hinted != nil && hinted.name != s.user.name:
		return fmt.Errorf("%s is signed in, and the client asked for another user", s.user.name)
	}
	return nil
}

func (c *call) resume() (interaction, error) {
	i, ok := c.state.interactions.Get(c.params.Get("handle"))
	if !ok || !c.now.Before(i.expires) {
		return i, invalidRequest("this sign-in is finished or has expired; start again from the app")
	}
	c.record.Flow, c.defect = i.flow, i.defect
	return i, nil
}

// conclude ends an interaction, once. With no refusal, it grants scope.
func (c *call) conclude(i interaction, scope words, why error) error {
	if _, ok := c.state.interactions.Take(i.handle); !ok {
		return invalidRequest("this sign-in is finished; start again from the app")
	}
	if u := i.who.user; why == nil && (c.findClient(i.client.ID) == nil || find(c.world.users, named(u.name)) == nil) {
		why = refuse("access_denied", "the user or the client was deleted during the sign-in")
	}
	if why != nil {
		return c.deny(i.authRequest, asRefusal(why))
	}
	c.rememberConsent(i.who, i.client, scope)
	return c.approve(i.authRequest, i.who, scope)
}

func (c *call) step(i interaction, action string) pages.Step {
	c.state.interactions.Put(i.handle, i, c.now, i.expires)
	return pages.Step{Action: c.action(action), Handle: i.handle, Client: i.client.Name}
}
