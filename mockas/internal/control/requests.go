package control

import (
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/check"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
)

// A RequestFilter picks entries of the log. mockas.RequestFilter documents it.
type RequestFilter struct {
	Endpoint string
	ClientID string
	After    int64
}

// Requests returns the logged requests that the filter picks, oldest first.
func (c *Controls) Requests(filter RequestFilter) ([]ledger.Request, error) {
	filter.Endpoint = c.server.Routes.Canonical(filter.Endpoint)
	logged := append(c.faultEndpoints().Without(ordered.Set{"*"}), "home", "unknown")
	if err := check.Optional("endpoint", filter.Endpoint, logged); err != nil {
		return nil, err
	}
	requests := []ledger.Request{}
	for _, e := range c.server.Log.Entries() {
		group, _, _ := strings.Cut(e.Endpoint, "/")
		atEndpoint := ordered.Set{"", e.Endpoint, group}.Has(filter.Endpoint)
		byClient := filter.ClientID == "" || filter.ClientID == e.ClientID
		if atEndpoint && byClient && e.ID > filter.After {
			requests = append(requests, e.Masked())
		}
	}
	return requests, nil
}
