package doctor

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/jsontree"
	"github.com/oauthctl/oauthctl/internal/origin"
	"github.com/oauthctl/oauthctl/internal/terminal"
)

const (
	expiryWarning = 14 * 24 * time.Hour
	skewWarning   = 30 * time.Second
)

// checkServer makes the read-only checks, and reports whether the server is fit
// to be sent credentials.
func (e *exam) checkServer(ctx context.Context) (usable bool, err error) {
	if e.Settings.Issuer == "" && e.Settings.MetadataURL == "" {
		err = e.knock(ctx)
	} else {
		e.server, err = e.Client.Discover(ctx)
	}
	if config, ok := errors.AsType[*flows.ConfigError](err); ok && len(e.wire.replies) == 0 {
		if config.Field != "insecure" {
			return false, err
		}
		e.note("server.https", Fail, "%v; --insecure runs the other checks all the same", err)
		return false, nil
	}
	if !e.checkConnection(err) {
		return false, ctx.Err()
	}

	_, mismatch := errors.AsType[*flows.CheckError](err)
	switch {
	case mismatch:
		e.note("server.discovery", Pass, "at %s", e.wire.last().url)
		e.failWith("server.issuer", err)
		return false, nil
	case err != nil && e.Settings.Endpoints.TokenEndpoint == "":
		e.failWith("server.discovery", e.Client.NoticeAPI(ctx, err))
		return false, nil
	case e.server.Raw == nil:
		e.server, e.Client.SkipDiscovery = e.Client.Server, true
		e.checkHTTPS(nil)
		e.skipRest("there is no metadata; the endpoints were given instead", serverRules)
		return true, nil
	}

	document, address := jsontree.Parse(e.server.Raw), e.server.URL
	e.note("server.discovery", Pass, "at %s", address)
	if e.Settings.Issuer == "" && !strings.HasPrefix(address, strings.TrimSuffix(e.server.Issuer, "/")+"/.well-known/") {
		e.note("server.issuer", Warn, "it names %q, from which clients may not find this document", e.server.Issuer)
	} else if e.Settings.Issuer != "" && e.server.Issuer != e.Settings.Issuer {
		e.note("server.issuer", Warn, "it names %q, which oauthctl accepts for %q but stricter clients will not", e.server.Issuer, e.Settings.Issuer)
	}
	e.note("server.issuer", Pass, "%s", e.server.Issuer)
	e.checkRequired(document, strings.Contains(address, "openid-configuration"))
	e.checkHTTPS(document)
	e.checkOffers()
	e.checkKeys(ctx)
	return true, nil
}

// knock reaches a server that has no issuer. Any status will do.
func (e *exam) knock(ctx context.Context) error {
	_, err := e.get(ctx, e.Settings.Endpoints.TokenEndpoint)
	return err
}

func (e *exam) checkConnection(err error) (connected bool) {
	if len(e.wire.replies) == 0 {
		distrust, ok := errors.AsType[*tls.CertificateVerificationError](err)
		if !ok {
			e.failWith("server.reachable", err)
			return false
		}
		e.note("server.reachable", Pass, "it began a TLS handshake")
		e.failWith("server.certificate", err)
		e.checkExpiry(distrust.UnverifiedCertificates)
		return false
	}
	first := e.wire.replies[0]
	if answer, ok := errors.AsType[*flows.Error](err); ok && answer.Temporary() {
		e.failWith("server.reachable", err)
		return false
	}
	e.note("server.reachable", Pass, "HTTP %d", first.status)

	switch {
	case first.tls == nil:
		e.note("server.certificate", Skip, "the server uses plain HTTP")
		e.note("server.certificate-expiry", Skip, "the server uses plain HTTP")
	case len(first.tls.VerifiedChains) == 0:
		e.note("server.certificate", Skip, "--insecure turns the check off")
		e.checkExpiry(first.tls.PeerCertificates)
	default:
		chain := first.tls.VerifiedChains[0]
		e.note("server.certificate", Pass, "%s, under %s", tls.VersionName(first.tls.Version), chain[len(chain)-1].Subject)
		e.checkExpiry(chain)
	}

	switch _, err := http.ParseTime(first.header.Get("Date")); {
	case err != nil || first.header.Get("Age") != "":
		e.note("server.clock", Skip, "the response has no fresh Date header")
	case e.Client.Skew() >= skewWarning:
		e.note("server.clock", Warn, "the server's clock is %s ahead of this machine's", terminal.Span(e.Client.Skew()))
	case e.Client.Skew() <= -skewWarning:
		e.note("server.clock", Warn, "the server's clock is %s behind this machine's", terminal.Span(e.Client.Skew()))
	default:
		e.note("server.clock", Pass, "within %s", terminal.Span(e.Client.Skew().Abs().Truncate(time.Second)+time.Second))
	}
	return true
}

