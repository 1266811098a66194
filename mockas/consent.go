package mockas

import (
	"cmp"
	"net/http"

	"github.com/oauthctl/oauthctl/mockas/internal/pages"
)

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
