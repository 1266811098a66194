package doctor

import (
	"context"
	"crypto/ecdsa"
	"crypto/rsa"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/go-jose/go-jose/v4"
)

func (e *exam) get(ctx context.Context, address string) ([]byte, error) {
	ctx, cancel := e.Client.Bounded(ctx)
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return nil, err
	}
	req.Header = e.Client.Header.Clone()
	res, err := e.Client.Do(req, nil)
	if err != nil {
		return nil, err
	}
	defer res.Body.Close()
	return io.ReadAll(io.LimitReader(res.Body, 1<<20))
}

func (e *exam) checkKeys(ctx context.Context) {
	defer e.note("server.key-strength", Skip, "there is no usable key")
	if e.server.JWKSURI == "" {
		e.note("server.keys", Skip, "the server publishes no jwks_uri")
		return
	}
	body, err := e.get(ctx, e.server.JWKSURI)
	if err != nil {
		e.failWith("server.keys", err)
		return
	}
	var set struct{ Keys []json.RawMessage }
	if json.Unmarshal(body, &set) != nil || e.wire.last().status != http.StatusOK {
		e.note("server.keys", Fail, "jwks_uri gave HTTP %d and no JWK Set", e.wire.last().status)
		return
	}

	var usable []string
	unreadable, ids := 0, map[string]bool{}
	for _, raw := range set.Keys {
		var key jose.JSONWebKey
		switch {
		case key.UnmarshalJSON(raw) != nil || !key.Valid():
			unreadable++
			continue
		case !key.IsPublic():
			e.note("server.keys", Fail, "the private part of key %q is published", key.KeyID)
		case key.Use == "enc":
			continue
		}
		kind := "Ed25519"
		switch public := key.Public().Key.(type) {
		case *rsa.PublicKey:
			if kind = fmt.Sprintf("RSA %d", public.N.BitLen()); public.N.BitLen() < 2048 {
				e.note("server.key-strength", Fail, "key %q is %s", key.KeyID, kind)
			}
		case *ecdsa.PublicKey:
			kind = public.Params().Name
		}
		if ids[kind+key.KeyID] {
			defer e.demote("server.keys", "two %s keys have the kid %q", kind, key.KeyID)
		}
		ids[kind+key.KeyID], usable = true, append(usable, kind)
	}
	if len(usable) == 0 {
		e.note("server.keys", Fail, "none of the %d published keys can verify a signature", len(set.Keys))
		return
	}
	if unreadable > 0 {
		e.note("server.keys", Warn, "%d of %d keys cannot be read, which makes some libraries reject the whole set", unreadable, len(set.Keys))
	}
	e.note("server.keys", Pass, "%d for signing", len(usable))
	e.note("server.key-strength", Pass, "%s", strings.Join(usable, ", "))
}

// demote turns a pass into a warning.
func (e *exam) demote(id, format string, args ...any) {
	if e.findings[id].Result == Pass {
		delete(e.findings, id)
		e.note(id, Warn, format, args...)
	}
}
