package endpoint

import (
	"encoding/json"

	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
)

// A Dialect is all that a provider may do differently, in four seams: routes, reading
// a request, shaping tokens and their claims, and shaping a reply. The zero value is
// the plain protocol.
type Dialect struct {
	// Paths moves endpoints, by their names.
	Paths    map[string]string
	Requests RequestRules
	Tokens   token.Style
	Replies  ReplyShapes
}

// RequestRules change how a request is read.
type RequestRules struct {
	// RawBasicAuth takes Basic credentials as they are, without form-decoding them.
	RawBasicAuth bool
	// SecretInBodyOnly refuses client_secret_basic.
	SecretInBodyOnly bool
	// ExactLoopbackPort holds a loopback redirect URI to its registered port.
	ExactLoopbackPort bool
	// RefusedScopes are not offered, and nobody may ask for them.
	RefusedScopes ordered.Set
}

// ReplyShapes change a reply that is correct. Each list runs in order.
type ReplyShapes struct {
	ShapeToken    []func(*TokenReply)
	ShapeMetadata []func(*Metadata)
	// ForeignKeys stand in the key set before the server's own.
	ForeignKeys []json.RawMessage
}

// A TokenReply is an answer of the token or device endpoint, on its way to a shape that
// no specification gives.
type TokenReply struct {
	Endpoint string // "token" or "device"
	Subject  string // the user concerned, if known
	Refusal  bool
	Injected bool // a fault has fired

	Status      int
	ContentType string
	Members     map[string]any
	Encode      func(members map[string]any) ([]byte, error)
}
