package mockas

import (
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"sync"

	"github.com/oauthctl/oauthctl/mockas/internal/certs"
	"github.com/oauthctl/oauthctl/mockas/internal/control"
)

// issuers are the servers that share an address.
type issuers []*Server

func newIssuers(cfgs []Config) (servers issuers, err error) {
	if len(cfgs) == 0 {
		return nil, errors.New("there is no configuration to serve")
	}
	authority, keyFiles := sync.OnceValues(certs.New), map[string]bool{}
	for _, cfg := range cfgs {
		if cfg.KeyFile != "" && keyFiles[cfg.KeyFile] {
			return nil, fmt.Errorf("two issuers have the key file %s; each needs its own", cfg.KeyFile)
		}
		keyFiles[cfg.KeyFile] = true
		s, err := newServer(cfg, authority)
		if err != nil {
			return nil, err
		}
		servers = append(servers, s)
	}
	var siblings []control.Sibling
	for _, s := range servers {
		siblings = append(siblings, s.protocol.Site)
	}
	for _, s := range servers {
		s.handler.Siblings = siblings
	}
	return servers, nil
}

// checkDistinct refuses a server whose metadata another would answer for.
func (servers issuers) checkDistinct() error {
	for _, s := range servers {
		if u, err := url.Parse(s.URL("discovery")); err == nil && servers.at(u.Path) != s {
			return fmt.Errorf("two issuers would be at %s; give each a tenant of its own", s.Issuer())
		}
	}
	return nil
}

// at returns the first server that has something at path, or else the first of all.
func (servers issuers) at(path string) *Server {
	if len(servers) > 1 {
		for _, s := range servers {
			if s.protocol.Site().Serves(path) {
				return s
			}
		}
	}
	return servers[0]
}

func (servers issuers) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	servers.at(r.URL.Path).ServeHTTP(w, r)
}
