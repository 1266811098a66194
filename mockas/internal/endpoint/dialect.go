package endpoint

import (
	"encoding/json"
	"net/http"
	"net/url"

	"github.com/oauthctl/oauthctl/mockas/internal/pages"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/world"

	"github.com/oauthctl/oauthctl/mockas/internal/token"
)

// A Dialect is all that a provider may do differently, in four seams: routes, reading
// a request, shaping tokens and their claims, and shaping a reply. The zero value is
// the plain protocol.
type Dialect struct {
	Routing  Routing
	Requests RequestRules
	Tokens   token.Style
	Replies  ReplyShapes
}

// Routing says where things are. Its paths start at the server's base URL.
type Routing struct {
	// IssuerPath follows the base in the issuer. An endpoint that is not moved lies below it.
	IssuerPath string
	// ForeignIssuer says that a configured issuer is only a name, and no address of this server.
	ForeignIssuer bool
	// Paths moves endpoints, by their names.
	Paths map[string]string
	// Aliases gives further paths, each with the name of its endpoint.
	Aliases map[string]string
	// Extra are the provider's own endpoints.
	Extra []ExtraRoute
	// ExplainMissing, if set, returns advice for a path at which there is nothing.
	ExplainMissing func(path string) string
}

// An ExtraRoute is an endpoint that no specification has. Its name serves faults and the log.
type ExtraRoute struct {
	Name, Path string
	Methods    string // separated by spaces
	// ForBrowsers refuses with a page, and is closed to other origins' scripts.
	ForBrowsers bool
	// TakesForm reads the body of a POST as parameters. A route for browsers always does.
	TakesForm bool
	Handle    func(*Exchange) error
}

// RequestRules change how a request is read.
type RequestRules struct {
	// RawBasicAuth takes Basic credentials as they are, without form-decoding them.
	RawBasicAuth bool
	// SecretInBodyOnly refuses client_secret_basic.
	SecretInBodyOnly bool
	// ExactLoopbackPort holds a loopback redirect URI to its registered port.
	ExactLoopbackPort bool
	// WildcardRedirects lets a registered redirect URI end in "*".
	WildcardRedirects bool
	// OptionalPKCE lets a public client do without PKCE.
	OptionalPKCE bool
	// OptionalRedirectOnRedeem lets a code be redeemed without repeating redirect_uri.
	OptionalRedirectOnRedeem bool
	// ReusableAssertions takes a client assertion again and again until it expires.
	ReusableAssertions bool
	// JSONBodies takes a JSON object in place of a form, and ParamsInURL the query of a POST.
	JSONBodies, ParamsInURL bool
	// LogoutWithoutClient takes a post_logout_redirect_uri of any client, with none named.
	LogoutWithoutClient bool
	// ExchangeSignsIn makes the exchange of a user's token a sign-in of that user: it may
	// ask for all that the client may, and gives ID and refresh tokens too.
	ExchangeSignsIn bool
	// LogoutToRedirectURIs lets a client's redirect URIs serve after logout, if it lists no others.
	LogoutToRedirectURIs bool
	// LogoutByRefreshToken lets a client end a session with no browser, by posting a refresh token.
	LogoutByRefreshToken bool
	// Remember names parameters of an authorization request to keep with its grant.
	Remember []string
	// Access changes who may ask for what.
	Access world.AccessRules
	// Rewrite puts a request into the protocol's terms, by changing its parameters or
	// headers, before any endpoint sees it. An error refuses the request.
	Rewrite []func(*Exchange) error
}

// ReplyShapes change a reply that is correct. Each list runs in order.
type ReplyShapes struct {
	ShapeToken    []func(*TokenReply)
	ShapeMetadata []func(*Metadata)
	// ForeignKeys stand in the key set before the server's own.
	ForeignKeys []json.RawMessage
	// ShapeRefusal edits every refusal, whether it goes out as JSON, a page or a redirect.
	ShapeRefusal []func(*refusal.Error)

	// SkipConsent shows the consent page only where the client or the request asks for it.
	SkipConsent bool
	// SkipLogoutPage ends a session without asking.
	SkipLogoutPage bool
	// PasswordForm, if it has IDs, adds a form with them to the sign-in page.
	PasswordForm pages.PasswordForm
	// FlatMessageMode names a response mode like web_message that posts the bare response.
	FlatMessageMode string
}

// A TokenReply is an answer of the token or device endpoint, on its way to a shape that
// no specification gives.
type TokenReply struct {
	Endpoint string // "token" or "device"
	Subject  string // the user concerned, if known
	Refusal  bool
	Injected bool // a fault has fired

	// Params are the request's, after any rewriting, and Sent as they came.
	Params, Sent url.Values
	Header       http.Header // the request's
	User         *world.User // nil unless tokens were issued for one

	Status      int
	ContentType string
	Members     map[string]any
	Encode      func(members map[string]any) ([]byte, error)
}
