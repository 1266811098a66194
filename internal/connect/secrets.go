package connect

import (
	"bytes"
	"context"
	"errors"
	"strings"
	"sync"

	"github.com/oauthctl/oauthctl/internal/credentials"
	"github.com/oauthctl/oauthctl/internal/keyfile"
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
		if value, err = oneLine(flag, path, text); err != nil {
			return "", err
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

func oneLine(flag, path string, text []byte) (string, error) {
	switch value := textfile.Line(text); {
	case strings.TrimSpace(value) == "":
		return "", problem.New(problem.Usage, "--%s-file: %s is empty", flag, path).Hint("a CI secret that is missing, or withheld from a fork, leaves an empty file")
	case strings.Contains(value, "\n"):
		return "", problem.New(problem.Usage, "--%s-file: %s has several lines; it should hold the secret alone", flag, path)
	default:
		return value, nil
	}
}

func (c *Connector) clientSecret(ctx context.Context, s *settings.Settings) (secret string, err error) {
	text := []byte(s.ClientSecret)
	switch {
	case s.ClientSecretCommand != "":
		secret, err = c.secretFromCommand(ctx, s)
		text = []byte(secret)
	case s.ClientSecretFile != "":
		text, err = c.readSecretFile(s.ClientSecretFile)
	}
	switch {
	case err != nil:
	case credentials.IsDownload(text):
		secret, err = c.secretInDownload(s, text)
	case s.ClientSecretFile != "":
		secret, err = oneLine("client-secret", s.ClientSecretFile, text)
	default:
		secret = string(text)
	}
	c.Masker.Learn(secret)
	return secret, err
}

// readSecretFile tells a key from a secret, as the flags are easily mixed up.
func (c *Connector) readSecretFile(path string) ([]byte, error) {
	in := Input{Name: "--client-secret-file", Path: path}
	raw, err := c.Read(in)
	if err != nil {
		return nil, err
	}
	text, err := textfile.Decode(raw)
	if mayBeKey := err != nil || len(raw) > 100; mayBeKey {
		file := keyfile.Parse(raw, "")
		isPlainBase64 := err == nil && !bytes.ContainsAny(raw, " {") // which a secret can be, whatever it decodes to
		if file.HasPrivateKey() && !isPlainBase64 {
			flag := "key-file"
			if file.Account.Email != "" {
				flag = "credentials-file"
			}
			return nil, problem.New(problem.Usage, "%w", in.Mistake(errors.New("it holds a private key, not a secret"))).
				Try("give it as what it is", problem.Drop("client-secret-file", ""), problem.Set(flag, path))
		}
	}
	if err != nil {
		return nil, in.Mistake(err)
	}
	return text, nil
}

// secretInDownload takes the secret out of a provider's JSON, which must not be sent whole.
func (c *Connector) secretInDownload(s *settings.Settings, text []byte) (string, error) {
	name := "the client secret"
	if s.ClientSecretFile != "" {
		name = "--client-secret-file: " + s.ClientSecretFile
	}
	id, secret, err := credentials.Secret(text)
	if err != nil {
		return "", problem.New(problem.Usage, "%s: %w", name, err).Hint("give the secret alone")
	}
	if id != "" && s.ClientID != "" && id != s.ClientID {
		c.Terminal.Warn("%s is for the client %s, not %s", name, id, s.ClientID)
	}
	return secret, nil
}

// Credentials returns the settings that a provider's download stands for.
func (c *Connector) Credentials(path string) (*settings.Settings, error) {
	in := Input{Name: "--credentials-file", Path: path}
	text, err := c.ReadText(in)
	if err != nil {
		return nil, err
	}
	// Those settings name the file again, as the secret's or the key's.
	if !profile.IsLasting(path) {
		c.kept = map[string][]byte{path: text}
	}
	s, err := credentials.Parse(text, path)
	if err != nil {
		return nil, problem.New(problem.Usage, "%w", in.Mistake(err)).
			Hint("it takes Google's client, service-account and authorized-user JSON, and Keycloak's adapter JSON")
	}
	return s, nil
}
