// Package hints says what probably caused a failure, and what to do about it.
// Hints are advice: nothing branches on them.
package hints

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/connect"
	"github.com/oauthctl/oauthctl/internal/inspect"
	"github.com/oauthctl/oauthctl/internal/preset"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/terminal"
)

// A situation is what was being tried.
type situation struct {
	Settings *settings.Settings
	Client   *flows.Client
	// Skew is how far the server's clock is ahead of ours.
	Skew time.Duration
}

// For returns the hints for err, likeliest first. They are the more exact if err
// holds a [connect.Failure].
func For(err error) []string {
	s := situation{Settings: &settings.Settings{}, Client: &flows.Client{}}
	if failure, ok := errors.AsType[*connect.Failure](err); ok {
		s = situation{failure.Client.Settings, failure.Client.Client, failure.Client.Skew()}
	}
	return s.hints(err)
}

func (s situation) hints(err error) []string {
	if e, ok := errors.AsType[*flows.ConfigError](err); ok {
		return s.config(e)
	}
	if e, ok := errors.AsType[*flows.Error](err); ok {
		return s.refusal(e)
	}
	if e, ok := errors.AsType[*flows.CheckError](err); ok {
		return s.check(e)
	}
	if e, ok := errors.AsType[*flows.NetworkError](err); ok {
		return s.network(e)
	}
	if errors.Is(err, context.DeadlineExceeded) && strings.Contains(err.Error(), "browser") {
		return []string{
			"if the browser showed an error instead, check the client ID, and that exactly this redirect URI is registered for it",
			"if the browser is on another machine, use --no-browser and paste the final address, or --grant device; --timeout gives more time",
		}
	}
	return nil
}

// NoRefreshToken says how to get a refresh token.
func NoRefreshToken(s *settings.Settings) string {
	if remedy := (situation{Settings: s}).preset().NoRefreshToken; remedy != "" {
		return remedy
	}
	return "most servers give one for --scope offline_access, if the client may use the refresh grant"
}

// Unverifiable recognises access tokens that are sound, but that only their own
// API can verify.
func Unverifiable(token inspect.Token, err error) []string {
	check, ok := errors.AsType[*flows.CheckError](err)
	issuer, _ := url.Parse(token.Claims.Get("iss"))
	switch {
	case !ok || check.Check != flows.CheckSignature && check.Check != flows.CheckIssuer:
	case token.Header.Get("nonce") != "":
		return []string{"the nonce in its header marks a Microsoft Graph token, which only Graph can verify; it may be perfectly good"}
	case issuer != nil && strings.HasSuffix(issuer.Host, ".okta.com") && issuer.Path == "":
		return []string{"Okta's org server does not publish its keys for access tokens; for your own API use an issuer such as /oauth2/default"}
	case check.Check == flows.CheckIssuer:
		return []string{"ADFS and Entra ID can name another issuer in access tokens; --jwks alone checks the signature without the issuer"}
	}
	return nil
}

func (s situation) preset() *preset.Preset {
	name := s.Settings.Provider
	if name == "" && strings.HasPrefix(s.Settings.Issuer, "https://accounts.google.com") {
		name = "google"
	}
	if p, err := preset.Find(name); err == nil {
		return p
	}
	return &preset.Preset{}
}

// clock returns a hint if the clocks differ by more than a Date header's rounding
// and a slow request explain.
func (s situation) clock() []string {
	if s.Skew.Abs() < 30*time.Second {
		return nil
	}
	direction := "behind"
	if s.Skew < 0 {
		direction = "ahead of"
	}
	return []string{fmt.Sprintf("this machine's clock is %s %s the server's; set it right (WSL drifts after sleep), or allow for it with --leeway",
		terminal.Span(s.Skew), direction)}
}

func (s situation) config(e *flows.ConfigError) []string {
	if first, ok := errors.AsType[*flows.Error](e); ok {
		return s.notDiscovered(first)
	}
	flag := strings.ReplaceAll(e.Field, "_", "-")
	switch e.Field {
	case "insecure":
		return []string{"use https://, or pass --insecure if you trust this network"}
	case "client_id":
		return []string{"pass --client-id or set OAUTHCTL_CLIENT_ID; --register makes a client where the server allows that"}
	case "redirect_uri":
		if strings.Contains(e.Error(), "in use") {
			return []string{"end the program that holds it (another login, perhaps), or register another port and pass it in --redirect-uri"}
		}
		return nil
	case "key":
		return []string{"pass --key-file; oauthctl keygen makes a key"}
	case "decryption_key":
		return []string{"pass --decryption-key-file"}
	case "assertion":
		return []string{"pass --assertion-file, or --key-file to sign one"}
	case "token_path":
		return []string{"choose one with --token-path"}
	case "refresh_token", "subject_token":
		return []string{fmt.Sprintf("pass --%s-file, or set %s", flag, settings.Variable(flag))}
	case "login_hint", "grant_type", "tls_cert":
		return []string{"pass --" + flag}
	}
	if d := settings.Lookup(flag); d != nil && d.Is(settings.Endpoint) {
		return []string{"if the server has one, pass it as --" + flag}
	}
	return nil
}

