package control

import (
	"time"

	"github.com/oauthctl/oauthctl/internal/schema"
	"github.com/oauthctl/oauthctl/mockas/internal/check"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
)

const maxDelay = 10 * time.Minute

func (c *Controls) faultEndpoints() ordered.Set {
	return append(c.server.Routes.Names(), "resource-metadata", "api", "*")
}

// AddFault checks a fault, and arms it.
func (c *Controls) AddFault(f ledger.Fault) error {
	f.Endpoint = c.server.Routes.Canonical(f.Endpoint)
	if err := checkFault(f, c.faultEndpoints()); err != nil {
		return err
	}
	return c.server.Faults.Add(f)
}

// Faults returns the faults that can still fire, each with the Count that it has left.
func (c *Controls) Faults() []ledger.Fault {
	faults := []ledger.Fault{}
	for _, armed := range c.server.Faults.Armed() {
		if armed.Fault.Count > 0 {
			armed.Fault.Count -= armed.Fired
		}
		faults = append(faults, armed.Fault)
	}
	return faults
}

func checkFault(f ledger.Fault, endpoints ordered.Set) error {
	if err := check.Choice("endpoint", f.Endpoint, endpoints); err != nil {
		return err
	}
	if err := check.Optional("defect", f.Defect, token.Defects); err != nil {
		return err
	}
	refuses := f.Replaces() || f.Error != "" || f.Deny
	switch {
	case f.Count < 0:
		return schema.Errorf("count", "%d is negative", f.Count)
	case f.Status != 0 && (f.Status < 200 || f.Status > 599):
		return schema.Errorf("status", "%d is not between 200 and 599", f.Status)
	case f.Delay < 0 || f.Delay > maxDelay:
		return schema.Errorf("delay", "%s is not between 0 and %s", f.Delay, maxDelay)
	case f.Deny && !(ordered.Set{"authorize", "consent", "device", "ciba"}).Has(f.Endpoint):
		return schema.Errorf("deny", "works at authorize, consent, device and ciba, not at %s", f.Endpoint)
	case f.Defect != "" && f.Endpoint != "token" && f.Endpoint != "authorize":
		return schema.Errorf("defect", "works at token and authorize, not at %s", f.Endpoint)
	case !refuses && f.Delay == 0 && f.Defect == "":
		return schema.Errorf("", "the fault has no effect; give status, error, body, malformed, drop, delay, deny or defect")
	}
	return nil
}
