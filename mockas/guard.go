package mockas

import (
	"net"
	"net/http"
	"net/url"
	"slices"
	"strings"
)

const controlPrefix = "/_mock"

// controlPath returns the rest of a path under /_mock, which is at the root
// and also below the issuer.
func (v view) controlPath(path string) (string, bool) {
	for _, prefix := range [...]string{"", v.site.path, v.site.browserPath} {
		rest, ok := strings.CutPrefix(path, prefix+controlPrefix)
		if ok && (rest == "" || rest[0] == '/') {
			return rest, true
		}
	}
	return "", false
}

// guard keeps the controls from other web sites and other machines.
func (c controlCall) guard() error {
	forbidden := func(format string, args ...any) error {
		return refuse("forbidden", format, args...).withStatus(http.StatusForbidden)
	}
	site, origin := c.r.Header.Get("Sec-Fetch-Site"), c.r.Header.Get("Origin")
	_, originHost, _ := strings.Cut(origin, "://")
	if site != "" && site != "same-origin" && site != "none" || site == "" && origin != "" && originHost != c.r.Host {
		return forbidden("the controls refuse requests from other sites; open the inspector from the address bar")
	}
	if c.cfg.ControlToken != "" {
		return c.checkControlToken()
	}
	caller, _, _ := net.SplitHostPort(c.r.RemoteAddr)
	if !isLoopback(caller) || c.hosting != nil && !c.hosting.addr.IP.IsLoopback() {
		return forbidden("off loopback, the controls work only on a server that has a control token (--control-token)")
	}
	// A foreign name that resolves to loopback is how DNS rebinding gets in.
	host := (&url.URL{Host: c.r.Host}).Hostname()
	if !isLoopback(host) && !slices.ContainsFunc(c.configuredHosts(), func(own string) bool { return strings.EqualFold(own, host) }) {
		return forbidden("the controls refuse the Host %q; use a loopback address or the issuer's host", host)
	}
	return nil
}

// The token may be a Basic password, so that a browser asks for it.
func (c controlCall) checkControlToken() error {
	scheme, token, _ := strings.Cut(c.r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		_, token, _ = c.r.BasicAuth()
	}
	if sameSecret(token, c.cfg.ControlToken) {
		return nil
	}
	c.w.Header().Set("WWW-Authenticate", `Basic realm="any user name, and the control token as the password"`)
	return refuse("unauthorized", "send the control token as Authorization: Bearer TOKEN").withStatus(http.StatusUnauthorized)
}