func (s situation) notDiscovered(first *flows.Error) []string {
	if first.Endpoint != "discovery" {
		return []string{"the API does not say which server it trusts; name that server as the argument"}
	}
	var hints []string
	switch issuer := s.Settings.Issuer; {
	case strings.Contains(issuer, "/auth/realms/"):
		hints = append(hints, "Keycloak 17 and later have no /auth in the path; try "+strings.Replace(issuer, "/auth/realms/", "/realms/", 1))
	case strings.Contains(issuer, "/realms/"):
		hints = append(hints, "check the realm's name; before version 17, Keycloak's issuer was "+strings.Replace(issuer, "/realms/", "/auth/realms/", 1))
	case strings.HasSuffix(issuer, "/token") || strings.HasSuffix(issuer, "/authorize"):
		hints = append(hints, "that looks like an endpoint; the issuer is usually what comes before it, as in "+issuer[:strings.LastIndex(issuer, "/")])
	case first.HTML && first.Status != http.StatusNotFound:
		hints = append(hints, htmlHint)
	}
	hints = append(hints, entraHints(first)...)
	return append(hints, "check the issuer, path included; for a server with no discovery, pass --authorization-endpoint and --token-endpoint")
}

const htmlHint = "a web page came back where data was expected, so a proxy, firewall or sign-in portal probably answered, or the URL is not the endpoint's; check HTTPS_PROXY, your VPN and the URL"

func (s situation) check(e *flows.CheckError) []string {
	switch e.Check {
	case flows.CheckIssuer:
		if strings.Contains(e.Reason, "metadata") {
			return []string{"if the second is the server you mean, use it as the issuer; a server behind a proxy or in a container has to be told its public URL"}
		}
		return []string{"the answer may come from another server than the one asked; if it does not, use the issuer exactly as that server spells it"}
	case flows.CheckTime:
		return s.clock()
	case flows.CheckNonce:
		if strings.Contains(e.Reason, "no nonce") {
			return []string{"if this server is known to leave the nonce out, pass --allow-missing-nonce"}
		}
		return []string{"this ID token was made for another login; try again, and distrust the server if it recurs"}
	case flows.CheckAudience:
		return []string{"it was issued for someone else; check --client-id and --audience"}
	case flows.CheckSignature:
		if strings.Contains(e.Reason, "published keys") || strings.Contains(e.Reason, "does not match key") {
			return []string{"it may be from another server or tenant, or signed with a key that has been retired; check the issuer and --jwks-uri"}
		}
	case flows.CheckResource:
		return []string{"if the second is the API you mean, pass it as --resource"}
	}
	return nil
}

func (s situation) network(e *flows.NetworkError) []string {
	_, unknownCA := errors.AsType[x509.UnknownAuthorityError](e)
	_, wrongName := errors.AsType[x509.HostnameError](e)
	invalid, isInvalid := errors.AsType[x509.CertificateInvalidError](e)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](e)
	_, noSuchHost := errors.AsType[*net.DNSError](e)
	switch text := e.Err.Error(); {
	case wrongName:
		return []string{"the certificate is for another name; use that name in the URL"}
	case isInvalid && invalid.Reason == x509.Expired:
		return []string{"either the server's certificate has run out, or this machine's clock is wrong"}
	case unknownCA || untrusted:
		return []string{"the certificate comes from an authority that this machine does not trust, such as a company's own or an inspecting proxy's; pass that authority's certificate with --ca-file"}
	case strings.Contains(text, "HTTP response to HTTPS") || strings.Contains(text, "does not look like a TLS"):
		return []string{"the server speaks plain HTTP on this port; try http://"}
	case strings.Contains(text, "certificate required") || strings.Contains(text, "bad certificate"):
		return []string{"the server wants a client certificate that it knows; pass --tls-cert and --tls-key"}
	case proxyFor(e.URL) != "":
		return []string{fmt.Sprintf("the request went through the proxy %s; check HTTPS_PROXY, and NO_PROXY if this host should bypass it", proxyFor(e.URL))}
	case noSuchHost:
		return []string{"check the host's spelling, your network and your VPN; behind a proxy, set HTTPS_PROXY"}
	case errors.Is(e, context.DeadlineExceeded):
		return []string{"the server is slow, or a firewall drops the traffic; --timeout waits longer, and behind a proxy set HTTPS_PROXY"}
	case strings.Contains(text, "refused"):
		return []string{"nothing listens there; check that the server is running, and the port"}
	case errors.Is(e, io.EOF) || errors.Is(e, io.ErrUnexpectedEOF) || strings.Contains(text, "reset"):
		return []string{"the connection was dropped, perhaps after the server had acted on the request; try again"}
	}
	return nil
}

// proxyFor returns the host of the proxy that serves address, without its password.
func proxyFor(address string) string {
	u, err := url.Parse(address)
	if err != nil {
		return ""
	}
	if proxy, err := http.ProxyFromEnvironment(&http.Request{URL: u}); err == nil && proxy != nil {
		return proxy.Host
	}
	return ""
}
