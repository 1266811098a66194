package flows

import (
	"crypto/rand"
	"crypto/subtle"
	"errors"
	"net/http"
	"net/url"

	"github.com/oauthctl/oauthctl/internal/origin"
)

// A launcher is the page through which a web message arrives. The server posts that
// to the window which opened it, so the login has to start at the redirect URI.
type launcher struct {
	// address is the page's. Its key keeps other programs from reading the
	// authorization URL, and with it the state.
	address, key     string
	authorizationURL string
	// serverOrigin is the only origin that the page takes a message from.
	serverOrigin string
}

const launchParam = "start"

func newLauncher(authorizationURL, redirectURI string) (*launcher, error) {
	server, serverErr := url.Parse(authorizationURL)
	own, ownErr := url.Parse(redirectURI)
	if err := errors.Join(serverErr, ownErr); err != nil {
		return nil, &ConfigError{Field: "redirect_uri", Err: err}
	}
	l := &launcher{key: rand.Text(), authorizationURL: authorizationURL, serverOrigin: origin.Of(server)}
	query := own.Query()
	query.Set(launchParam, l.key)
	own.RawQuery = query.Encode()
	l.address = own.String()
	return l, nil
}

func (l *launcher) isAskedFor(req *http.Request) bool {
	return l != nil && subtle.ConstantTimeCompare([]byte(req.Form.Get(launchParam)), []byte(l.key)) == 1
}
