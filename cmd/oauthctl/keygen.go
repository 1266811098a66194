package main

import (
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/manual"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
)

type keygenOptions struct {
	algorithm string
	public    bool
}

func (a *app) keygen() *cobra.Command {
	var o keygenOptions
	return a.withFlags(&cobra.Command{
		Use:   "keygen FILE",
		Short: "Make a private key, and print its public JWKS",
		Long: `Write a new private key to FILE, readable by you alone, and print the public JWK Set
to give to the server. A FILE that ends in .pem, or in .key, gets PKCS #8; any other
gets a JWK, which also keeps the key's ID and algorithm. An existing file is never
overwritten.`,
		Example: `oauthctl keygen key.json >jwks.json
oauthctl keygen --alg RS256 key.pem
oauthctl keygen --public key.pem`,
		Annotations: map[string]string{manual.Offline: ""},
		Args:        arguments(1, 1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if o.public {
				a.warnUnused(cmd, "with --public, which makes no key", "alg")
			}
			return a.runKeygen(args[0], o)
		},
	}, func(f flags) {
		f.choice(&o.algorithm, "alg", "", "ALG", "ES256, RS256, PS256, their 384 and 512 forms or EdDSA; to decrypt, RSA-OAEP-256 or ECDH-ES",
			slices.Concat([]string{"ES256"}, except(slices.Clone(settings.SigningAlgorithms), "ES256"), []string{"RSA-OAEP-256", "ECDH-ES"})...)
		f.BoolVar(&o.public, "public", false, "make nothing; print the JWKS of the key that FILE already holds")
		f.passphrase()
	})
}

func (a *app) runKeygen(path string, o keygenOptions) error {
	var key *flows.Key
	var err error
	if o.public {
		key, err = a.Key(a.given, "public", path, flows.KeyOptions{})
	} else if key, err = flows.GenerateKey(o.algorithm); err == nil {
		err = a.writeKey(path, key, o.algorithm)
	}
	if err != nil {
		return err
	}
	jwks, err := flows.PublicJWKS(key)
	if err != nil {
		return err
	}
	return a.Terminal.Out.JSON(json.RawMessage(jwks))
}

func (a *app) writeKey(path string, key *flows.Key, algorithm string) error {
	encode, isPEM := key.PrivateJWK, slices.Contains([]string{".pem", ".key"}, filepath.Ext(path))
	if isPEM {
		encode = key.PrivatePEM
	}
	text, err := encode()
	if err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return problem.New(problem.Usage, "%s already exists", path).Try("choose another name; --public prints the JWKS of the key in it", problem.On("public"))
	}
	if err != nil {
		return problem.New(problem.Usage, "%w", err)
	}
	_, err = file.Write(text)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	a.Terminal.Success("Wrote the %s private key to %s. Its public JWKS is on stdout.", algorithm, path)
	if isPEM && (algorithm[0] == 'P' || algorithm == "RS384" || algorithm == "RS512") {
		a.Terminal.Notice("PEM does not keep the algorithm, so use the key with --key-alg %s.", algorithm)
	}
	return nil
}
