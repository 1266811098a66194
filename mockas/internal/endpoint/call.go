package endpoint

import (
	"maps"
	"net/url"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/certs"
	"github.com/oauthctl/oauthctl/mockas/internal/flaw"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// A call is what a handler is given to answer one request. It cannot reach the server.
// A function that needs only a part of it takes that part.
type call struct {
	req    *request
	params url.Values
	reply  *reply
	entry  *ledger.Entry // what the log will say
	faults callFaults

	// These are fixed for the life of the server.
	site      *Site
	settings  *world.Settings
	flaws     flaw.Set
	dialect   *Dialect
	policy    *world.Policy
	authority func() (*certs.Authority, error)

	// These are of one moment, so a control call cannot change them half way.
	now    time.Time
	world  *world.World
	ledger *ledger.Ledger
	tokens *token.Issuer
}

// see moves the call to the moment of tokens.
func (c *call) see(tokens *token.Issuer) {
	c.tokens, c.now, c.world, c.ledger = tokens, tokens.Now, tokens.World, tokens.Ledger
}

// serve runs the handler. A fault comes first, even for a request that cannot be read.
func (c *call) serve() error {
	readErr := c.req.readParams()
	c.params, c.req.asSent = c.req.params, c.req.params
	if readErr == nil {
		readErr = c.rewrite()
	}
	c.entry.ClientID = claimedClient(c)
	if handled, err := injectFault(c, c.req.route.name, func(f ledger.Fault) bool { return !f.SpoilsOnly() }); handled {
		return err
	}
	if readErr != nil {
		return readErr
	}
	return c.req.route.handle(c)
}

// rewrite lets the dialect change a copy of the parameters, so the log shows what was sent.
func (c *call) rewrite() error {
	isOwnForm := c.req.route.name == "signin" || c.req.route.name == "consent"
	if len(c.dialect.Requests.Rewrite) == 0 || isOwnForm {
		return nil
	}
	c.params = maps.Clone(c.params)
	c.req.params = c.params
	for _, rewrite := range c.dialect.Requests.Rewrite {
		if err := rewrite(newExchange(c)); err != nil {
			return err
		}
	}
	return nil
}

// findClient returns nil for an unknown client.
func (c *call) findClient(id string) *world.Client { return c.ledger.FindClient(c.world, id) }
