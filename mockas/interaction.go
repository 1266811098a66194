package mockas

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"reflect"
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
		u, err := c.autoUser(r)
		if err != nil {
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

func (c *call) showSignIn(i interaction, problem string) error {
	page := pages.SignIn{Step: c.step(i, "signin"), Problem: problem}
	hinted := c.world.user(cmp.Or(i.subject, i.loginHint))
	for _, u := range c.world.users {
		account := pages.Account{Name: u.name, Initial: string([]rune(u.name)[:1]), Claims: indent(u.editableClaims()), Hinted: u == hinted}
		account.Detail, _ = u.claims["email"].(string)
		if account.Edited = problem != "" && u.name == c.params.Get("user") && c.params.Has("claims"); account.Edited {
			account.Claims = c.params.Get("claims")
		}
		page.Accounts = append(page.Accounts, account)
	}
	if problem != "" {
		c.record.refused(invalidRequest("%s", problem))
		return c.page(http.StatusBadRequest, page)
	}
	return c.page(http.StatusOK, page)
}

func indent(value any) string {
	text, _ := json.MarshalIndent(value, "", "  ") // It came from JSON.
	return string(text)
}

func (u *user) editableClaims() map[string]any {
	claims := map[string]any{"sub": u.subject}
	maps.Copy(claims, u.claims)
	return claims
}

// signIn takes the form of the sign-in page.
func (c *call) signIn() error {
	i, err := c.resume()
	if err != nil {
		return err
	}
	if c.params.Get("decision") == "deny" {
		return c.conclude(i, nil, refuse("access_denied", "the user cancelled the sign-in"))
	}
	u, err := c.chosenUser()
	if err == nil && i.subject != "" && u.subject != i.subject {
		err = fmt.Errorf("%s asked for the user %s", i.client.Name, i.subject)
	}
	if err != nil {
		return c.showSignIn(i, err.Error())
	}
	i.who = c.startSession(u)
	return c.showConsent(i)
}

func (c *call) chosenUser() (*user, error) {
	u := c.world.user(c.params.Get("user"))
	if u == nil {
		return nil, fmt.Errorf("there is no user %q", c.params.Get("user"))
	}
	if !c.params.Has("claims") {
		return u, nil
	}
	var claims map[string]any
	if err := decodeJSON([]byte(c.params.Get("claims")), &claims); err != nil {
		return nil, fmt.Errorf("the claims are not a JSON object: %w", err)
	}
	if reflect.DeepEqual(claims, u.editableClaims()) {
		return u, nil
	}
	edited, err := newUser(User{Name: u.name, Claims: claims})
	if err = cmp.Or(c.storable(), err); err != nil {
		return nil, err
	}
	edited.adHoc = true
	return edited, nil
}

func (c *call) showConsent(i interaction) error {
	c.record.Subject = i.who.user.subject
	page := pages.Consent{Step: c.step(i, "consent"), User: i.who.user.name, Resources: i.resources}
	for _, scope := range i.scope {
		page.Scopes = append(page.Scopes, pages.Scope{Name: scope, Meaning: c.meaning(scope), Fixed: scope == scopeOpenID})
	}
	if len(i.details) > 0 {
		page.Details = indent(i.details)
	}
	if i.poll != nil {
		page.Code = i.poll.shown
	}
	return c.page(http.StatusOK, page)
}

func (v view) meaning(scope string) string {
	for _, api := range v.world.apis {
		whose := "the "
		if api.PerUser {
			whose = "your "
		}
		switch {
		case scope == api.ReadScope:
			return "Read " + whose + api.Name
		case scope == api.WriteScope:
			return "Add to " + whose + api.Name
		case words(api.Scopes).has(scope):
			return "Use the " + api.Name + " API"
		}
	}
	return cmp.Or(map[string]string{
		scopeOpenID: "Know who you are", "profile": "See your name and profile", "email": "See your e-mail address",
		"address": "See your postal address", "phone": "See your phone number", scopeOffline: "Keep access while you are away",
	}[scope], "Use this permission")
}

// consent takes the form of the consent page.
func (c *call) consent() error {
	i, err := c.resume()
	if err != nil {
		return err
	}
	// RFC 6749 §3.3: the user may grant less than was asked for.
	scope := i.scope.within(append(words{scopeOpenID}, c.params["scope"]...))
	switch decision := c.params.Get("decision"); {
	case i.who.user == nil, decision == "switch":
		return c.showSignIn(i, "")
	case decision != "allow":
		return c.conclude(i, nil, refuse("access_denied", "the user denied the request"))
	case len(scope) == 0 && len(i.scope) > 0 && len(i.details) == 0:
		return c.conclude(i, nil, refuse("access_denied", "the user allowed none of the scopes"))
	}
	return c.conclude(i, scope, c.faultyAnswer())
}
