package hints

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/grants"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
)

func (s situation) config(e *flows.ConfigError) []hint {
	if first, ok := errors.AsType[*flows.Error](e); ok {
		return s.notDiscovered(first)
	}
	flag := strings.ReplaceAll(e.Field, "_", "-")
	switch e.Field {
	case "insecure":
		return try("use https://, or pass --insecure if you trust this network", problem.On("insecure"))
	case "issuer":
		return s.notAnIssuer()
	case "client_id":
		return s.noClient()
	case "redirect_uri":
		if strings.Contains(e.Error(), "in use") {
			return say("end the program that holds it (another login, perhaps), or register another port and pass it in --redirect-uri")
		}
	case "response_mode":
		return try("let the server choose", problem.Drop("response-mode", "query"))
	case "key":
		return try("pass --key-file; oauthctl keygen makes a key", problem.Fill("key-file", "FILE"))
	case "key_alg":
		return try("leave the algorithm to the key", problem.Drop("key-alg", ""))
	case "decryption_key":
		return try("pass --decryption-key-file", problem.Fill("decryption-key-file", "FILE"))
	case "assertion":
		return try("pass --assertion-file, or --key-file to sign one", problem.Fill("key-file", "FILE"))
	case "token_path":
		_, paths, _ := strings.Cut(e.Error(), "under ")
		first, _, _ := strings.Cut(paths, " and ")
		return try("choose one with --token-path", problem.Set("token-path", first))
	case "refresh_token", "subject_token":
		return try(fmt.Sprintf("pass --%s-file, or set %s", flag, settings.Variable(flag)), problem.Fill(flag+"-file", "FILE"))
	case "login_hint", "grant_type", "tls_cert":
		return try("pass --"+flag, problem.Fill(flag, settings.Lookup(flag).Arg))
	case "registration_endpoint":
		return slices.Concat(s.bringClient("the server registers no clients by itself"),
			try("if it does, at an address that it does not publish, pass that as --"+flag, problem.Fill(flag, "URL")))
	}
	if d := settings.Lookup(flag); d != nil && d.Is(settings.Endpoint) {
		return try("if the server has one, pass it as --"+flag, problem.Fill(flag, "URL"))
	}
	return nil
}

func (s situation) bringClient(why string) []hint {
	return []hint{{Text: why + "; create one in its console, and give that one's ID", Flags: []problem.Flag{problem.Drop("register", "false"), problem.Fill("client-id", "ID")}}}
}

func (s situation) noClient() []hint {
	hints := try("pass --client-id or set OAUTHCTL_CLIENT_ID", problem.Fill("client-id", "ID"))
	if path := s.Settings.ClientSecretFile; strings.HasSuffix(path, ".json") {
		return append(try("a provider's download names the client too", problem.Drop("client-secret-file", ""), problem.Set("credentials-file", path)), hints...)
	}
	return append(hints, try("or, where the server allows that, --register makes a client", problem.On("register"))...)
}

// notAnIssuer is for an address with more in it than an issuer has.
func (s situation) notAnIssuer() []hint {
	u, err := url.Parse(s.Settings.Issuer)
	if err != nil || u.Host == "" {
		return try("name the server", problem.Fill("issuer", "URL"))
	}
	if host, path, found := strings.Cut(s.Settings.Issuer, "/.well-known/oauth-protected-resource"); found {
		return try("that is an API's metadata; name the API", problem.Drop("issuer", ""), problem.Set("resource", host+path))
	}
	if u.Fragment = ""; u.RawQuery != "" && !strings.Contains(u.Path, "/.well-known/") {
		u.Path = strings.TrimSuffix(u.Path, "/") + "/.well-known/openid-configuration"
		return s.useMetadata("if the query picks a policy or tenant, it belongs to the metadata's address", u.String())
	}
	before, _, _ := strings.Cut(u.String(), "/.well-known/")
	return try("give the issuer alone", problem.Set("issuer", before))
}

func (s situation) useMetadata(text, address string) []hint {
	return try(text, problem.Drop("issuer", ""), problem.Set("metadata-url", address))
}

func (s situation) notDiscovered(first *flows.Error) []hint {
	if first.Endpoint != "discovery" {
		return try("the API does not say which server it trusts; name that server as the argument", problem.Fill("issuer", "URL"))
	}
	var hints []hint
	other := func(text, issuer string) { hints = try(text+issuer, problem.Set("issuer", issuer)) }
	switch issuer := s.Settings.Issuer; {
	case first.HTML && first.Status != http.StatusNotFound && !strings.Contains(issuer, "/realms/"):
		hints = say(htmlHint)
	case s.Settings.MetadataURL != "":
	case strings.Contains(issuer, "/auth/realms/"):
		other("check the realm's name; Keycloak 17 and later have no /auth in the path, so try ", strings.Replace(issuer, "/auth/realms/", "/realms/", 1))
	case strings.Contains(issuer, "/protocol/openid-connect"):
		before, _, _ := strings.Cut(issuer, "/protocol/openid-connect")
		other("that is one of Keycloak's endpoints; the issuer is ", before)
	case strings.Contains(issuer, "/realms/"):
		hints = say("check the realm's name; before version 17, Keycloak had /auth in front of /realms")
	case strings.HasSuffix(issuer, "/token") || strings.HasSuffix(issuer, "/authorize"):
		other("that looks like an endpoint; the issuer is usually what comes before it, as in ", issuer[:strings.LastIndex(issuer, "/")])
	}
	hints = append(hints, s.entra(first)...)
	if s.Settings.MetadataURL != "" {
		return append(hints, say("check the metadata's address, query included")...)
	}
	var endpoints []problem.Flag
	for _, name := range grants.Endpoints(s.Settings) {
		endpoints = append(endpoints, problem.Fill(name, "URL"))
	}
	return slices.Concat(hints,
		try("check the issuer, path included; if its metadata is somewhere else, say where", problem.Drop("issuer", ""), problem.Fill("metadata-url", "URL")),
		try("for a server with no metadata, name its endpoints", append(endpoints, problem.Drop("issuer", ""))...))
}
