package session

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"slices"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/profile"
)

// A registry keeps the client that a login has registered, beside the profile's
// record, so that a login which then fails does not leave a new client at each try.
// It is a courtesy: where it cannot, the next try registers again.
type registry struct {
	*Session
	at profile.Place
}

type keptClient struct {
	Version    int              `json:"version"`
	Key        string           `json:"key"`
	ID         string           `json:"client_id"`
	Secret     string           `json:"client_secret,omitempty"`
	AuthMethod flows.AuthMethod `json:"auth_method,omitempty"`
}

func (s *Session) registry(kind string) registry {
	at := s.Profile.NewPlace(kind)
	at.Client = true
	return registry{s, at}
}

func (r registry) Recall(ctx context.Context, key string) *flows.Registration {
	if !slices.Contains(r.Profile.Used(), r.at) {
		return nil
	}
	var kept keptClient
	data, err := r.Store(r.at).Get(ctx, r.Profile.Name)
	if err != nil || json.Unmarshal(data, &kept) != nil || kept.Version != 1 || kept.Key != key {
		return nil
	}
	return &flows.Registration{ID: kept.ID, Secret: kept.Secret, AuthMethod: kept.AuthMethod}
}

func (r registry) Keep(ctx context.Context, key string, client *flows.Registration) {
	ctx = context.WithoutCancel(ctx)
	unlock, err := r.lockAndReload(ctx)
	if err != nil {
		return
	}
	defer unlock()
	data, _ := json.Marshal(keptClient{1, key, client.ID, client.Secret, client.AuthMethod})
	if r.announce(r.at) == nil {
		_ = r.Store(r.at).Set(ctx, r.Profile.Name, data)
	}
}

// clientStore is a store whose records stand beside those of the profiles.
type clientStore struct{ Store }

// clientName cannot be a profile's, and is no longer than the longest of those.
func clientName(name string) string {
	if len(name) > 48 {
		sum := sha256.Sum256([]byte(name))
		name = hex.EncodeToString(sum[:16])
	}
	return "_client-" + name
}

func (c clientStore) Get(ctx context.Context, name string) ([]byte, error) {
	return c.Store.Get(ctx, clientName(name))
}

func (c clientStore) Set(ctx context.Context, name string, data []byte) error {
	return c.Store.Set(ctx, clientName(name), data)
}

func (c clientStore) Delete(ctx context.Context, name string) error {
	return c.Store.Delete(ctx, clientName(name))
}

func (c clientStore) Location(name string) string { return c.Store.Location(clientName(name)) }
