package connect

import (
	"bytes"
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"strings"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/keyfile"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
)

// Passphrase returns the passphrase that has opened a key in this run, if any.
func (c *Connector) Passphrase() string { return c.passphrase }

// A keyInput is a file of keys or certificates, opened.
type keyInput struct {
	Input
	*keyfile.File
	data []byte
	// passphrase is what it was opened with.
	passphrase string
}

// openKeys reads the file that a flag names. It looks for a passphrase only if the
// file has not got what is needed without one.
func (c *Connector) openKeys(s *settings.Settings, flag, path string, needed func(*keyfile.File) error) (keyInput, error) {
	in := keyInput{Input: Input{Name: "--" + flag, Path: path}}
	var err error
	if in.data, err = c.Read(in.Input); err != nil {
		return in, err
	}
	if in.File = keyfile.Parse(in.data, ""); !errors.Is(needed(in.File), keyfile.ErrNeedsPassphrase) {
		return in, nil
	}
	if in.passphrase, err = c.askPassphrase(s, in); err != nil {
		return in, err
	}
	if in.File = keyfile.Parse(in.data, in.passphrase); errors.Is(needed(in.File), keyfile.ErrWrongPassphrase) {
		return in, problem.New(problem.Usage, "%w", in.Mistake(needed(in.File))).
			Hint("check the passphrase, and that it has no stray quotes or spaces; one passphrase has to open all of a command's files")
	}
	c.passphrase = in.passphrase
	return in, nil
}

func (c *Connector) askPassphrase(s *settings.Settings, in keyInput) (string, error) {
	if c.passphrase != "" {
		return c.passphrase, nil
	}
	passphrase, err := c.Secret("key-passphrase", s.KeyPassphrase, s.KeyPassphraseFile)
	if err != nil || passphrase != "" {
		return passphrase, err
	}
	if c.Terminal.Interactive() {
		ctx, cancel := c.Waiting()
		defer cancel()
		if passphrase, err = c.Terminal.Password(ctx, "Passphrase for "+in.Path+": "); err != nil || passphrase != "" {
			c.Masker.Learn(passphrase)
			return passphrase, err
		}
	}
	return "", problem.New(problem.Usage, "%w", in.Mistake(in.Unread())).
		Try("give it in a file, or in --key-passphrase or its variable", problem.Fill("key-passphrase-file", "FILE"))
}

func needsKey(f *keyfile.File) error {
	_, err := f.PrivateKeys()
	return err
}

func needsCertificate(f *keyfile.File) error {
	_, err := f.Certificates()
	return err
}

func (in keyInput) key(options flows.KeyOptions) (*flows.Key, error) {
	options.Passphrase = in.passphrase
	key, err := flows.ParseKey(in.data, options)
	if err != nil {
		return nil, in.unusable(err)
	}
	return key, nil
}

// unusable returns the file's fault with the remedy. It does not wrap err, whose
// hints would be those for having given no key.
func (in keyInput) unusable(err error) error {
	e := problem.New(problem.Usage, "%s", in.Mistake(err).Error())
	switch text := err.Error(); {
	case strings.Contains(text, "several keys"):
		return e.Try("name the one to use", problem.Fill("key-id", "KID"))
	case strings.Contains(text, "client's JSON"):
		return e.Try("give it as what it is", problem.Drop(strings.TrimPrefix(in.Name, "--"), ""), problem.Set("credentials-file", in.Path))
	case strings.Contains(text, "it holds only"):
		return e.Hint("the rest is usually in a file beside it, or in the .pfx or .p12 that it came from")
	}
	return e.Hint("a key or certificate can be PEM, DER, PKCS #12 or a JWK, whatever its file is called")
}

// Key reads the private key in the file that a flag names.
func (c *Connector) Key(s *settings.Settings, flag, path string, options flows.KeyOptions) (*flows.Key, error) {
	in, err := c.openKeys(s, flag, path, needsKey)
	if err != nil {
		return nil, err
	}
	return in.key(options)
}

