package connect

import (
	"context"
	"strings"
	"sync"

	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/textfile"
)

// Secret returns the secret that the named flag gives, or else the one in the file
// that its -file twin names. It is empty if neither is set.
func (c *Connector) Secret(flag, value, path string) (string, error) {
	if path != "" {
		text, err := c.ReadFile(flag+"-file", path)
		if err != nil {
			return "", err
		}
		switch value = textfile.Line(text); {
		case strings.TrimSpace(value) == "":
			return "", problem.New(problem.Usage, "--%s-file: %s is empty", flag, path)
		case strings.Contains(value, "\n"):
			return "", problem.New(problem.Usage, "--%s-file: %s has several lines; it should hold the secret alone", flag, path)
		}
	}
	c.Masker.Learn(value)
	return value, nil
}

// rereading returns the token in a file afresh each time, since Kubernetes
// replaces a projected token as it ages. A pipe can be read only once.
func (c *Connector) rereading(flag, path string) func(context.Context) (string, error) {
	read := func() (string, error) {
		token, err := c.Secret(strings.TrimSuffix(flag, "-file"), "", path)
		return strings.TrimSpace(token), err
	}
	if !profile.IsLasting(path) {
		read = sync.OnceValues(read)
	}
	return func(context.Context) (string, error) { return read() }
}

func (c *Connector) clientSecret(ctx context.Context, s *settings.Settings) (string, error) {
	if s.ClientSecretCommand == "" {
		return c.Secret("client-secret", s.ClientSecret, s.ClientSecretFile)
	}
	secret, err := c.secretFromCommand(ctx, s)
	c.Masker.Learn(secret)
	return secret, err
}