func (e *exam) checkExpiry(chain []*x509.Certificate) {
	if len(chain) == 0 {
		return
	}
	end := slices.MinFunc(chain, func(a, b *x509.Certificate) int { return a.NotAfter.Compare(b.NotAfter) }).NotAfter
	result := Pass
	if left := time.Until(end); left <= 0 {
		result = Fail
	} else if left < expiryWarning {
		result = Warn
	}
	e.note("server.certificate-expiry", result, "the chain ends %s", terminal.Relative(end, time.Now()))
}

// offers reports whether a grant is on offer. RFC 8414 §2 gives the default.
func (e *exam) offers(grantType string) bool {
	if e.server.GrantTypes == nil {
		return grantType == "authorization_code" || grantType == "implicit"
	}
	return slices.Contains(e.server.GrantTypes, grantType)
}

func (e *exam) checkRequired(document *jsontree.Node, openID bool) {
	required := []string{"response_types_supported", "token_endpoint"}
	if e.offers("authorization_code") || e.offers("implicit") {
		required = append(required, "authorization_endpoint")
	}
	if openID {
		required = append(required, "jwks_uri", "subject_types_supported", "id_token_signing_alg_values_supported")
	}
	missing := slices.DeleteFunc(slices.Clone(required), func(name string) bool { return document.Get(name) != "" && document.Get(name) != "null" })
	if len(missing) > 0 {
		e.note("server.metadata", Fail, "missing: %s", strings.Join(missing, ", "))
	}
	e.note("server.metadata", Pass, "all %d members", len(required)+1)
}

func (e *exam) checkHTTPS(document *jsontree.Node) {
	endpoints := []jsontree.Row{
		{Path: "issuer", Value: e.server.Issuer},
		{Path: "authorization_endpoint", Value: e.server.AuthorizationEndpoint}, {Path: "token_endpoint", Value: e.server.TokenEndpoint},
	}
	if document != nil {
		endpoints = append(endpoints[:1], slices.DeleteFunc(document.Rows(), func(row jsontree.Row) bool {
			return !strings.HasSuffix(row.Path, "_endpoint") && row.Path != "jwks_uri"
		})...)
	}
	var unsafe []string
	evidence := "all of them"
	for _, endpoint := range endpoints {
		switch u, err := url.Parse(endpoint.Value); {
		case endpoint.Value == "" || endpoint.Value == "null" || err == nil && u.Scheme == "https":
		case err == nil && u.Scheme == "http" && origin.IsLoopback(u.Hostname()):
			evidence = "plain HTTP, but only on loopback"
		default:
			unsafe = append(unsafe, endpoint.Path+" is "+endpoint.Value)
		}
	}
	if unsafe != nil {
		e.note("server.https", Fail, "%s", strings.Join(unsafe, "; "))
	}
	e.note("server.https", Pass, "%s", evidence)
}

func (e *exam) checkOffers() {
	switch methods := strings.Join(e.server.PKCEMethods, ", "); {
	case !e.offers("authorization_code"):
		e.note("server.pkce", Skip, "the server does not offer the code grant")
	case methods == "":
		e.note("server.pkce", Warn, "code_challenge_methods_supported is missing; --login shows whether PKCE works all the same")
	case !slices.Contains(e.server.PKCEMethods, "S256"):
		e.note("server.pkce", Fail, "only %s", methods)
	default:
		e.note("server.pkce", Pass, "%s", methods)
	}

	var legacy []string
	if e.offers("password") {
		legacy = append(legacy, "the password grant")
	}
	if slices.ContainsFunc(e.server.ResponseTypes, func(t string) bool { return slices.Contains(strings.Fields(t), "token") }) {
		legacy = append(legacy, "access tokens in the browser (implicit)")
	}
	if legacy != nil {
		e.note("server.legacy-grants", Warn, "on offer: %s", strings.Join(legacy, " and "))
	}
	e.note("server.legacy-grants", Pass, "neither password nor implicit")
}