// Unlock finds the passphrase of a key that someone else reads, if it has one.
func (c *Connector) Unlock(s *settings.Settings, flag, path string) error {
	_, err := c.openKeys(s, flag, path, needsKey)
	return err
}

func (c *Connector) loadKeys(client *Client, s *settings.Settings) (err error) {
	if s.KeyFile != "" {
		in, err := c.openKeys(s, "key-file", s.KeyFile, needsKey)
		if err != nil {
			return err
		}
		if client.Key, err = in.key(flows.KeyOptions{ID: s.KeyID, Algorithm: s.KeyAlg, Thumbprint: s.KeyThumbprint}); err != nil {
			return err
		}
		if unread := in.Unread(); unread != nil && !bytes.Contains(in.data, []byte(`"keys"`)) {
			c.Terminal.Warn("a part of %s is not used: %v", s.KeyFile, unread)
		}
		// A set may hold an encryption key too. If not, the signing key serves.
		if keys, _ := in.PrivateKeys(); len(keys) > 1 {
			client.DecryptionKey, _ = in.key(flows.KeyOptions{Decryption: true})
		}
		if client.Account = in.Account; in.Account.Email != "" {
			client.AssertionAudience = cmp.Or(client.AssertionAudience, flows.AudienceTokenEndpoint)
		}
	}
	if s.DecryptionKeyFile != "" {
		if client.DecryptionKey, err = c.Key(s, "decryption-key-file", s.DecryptionKeyFile, flows.KeyOptions{Decryption: true}); err != nil {
			return err
		}
	}
	if s.DPoPKeyFile != "" {
		client.DPoPKey, err = c.Key(s, "dpop-key-file", s.DPoPKeyFile, flows.KeyOptions{})
	}
	return err
}

// Authorities reads the certificates in the file that a flag names.
func (c *Connector) Authorities(s *settings.Settings, flag, path string) ([]*x509.Certificate, error) {
	in, err := c.openKeys(s, flag, path, needsCertificate)
	if err != nil {
		return nil, err
	}
	certificates, err := in.Certificates()
	if err != nil {
		return nil, in.unusable(err)
	}
	if unread := in.Unread(); unread != nil && !errors.Is(unread, keyfile.ErrNeedsPassphrase) {
		c.Terminal.Warn("a part of %s is not used: %v", path, unread)
	}
	return certificates, nil
}

// Certificate reads the files of --PREFIX-cert and --PREFIX-key. It returns nil
// if neither is set.
func (c *Connector) Certificate(s *settings.Settings, prefix, certPath, keyPath string) (*tls.Certificate, error) {
	if certPath == "" && keyPath == "" {
		return nil, nil
	}
	if certPath == "" {
		return nil, problem.New(problem.Usage, "--%s-key needs --%[1]s-cert", prefix).Try("give the certificate too", problem.Fill(prefix+"-cert", "FILE"))
	}
	needed := needsCertificate
	if keyPath == "" || keyPath == certPath {
		needed, keyPath = needsKey, ""
	}
	certFile, err := c.openKeys(s, prefix+"-cert", certPath, needed)
	keyFile := certFile
	if err == nil && keyPath != "" {
		keyFile, err = c.openKeys(s, prefix+"-key", keyPath, needsKey)
	}
	if err != nil {
		return nil, err
	}
	certificate, err := keyfile.Pair(certFile.File, keyFile.File)
	switch {
	case err == nil:
		return certificate, nil
	case needsCertificate(certFile.File) != nil:
		return nil, certFile.unusable(err)
	case keyPath == "" && certFile.Unread() == nil:
		return nil, problem.New(problem.Usage, "%w", certFile.Mistake(err)).Try("give its private key too", problem.Fill(prefix+"-key", "FILE"))
	}
	return nil, keyFile.unusable(err)
}
