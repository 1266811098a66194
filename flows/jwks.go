package flows

import (
	"context"
	"crypto/rsa"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/flows/internal/reply"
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
		// Certificates are not used, and servers get their encoding wrong.
		key := reply.Parse(member)
		delete(key, "x5c")
		delete(key, "x5t")
		delete(key, "x5t#S256")
		var jwk jose.JSONWebKey
		if jwk.UnmarshalJSON(key.JSON()) != nil || signingAlgorithms(jwk.Public().Key) == nil || tooLarge(jwk.Public()) {
			set.skipped++
			continue
		}
		set.keys = append(set.keys, jwk.Public())
	}
	return set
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
