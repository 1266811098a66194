package flows

import (
	"context"
	"crypto/rsa"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/flows/internal/reply"
	"github.com/oauthctl/oauthctl/internal/keyfile"
)

// A keySet holds the usable public keys of a JWK Set.
type keySet struct {
	keys    []jose.JSONWebKey
	skipped int
}

// parseKeySet reads keys one at a time, so that one of an unknown kind does not
// spoil the rest (RFC 7517 §5). It returns nil if data is no JWK Set or JWK.
func parseKeySet(data []byte) *keySet {
	fields := reply.Parse(data)
	var members []json.RawMessage
	if fields.String("kty") != "" {
		members = append(members, fields.JSON())
	} else if json.Unmarshal(fields["keys"], &members) != nil {
		return nil
	}
	set := &keySet{}
	for _, member := range members {
		jwk, err := keyfile.ParseJWK(member)
		if err != nil || !usable(jwk.Public()) {
			set.skipped++
			continue
		}
		set.keys = append(set.keys, jwk.Public())
	}
	return set
}

// parseKeyFile reads keys that the user has, in any form.
func parseKeyFile(data []byte) (*keySet, error) {
	if set := parseKeySet(data); set != nil {
		return set, nil
	}
	keys, err := keyfile.Parse(data, "").PublicKeys()
	if err != nil {
		return nil, &ConfigError{Field: "jwks", Err: fmt.Errorf("the keys are neither a JWK Set nor a JWK, nor in another form that can be read: %w", err)}
	}
	return &keySet{keys: slices.DeleteFunc(keys, func(key jose.JSONWebKey) bool { return !usable(key) })}, nil
}

func usable(public jose.JSONWebKey) bool {
	return signingAlgorithms(public.Key) != nil && !tooLarge(public)
}

// candidates returns the keys that may have made a signature with this header.
// A key counts only for algorithms of its own kind, which rules out confusion.
func (s *keySet) candidates(header jose.Header) []jose.JSONWebKey {
	algorithm := olderName(header.Algorithm)
	return slices.DeleteFunc(slices.Clone(s.keys), func(key jose.JSONWebKey) bool {
		return forEncryption(key) || !slices.Contains(signingAlgorithms(key.Key), algorithm) ||
			header.KeyID != "" && key.KeyID != "" && header.KeyID != key.KeyID ||
			key.Algorithm != "" && olderName(key.Algorithm) != algorithm
	})
}

func (s *keySet) String() string {
	var ids []string
	for _, key := range s.keys {
		ids = append(ids, key.KeyID)
	}
	if s.skipped > 0 {
		return fmt.Sprintf("%q and %d unusable", ids, s.skipped)
	}
	return fmt.Sprintf("%q", ids)
}

// tooWeak applies RFC 7518 §3.3.
func tooWeak(key jose.JSONWebKey) bool {
	public, ok := key.Key.(*rsa.PublicKey)
	return ok && public.N.BitLen() < 2048
}

// tooLarge reports whether one signature could take minutes to check with the key.
func tooLarge(key jose.JSONWebKey) bool {
	public, ok := key.Key.(*rsa.PublicKey)
	return ok && public.N.BitLen() > 16384
}

// serverKeys returns the server's keys, fetching them the first time or again.
func (c *Client) serverKeys(ctx context.Context, again bool) (*keySet, error) {
	c.mu.Lock()
	set := c.keys
	c.mu.Unlock()
	if set != nil && !again {
		return set, nil
	}
	address, err := c.endpoint(ctx, "jwks_uri")
	if err != nil {
		return nil, err
	}
	res, err := c.send(ctx, call{endpoint: "JWKS", url: address, retry: true})
	if err != nil {
		return nil, err
	}
	if set = parseKeySet(res.body); set == nil || !res.ok() {
		return nil, res.lacking("keys")
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.keys = set
	return set, nil
}
