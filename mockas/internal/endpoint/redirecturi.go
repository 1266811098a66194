package endpoint

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/world"

	"github.com/oauthctl/oauthctl/mockas/internal/check"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
)

// matchRedirectURI compares exactly (RFC 9700 §4.1.3), but for the port of a
// loopback URI (RFC 8252 §7.3).
func matchRedirectURI(w *world.World, dialect *Dialect, given string, registered ordered.Set) error {
	if err := check.RedirectURI(given); err != nil {
		return err
	}
	if takesAny := w.AnyClient && len(registered) == 0; takesAny || registered.Has(given) {
		return nil
	}
	if dialect.Requests.WildcardRedirects && slices.ContainsFunc(registered, func(uri string) bool { return matchesWildcard(uri, given) }) {
		return nil
	}
	portless, loopback := withoutLoopbackPort(given)
	if len(registered) == 0 {
		if !loopback {
			return errors.New(given + " is not registered; the client has no list, so only loopback URIs are accepted")
		}
		return nil
	}
	if loopback && !dialect.Requests.ExactLoopbackPort {
		for _, uri := range registered {
			if other, _ := withoutLoopbackPort(uri); other == portless {
				return nil
			}
		}
	}
	return fmt.Errorf("%s is not registered; the client has: %s", given, registered)
}

func withoutLoopbackPort(raw string) (portless string, loopback bool) {
	u, err := url.Parse(raw)
	if err != nil || !check.IsHTTP(u) || u.User != nil || !check.IsLoopback(u.Hostname()) {
		return "", false
	}
	return strings.Replace(raw, u.Host, strings.TrimSuffix(u.Host, ":"+u.Port()), 1), true
}

// matchesWildcard reports whether pattern ends in "*" and given begins with the rest. A
// URI with credentials or dot segments could begin so and lead elsewhere.
func matchesWildcard(pattern, given string) bool {
	start, isWildcard := strings.CutSuffix(pattern, "*")
	u, err := url.Parse(given)
	if !isWildcard || err != nil || u.User != nil || strings.Contains(u.Path+"/", "/../") {
		return false
	}
	// After a bare host, the "*" stands for a port and a path, not for more of the name.
	if bare, err := url.Parse(start); err == nil && bare.Path == "" && bare.Host != "" && bare.Hostname() != u.Hostname() {
		return false
	}
	given, _, _ = strings.Cut(given, "?")
	return strings.HasPrefix(given, start) || given+"/" == start
}
