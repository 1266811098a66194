package keys

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"
)

const (
	fetchTimeout = 5 * time.Second
	maxDocument  = 1 << 20
	cacheFor     = time.Minute
)

// A Remote is a key set published at URL or, if that is empty, wherever the
// discovery document of Issuer says. It is fetched on first use.
type Remote struct {
	URL    string
	Issuer string

	mu      sync.Mutex
	cached  []jose.JSONWebKey
	fetched time.Time
}

func (r *Remote) keys(ctx context.Context, wanted string) ([]jose.JSONWebKey, error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	known := slices.ContainsFunc(r.cached, func(k jose.JSONWebKey) bool { return wanted == "" || k.KeyID == wanted })
	if known && time.Since(r.fetched) < cacheFor {
		return r.cached, nil
	}
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	location, err := r.locate(ctx)
	if err != nil {
		return nil, err
	}
	body, err := fetch(ctx, location)
	if err != nil {
		return nil, err
	}
	set, err := ParsePublic(string(body))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", location, err)
	}
	r.cached, r.fetched = set, time.Now()
	return set, nil
}

func (r *Remote) locate(ctx context.Context) (string, error) {
	if r.URL != "" {
		return r.URL, nil
	}
	location := strings.TrimSuffix(r.Issuer, "/") + "/.well-known/openid-configuration"
	body, err := fetch(ctx, location)
	if err != nil {
		return "", err
	}
	var metadata struct {
		Issuer  string `json:"issuer"`
		JWKSURI string `json:"jwks_uri"`
	}
	if json.Unmarshal(body, &metadata) != nil || metadata.Issuer != r.Issuer || metadata.JWKSURI == "" {
		return "", fmt.Errorf("%s does not give a jwks_uri for the issuer %s", location, r.Issuer)
	}
	return metadata.JWKSURI, nil
}

func fetch(ctx context.Context, location string) ([]byte, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, location, nil)
	if err != nil {
		return nil, err
	}
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return nil, err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return nil, fmt.Errorf("%s answered with status %d", location, resp.StatusCode)
	}
	body, err := io.ReadAll(io.LimitReader(resp.Body, maxDocument+1))
	if len(body) > maxDocument {
		return nil, fmt.Errorf("%s is larger than the limit of 1 MiB", location)
	}
	return body, err
}
