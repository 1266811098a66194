package ledger

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/jsonvalue"
)

// A Fault makes an endpoint misbehave. mockas.Fault documents it.
type Fault struct {
	Endpoint string `json:"endpoint"`
	ClientID string `json:"client_id,omitempty"`
	Count    int    `json:"count,omitempty"`

	Status      int           `json:"status,omitempty"`
	Error       string        `json:"error,omitempty"`
	Description string        `json:"error_description,omitempty"`
	RetryAfter  time.Duration `json:"retry_after,omitempty"`
	Body        string        `json:"body,omitempty"`
	Malformed   bool          `json:"malformed,omitempty"`
	Drop        bool          `json:"drop,omitempty"`
	Delay       time.Duration `json:"delay,omitempty"`
	Deny        bool          `json:"deny,omitempty"`
	Defect      string        `json:"defect,omitempty"`
}

// MarshalJSON writes durations as the control API reads them.
func (f Fault) MarshalJSON() ([]byte, error) {
	type plain Fault
	return jsonvalue.MarshalStruct(plain(f))
}

// Replaces reports whether the fault answers in place of any endpoint.
func (f Fault) Replaces() bool { return f.Status != 0 || f.Body != "" || f.Malformed || f.Drop }

// SpoilsOnly reports whether the fault waits for the token endpoint to issue
// something. A refusal or a poll that used it up would let a good token through.
func (f Fault) SpoilsOnly() bool {
	return f.Endpoint == "token" && f.Defect != "" && f.Error == "" && !f.Replaces()
}

func (f Fault) covers(endpoint, clientID string) bool {
	everyAPI := f.Endpoint == "api" && strings.HasPrefix(endpoint, "api/")
	here := f.Endpoint == endpoint || f.Endpoint == "*" || everyAPI
	return here && (f.ClientID == "" || f.ClientID == clientID)
}

const maxFaults = 100

// An ArmedFault is one that can still fire.
type ArmedFault struct {
	Fault Fault
	Fired int
}

// Faults holds the faults that can still fire, oldest first.
type Faults struct {
	mu    sync.Mutex
	armed []ArmedFault
}

// Add arms a fault.
func (l *Faults) Add(f Fault) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.armed) == maxFaults {
		return fmt.Errorf("%d faults are armed, which is the limit", maxFaults)
	}
	l.armed = append(l.armed, ArmedFault{Fault: f})
	return nil
}

// Armed lists the faults.
func (l *Faults) Armed() []ArmedFault {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.armed)
}

// Clear removes every fault.
func (l *Faults) Clear() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.armed = nil
}

// Fire returns the first fault that applies to a request, and counts it.
func (l *Faults) Fire(endpoint, clientID string, due func(Fault) bool) (Fault, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for i := range l.armed {
		f := l.armed[i].Fault
		if !f.covers(endpoint, clientID) || !due(f) {
			continue
		}
		if l.armed[i].Fired++; l.armed[i].Fired == f.Count {
			l.armed = slices.Delete(l.armed, i, i+1)
		}
		return f, true
	}
	return Fault{}, false
}
