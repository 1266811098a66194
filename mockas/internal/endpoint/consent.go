package endpoint

import (
	"cmp"
	"net/http"

	"github.com/oauthctl/oauthctl/mockas/internal/jsonvalue"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/pages"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

func showConsent(c *call, i ledger.Interaction) error {
	c.entry.Subject = i.Who.User.Subject
	page := pages.Consent{Step: saveStep(c.site, c.ledger, c.now, i, "consent"), User: i.Who.User.Name, Resources: i.Resources}
	for _, scope := range i.Scope {
		page.Scopes = append(page.Scopes, pages.Scope{Name: scope, Meaning: meaningOf(c.world, scope), Fixed: scope == world.ScopeOpenID})
	}
	if len(i.Details) > 0 {
		page.Details = jsonvalue.Indent(i.Details)
	}
	if i.Poll != nil {
		page.Code = i.Poll.Shown
	}
	return c.reply.page(http.StatusOK, page)
}

func meaningOf(w *world.World, scope string) string {
	for _, api := range w.APIs {
		whose := "the "
		if api.PerUser {
			whose = "your "
		}
		switch {
		case scope == api.ReadScope:
			return "Read " + whose + api.Name
		case scope == api.WriteScope:
			return "Add to " + whose + api.Name
		case ordered.Set(api.Scopes).Has(scope):
			return "Use the " + api.Name + " API"
		}
	}
	return cmp.Or(map[string]string{
		world.ScopeOpenID: "Know who you are", "profile": "See your name and profile", "email": "See your e-mail address",
		"address": "See your postal address", "phone": "See your phone number", world.ScopeOffline: "Keep access while you are away",
	}[scope], "Use this permission")
}

// consent takes the form of the consent page.
func consent(c *call) error {
	i, err := resume(c)
	if err != nil {
		return err
	}
	// RFC 6749 §3.3: the user may grant less than was asked for.
	scope := i.Scope.Within(append(ordered.Set{world.ScopeOpenID}, c.params["scope"]...))
	switch decision := c.params.Get("decision"); {
	case i.Who.User == nil, decision == "switch":
		return showSignIn(c, i, "")
	case decision != "allow":
		return conclude(c, i, nil, refusal.New("access_denied", "the user denied the request"))
	case len(scope) == 0 && len(i.Scope) > 0 && len(i.Details) == 0:
		return conclude(c, i, nil, refusal.New("access_denied", "the user allowed none of the scopes"))
	}
	return conclude(c, i, scope, c.faults.answer())
}
