package hints

import (
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/grants"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
)

func (s situation) check(e *flows.CheckError) []hint {
	switch e.Check {
	case flows.CheckIssuer:
		return s.issuerCheck(e)
	case flows.CheckTime:
		if hints := s.clock(problem.Set("leeway", (s.Skew.Abs() + 2*time.Minute).Truncate(time.Minute).String())); hints != nil {
			return hints
		}
		return say("the clocks seem to agree, so the token's own times are at fault; get a new one")
	case flows.CheckNonce:
		if strings.Contains(e.Reason, "no nonce") {
			return try("if this server is known to leave the nonce out, pass --allow-missing-nonce", problem.On("allow-missing-nonce"))
		}
		return say("this ID token was made for another login; try again, and distrust the server if it recurs")
	case flows.CheckAudience:
		return say("it was issued for someone else; check the client's ID, and the audience that you expect")
	case flows.CheckSignature:
		return signatureCheck(e.Reason)
	case flows.CheckResource:
		return try("if the second is the API you mean, pass it as --resource", problem.Set("resource", e.Got))
	case flows.CheckSubject:
		return tryLogin("the server's answers disagree on who the user is; log in again, and distrust the server if it recurs")
	case flows.CheckHash:
		return say("the ID token does not belong with the code or token beside it; try again, and distrust the server if it recurs")
	}
	return nil
}

func signatureCheck(reason string) []hint {
	switch {
	case mentions(reason, "does not match the client secret"):
		return say("the server signs with another secret than the one given, or with that one decoded from base64; check the secret, or have the server sign this client's tokens with RS256")
	case mentions(reason, "no public key can verify"):
		return say("an HMAC signature can be checked only with the client's secret, at login; or have the server sign this client's tokens with RS256")
	case mentions(reason, "published keys", "does not match key"):
		return say("it may be from another server or tenant, or signed with a key that has been retired; check the issuer and the address of its keys")
	case mentions(reason, "got a plain one"):
		return try("the server does not sign its responses, or not for this client", problem.Drop("response-mode", "query"))
	}
	return say("the fault is the server's: it has to sign with a key that it publishes, and for RSA with one of 2048 bits or more")
}

func (s situation) issuerCheck(e *flows.CheckError) []hint {
	switch {
	case e.URL != "":
		return s.useMetadata("if the second is the server you mean, take this metadata at its word; a server behind a proxy or in a container should be told its public URL", e.URL)
	case strings.Contains(e.Reason, "has no iss"):
		return s.withoutMetadata("that is the server's fault: its metadata promises an iss that it does not send; to go without that check, name its endpoints so that the metadata is not read", s.Client.Metadata().Issuer)
	case strings.Contains(e.Reason, "the ID token") && e.Got != "":
		return s.withoutMetadata("the server's own key signed it, so its metadata and its tokens disagree; if the second is the server you mean, expect that name", e.Got)
	}
	return say("the answer may come from another server than the one asked; if it does not, use the issuer exactly as that server spells it")
}

// withoutMetadata proposes the discovered endpoints as flags, under the given issuer.
func (s situation) withoutMetadata(text, issuer string) []hint {
	flags := []problem.Flag{problem.Drop("metadata-url", "")}
	if issuer != s.Settings.Issuer || len(s.Settings.Resource) > 0 || s.Settings.MetadataURL != "" {
		flags = append(flags, problem.Flag{Name: "issuer", Value: issuer, Action: problem.ActionRepeat})
	}
	if len(s.Settings.Resource) > 0 && len(s.Settings.Scope) > 0 { // which may have come from the API
		flags = append(flags, problem.Flag{Name: "scope", Value: strings.Join(s.Settings.Scope, " "), Action: problem.ActionRepeat})
	}
	server := s.Client.Metadata()
	discovered := &settings.Settings{Endpoints: server.Endpoints}
	names := append(grants.Endpoints(s.Settings), "jwks-uri")
	if s.Settings.PAR || server.RequiresPAR {
		names, flags = append(names, "pushed-authorization-request-endpoint"), append(flags, problem.On("par"))
	}
	for _, name := range names {
		if address := settings.Lookup(name).Texts(discovered)[0]; address != "" {
			flags = append(flags, problem.Set(name, address))
		}
	}
	// Nothing is published under the other name, so later commands need these too.
	for _, name := range []string{"userinfo-endpoint", "introspection-endpoint", "revocation-endpoint"} {
		if address := settings.Lookup(name).Texts(discovered)[0]; address != "" && issuer != server.Issuer {
			flag := problem.Set(name, address)
			flag.Optional = true
			flags = append(flags, flag)
		}
	}
	return try(text, flags...)
}
