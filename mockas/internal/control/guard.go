package control

import (
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/check"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/secrets"
)

// A Guard keeps the controls from other web sites and other machines.
type Guard struct {
	// Token is what every request needs. Without one, only loopback is let in.
	Token string
	// Hosts are the server's names, besides those of loopback.
	Hosts []string
	// OffLoopback is set for a server that other machines can reach. A port that a
	// container publishes can look as if loopback were calling.
	OffLoopback bool
}

func (g Guard) check(w http.ResponseWriter, r *http.Request) error {
	forbidden := func(format string, args ...any) error {
		return refusal.New("forbidden", format, args...).WithStatus(http.StatusForbidden)
	}
	if isCrossSite(r) {
		return forbidden("the controls refuse requests from other sites; open the inspector from the address bar")
	}
	if g.Token != "" {
		return g.checkToken(w, r)
	}
	caller, _, _ := net.SplitHostPort(r.RemoteAddr)
	if !check.IsLoopback(caller) || g.OffLoopback {
		return forbidden("off loopback, the controls work only on a server that has a control token (--control-token)")
	}
	// A foreign name that resolves to loopback is how DNS rebinding gets in.
	host := (&url.URL{Host: r.Host}).Hostname()
	if !check.IsLoopback(host) && !slices.ContainsFunc(g.Hosts, func(own string) bool { return strings.EqualFold(own, host) }) {
		return forbidden("the controls refuse the Host %q; use a loopback address or the issuer's host", host)
	}
	return nil
}

// The token may be a Basic password, so that a browser asks for it.
func (g Guard) checkToken(w http.ResponseWriter, r *http.Request) error {
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		_, token, _ = r.BasicAuth()
	}
	if secrets.Same(token, g.Token) {
		return nil
	}
	w.Header().Set("WWW-Authenticate", `Basic realm="any user name, and the control token as the password"`)
	return refusal.New("unauthorized", "send the control token as Authorization: Bearer TOKEN").WithStatus(http.StatusUnauthorized)
}

// isCrossSite goes by Sec-Fetch-Site, or by Origin for a browser that does not send that.
func isCrossSite(r *http.Request) bool {
	if site := r.Header.Get("Sec-Fetch-Site"); site != "" {
		return site != "same-origin" && site != "none"
	}
	origin := r.Header.Get("Origin")
	_, originHost, _ := strings.Cut(origin, "://")
	return origin != "" && originHost != r.Host
}
