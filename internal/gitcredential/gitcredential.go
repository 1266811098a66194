// Package gitcredential speaks git's protocol for credential helpers.
package gitcredential

import (
	"bufio"
	"cmp"
	"context"
	"fmt"
	"io"
	"net/url"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/internal/connect"
	"github.com/oauthctl/oauthctl/internal/origin"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/session"
)

type request struct{ protocol, host, username, password string }

func readRequest(in io.Reader) (request, error) {
	var r request
	scanner := bufio.NewScanner(io.LimitReader(in, 1<<20))
	scanner.Buffer(nil, 1<<20)
	for scanner.Scan() && scanner.Text() != "" {
		switch name, value, _ := strings.Cut(scanner.Text(), "="); name {
		case "protocol":
			r.protocol = value
		case "host":
			r.host = value
		case "username":
			r.username = value
		case "password":
			r.password = value
		}
	}
	return r, scanner.Err()
}

// allowedBy reports whether the request is for one of hosts, over a safe protocol.
func (r request) allowedBy(hosts []string) bool {
	asked := &url.URL{Scheme: r.protocol, Host: r.host}
	if r.protocol != "https" && (r.protocol != "http" || !origin.IsLoopback(asked.Hostname())) {
		return false
	}
	return slices.ContainsFunc(hosts, func(host string) bool {
		if u, err := url.Parse(host); err == nil && u.Host != "" {
			host = u.Host
		}
		return origin.Same(asked, &url.URL{Scheme: r.protocol, Host: host})
	})
}

// Answer handles one of git's operations. It stays silent for a host that the
// profile does not name, so that git goes on to its next helper.
func Answer(ctx context.Context, s *session.Session, operation string) error {
	r, err := connect.Await(s.Connector, func() (request, error) { return readRequest(s.Terminal.In) })
	if err != nil {
		return problem.New(problem.Usage, "reading git's request: %w", err)
	}
	if !r.allowedBy(s.Profile.Settings.GitHosts) {
		s.Tracer.Note("the profile %s has no git-host for %s://%s", s.Profile.Name, r.protocol, r.host)
		return nil
	}
	// A URL that names another user is for another account's helper.
	username := s.Settings().GitUsername
	if username != "" && r.username != "" && r.username != username {
		s.Tracer.Note("git asks for the user %s, and the profile %s is for %s", r.username, s.Profile.Name, username)
		return nil
	}
	switch operation {
	case "erase": // the host refused the token
		return s.Doubt(ctx, r.password)
	case "get":
		token, err := s.Token(ctx, session.Need{})
		if err != nil {
			return err
		}
		if token.Scheme() == "DPoP" {
			s.Terminal.Warn("the token is bound to a key (DPoP), and git sends it with no proof, so it will be refused; log in with: %s --dpop=false", s.LoginCommand())
		}
		answer := fmt.Sprintf("username=%s\npassword=%s\n", cmp.Or(username, r.username, usualUsername(r.host)), token.AccessToken)
		if !token.Expiry.IsZero() {
			answer += fmt.Sprintf("password_expiry_utc=%d\n", token.Expiry.Unix())
		}
		_, err = io.WriteString(s.Terminal.Out, answer)
		return err
	}
	return nil
}

func usualUsername(host string) string {
	if strings.EqualFold(host, "bitbucket.org") {
		return "x-token-auth"
	}
	return "oauth2"
}
