// Package credentials reads the files that providers offer for download in place of
// an issuer, a client and a secret.
package credentials

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"

	"github.com/oauthctl/oauthctl/internal/jsontree"
	"github.com/oauthctl/oauthctl/internal/settings"
)

// A download has the members of every kind of file that is known.
type download struct {
	// Google's client has its members under one of these.
	Installed, Web *googleClient
	googleAccount
	keycloakAdapter
}

func parse(text []byte) (d download, err error) {
	if mistake := jsontree.Check(text); mistake != nil {
		return d, mistake
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](json.Unmarshal(text, &d)); ok {
		return d, fmt.Errorf("%s has the wrong type", cmp.Or(mismatch.Field, "the JSON"))
	}
	return d, nil
}

// Parse returns the settings that a download stands for. Those that lead to a secret
// name the file itself, at path, so that no secret is copied.
func Parse(text []byte, path string) (*settings.Settings, error) {
	d, err := parse(text)
	if err != nil {
		return nil, err
	}
	var l layer
	switch client := cmp.Or(d.Installed, d.Web); {
	case client != nil:
		err = client.fill(&l, path, d.Web != nil)
	case d.Type != "":
		err = d.googleAccount.fill(&l, path)
	case d.Realms != nil || d.Realm != "" && d.ServerURL == "" && d.Clients != nil:
		err = errors.New("it is a whole Keycloak realm; download one client's adapter config")
	case d.Realm != "":
		err = d.keycloakAdapter.fill(&l, path)
	default:
		err = errors.New("it is not a kind of credentials file that is known")
	}
	return &l.Settings, errors.Join(err, l.err)
}

// A layer collects settings, and the first mistake among them.
type layer struct {
	settings.Settings
	err error
}

func (l *layer) set(name, value string) {
	if value == "" || l.err != nil {
		return
	}
	if err := l.Set(name, value, settings.FromCredentialsFile); err != nil {
		l.err = fmt.Errorf("its %s: %w", name, err)
	}
}

func missing(member string) error { return fmt.Errorf("it has no %s", member) }

// IsDownload reports whether what was given as a secret is a download instead, or
// a damaged one. A JSON object with none of their members may be a secret.
func IsDownload(text []byte) bool {
	rest, opened := bytes.CutPrefix(bytes.TrimSpace(text), []byte("{"))
	if !opened || !bytes.HasPrefix(bytes.TrimSpace(rest), []byte(`"`)) || !bytes.Contains(rest, []byte(`:`)) {
		return false
	}
	d, err := parse(text)
	return err != nil || !reflect.ValueOf(d).IsZero()
}

// Secret returns the client's secret in a download or a registration response, and its
// ID if that is there too.
func Secret(text []byte) (id, secret string, err error) {
	d, err := parse(text)
	if err != nil {
		return "", "", err
	}
	if client := cmp.Or(d.Installed, d.Web); client != nil {
		d.googleClient = *client
	}
	id, secret = cmp.Or(d.ClientID, d.Resource), cmp.Or(d.ClientSecret, d.secret())
	if secret == "" {
		return "", "", errors.New("it is JSON with no client secret that can be found")
	}
	return id, secret, nil
}
