package mockas

import (
	"slices"

	"github.com/oauthctl/oauthctl/mockas/internal/dialect"

	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// The public types are declared here, so that go doc shows their fields. The internal
// packages have their own, and this file converts between the two.

func convertAll[From, To any](list []From, convert func(From) To) []To {
	converted := make([]To, len(list))
	for i, item := range list {
		converted[i] = convert(item)
	}
	return converted
}

func (c Client) declared() world.DeclaredClient        { return world.DeclaredClient(c) }
func (u User) declared() world.DeclaredUser            { return world.DeclaredUser(u) }
func (api API) declared() world.API                    { return world.API(api) }
func (t TrustedIssuer) declared() world.DeclaredIssuer { return world.DeclaredIssuer(t) }

func (cfg Config) declaration() world.Declaration {
	var subjectOf func(string) string
	if p := dialect.Find(cfg.Provider); p != nil {
		subjectOf = p.Subject
	}
	return world.Declaration{
		SubjectOf: subjectOf,
		APIs:      convertAll(cfg.APIs, API.declared),
		Issuers:   convertAll(cfg.TrustedIssuers, TrustedIssuer.declared),
		Users:     convertAll(cfg.Users, User.declared),
		Clients:   convertAll(cfg.Clients, Client.declared),
		AnyClient: cfg.AnyClient,
	}
}

func (cfg Config) settings() world.Settings {
	return world.Settings{
		AutoLogin:         cfg.AutoLogin,
		ACRValues:         cfg.ACRValues,
		RequirePAR:        cfg.RequirePAR,
		RegistrationToken: cfg.RegistrationToken,
		AccessTokenTTL:    cfg.AccessTokenTTL,
		IDTokenTTL:        cfg.IDTokenTTL,
		RefreshTokenTTL:   cfg.RefreshTokenTTL,
		CodeTTL:           cfg.CodeTTL,
		DeviceCodeTTL:     cfg.DeviceCodeTTL,
		PollInterval:      cfg.PollInterval,
		OpaqueTokens:      cfg.OpaqueTokens,
		SkipRotation:      cfg.SkipRotation,
		RotationGrace:     cfg.RotationGrace,
		Flaws:             slices.Clone(cfg.Flaws),
	}
}

func publicRequest(r ledger.Request) Request {
	out := Request{
		ID: r.ID, Time: r.Time, Flow: r.Flow, Endpoint: r.Endpoint, Method: r.Method, Path: r.Path,
		ClientID: r.ClientID, AuthMethod: r.AuthMethod, Subject: r.Subject, Params: r.Params,
		Status: r.Status, Outcome: r.Outcome, Error: r.Error, Reason: r.Reason, Duration: r.Duration,
	}
	for _, t := range r.Tokens {
		out.Tokens = append(out.Tokens, LoggedToken(t))
	}
	return out
}
