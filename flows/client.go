package flows

import (
	"context"
	"net/http"
	"net/url"
	"sync"
	"time"
)

// A Client is one OAuth client at one server. Set its fields before first use;
// after that it is safe for concurrent use, and must not be copied.
type Client struct {
	// Server is what is known of the server. When an endpoint that a call needs
	// is empty, it is discovered from Server.Issuer, once. Endpoints set here
	// override the discovered ones.
	Server Metadata
	// MetadataURL, if set, is the one address that the server's metadata is read from.
	// The issuer that it names is the one to expect, unless Server.Issuer is set too.
	MetadataURL string
	// SkipDiscovery makes a missing endpoint an error instead.
	SkipDiscovery bool

	// ID is the client_id.
	ID string
	// Secret is the client secret. A public client has none.
	Secret string
	// Key signs client assertions, request objects and JWT bearer assertions.
	Key *Key
	// Assertion returns a client assertion that someone else signed, such as a
	// workload identity token. It is called for each request.
	Assertion func(context.Context) (string, error)
	// AssertionAudience is the aud of the assertions that the client signs.
	// Empty means the issuer, or the token endpoint if there is no issuer.
	// [AudienceTokenEndpoint] stands for that endpoint's URL, and
	// [AudienceCalledEndpoint] for that of whichever endpoint is being called.
	AssertionAudience string
	// AssertionLife is how long those assertions last. Zero means five minutes.
	AssertionLife time.Duration
	// AssertionType is their typ header. Empty means "JWT".
	AssertionType string
	// AuthMethod is how the client authenticates. Empty chooses from the
	// credentials at hand and the server's metadata, never by trial.
	AuthMethod AuthMethod
	// MutualTLS says that HTTPClient presents a certificate, so the server's
	// mutual-TLS endpoint aliases apply (RFC 8705 §5).
	MutualTLS bool
	// DPoPKey, if set, binds tokens to this key (RFC 9449).
	DPoPKey *Key
	// DecryptionKey opens encrypted ID tokens and responses. Nil means Key.
	DecryptionKey *Key

	// HTTPClient makes the requests. Nil means [http.DefaultClient]. Its
	// redirect policy is not used.
	HTTPClient *http.Client
	// Header is added to requests to the authorization server, not to APIs.
	Header http.Header
	// UserAgent is sent with every request. Empty means "oauthctl".
	UserAgent string
	// Timeout bounds each request. Zero means 30 seconds.
	Timeout time.Duration
	// FinishSpending lets a request that may spend a single-use secret, such as a
	// code or a refresh token, run to its end once it has begun, with the checks of
	// its reply. The call then returns its result even if its context is done.
	// Timeout bounds it all the same.
	FinishSpending bool
	// InsecureHTTP allows plain HTTP to hosts other than loopback.
	InsecureHTTP bool

	// Leeway is how far the server's clock may differ from ours when a JWT's
	// times are checked. Zero means a minute; a negative value means none.
	Leeway time.Duration
	// Now returns the time. Nil means [time.Now].
	Now func() time.Time
	// Quirks adapts the client to a server that departs from the standards.
	Quirks Quirks
	// Observe, if set, is told of what happens besides HTTP requests. It may be
	// called from several goroutines.
	Observe func(Event)

	mu         sync.Mutex
	discovered *Metadata
	completed  bool // the server's other metadata document has been looked for
	keys       *keySet
	nonces     map[string]string // the latest DPoP nonce, by origin
}

// Quirks are the departures from the standards that cannot be told from a
// server's replies. The zero value is a standard server.
type Quirks struct {
	// RawBasic sends the ID and secret in HTTP Basic without form-encoding them.
	RawBasic bool
	// JSONBody sends token requests as JSON rather than as a form.
	JSONBody bool
	// ScopeParam replaces the name "scope" in the authorization request, and in the
	// device grant's.
	ScopeParam string
	// ScopeSeparator replaces the space between requested scopes.
	ScopeSeparator string
	// TokenPath is the dotted path of the object that holds the token, for
	// replies with several, or "." for the outermost. A lone nested token is
	// found without it.
	TokenPath string
	// DeviceAuthMethod replaces AuthMethod at the device authorization endpoint.
	DeviceAuthMethod AuthMethod
	// DevicePKCE adds PKCE to the device grant.
	DevicePKCE bool
	// OAuthMetadataFirst looks for the metadata of RFC 8414 before that of OpenID
	// Connect, as is right for a server that an API's metadata has named.
	OAuthMetadataFirst bool
	// SkipMissingNonce accepts an ID token that has no nonce. A wrong nonce
	// fails all the same.
	SkipMissingNonce bool
}

// A Request says what a token is wanted for. The zero value leaves that to the
// server.
type Request struct {
	// Scope lists the scopes to ask for.
	Scope []string
	// Resource lists the APIs that the token is for (RFC 8707).
	Resource []string
	// Audience names the API in the way of Auth0 and of token exchange.
	Audience string
	// AuthorizationDetails is a JSON array of fine-grained rights (RFC 9396).
	AuthorizationDetails string
	// TokenParams are added to the token request. They replace parameters of
	// the same name, and an empty value removes one.
	TokenParams url.Values
}

func (c *Client) now() time.Time {
	if c.Now != nil {
		return c.Now()
	}
	return time.Now()
}
