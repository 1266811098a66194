package ledger

import (
	"fmt"
)

// A Confirmation names the keys that a token is bound to (RFC 7800).
type Confirmation struct {
	Key         string `json:"jkt,omitempty"`      // RFC 9449 §6
	Certificate string `json:"x5t#S256,omitempty"` // RFC 8705 §3.1
}

// Check refuses a caller who does not hold the keys that what is bound to.
func (bound Confirmation) Check(what string, proven Confirmation) error {
	switch {
	case bound.Key != "" && proven.Key == "":
		return fmt.Errorf("%s is bound to a DPoP key, and the request has no proof", what)
	case bound.Key != "" && proven.Key != bound.Key:
		return fmt.Errorf("%s is bound to the DPoP key %s, but the proof is from %s", what, bound.Key, proven.Key)
	case bound.Certificate != "" && proven.Certificate == "":
		return fmt.Errorf("%s is bound to a client certificate, and none was presented (use mtls_endpoint_aliases where there is one)", what)
	case bound.Certificate != "" && proven.Certificate != bound.Certificate:
		return fmt.Errorf("%s is bound to another client certificate", what)
	}
	return nil
}
