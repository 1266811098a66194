package ledger

import (
	"net/url"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/jsonvalue"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// An AuthRequest is a request for a user's consent that has been checked: one
// to the authorization endpoint, or a device or CIBA request. It does not change.
type AuthRequest struct {
	Flow   string // becomes the grant's ID
	Client *world.Client
	world.Access
	Claims ClaimsRequest
	ACR    string

	Prompt    ordered.Set
	MaxAge    *time.Duration
	LoginHint string
	Subject   string // the only user who will do, if any

	RedirectURI     string // empty until it is known to be the client's
	RedirectImplied bool
	ResponseType    ordered.Set
	Mode            string
	JARM            bool
	State, Nonce    string
	Challenge       Challenge
	ProofKey        string

	Remembered url.Values

	Poll    *Poll     // for device and CIBA, in place of a redirect
	Expires time.Time // of a pushed request
}

// GrantedBy returns the grant that a user makes in consenting to scope.
func (r *AuthRequest) GrantedBy(who Login, scope ordered.Set) *Grant {
	g := &Grant{ID: r.Flow, ClientID: r.Client.ID, Login: who, Access: r.Access, Claims: r.Claims, Remembered: r.Remembered}
	g.Scope, g.ACR = scope, r.ACR
	return g
}

// A Challenge is a PKCE code challenge (RFC 7636). The zero value is none.
type Challenge struct{ Value, Method string }

// An Interaction is a request that waits for the user on one of the pages. Its
// secret handle travels in the form, so a script needs no cookies.
type Interaction struct {
	*AuthRequest
	Handle  string
	Who     Login // empty until the user has signed in
	Defect  string
	Expires time.Time
}

// A ClaimsRequest is the claims parameter (OpenID Connect Core §5.5).
type ClaimsRequest struct {
	Userinfo map[string]*ClaimRequest `json:"userinfo"`
	IDToken  map[string]*ClaimRequest `json:"id_token"`
}

// A ClaimRequest says how one claim is asked for.
type ClaimRequest struct {
	Essential bool  `json:"essential"`
	Value     any   `json:"value"`
	Values    []any `json:"values"`
}

// Wanted returns the values that the claim is asked to have.
func (r *ClaimRequest) Wanted() (values ordered.Set) {
	if r == nil {
		return nil
	}
	for _, value := range append([]any{r.Value}, r.Values...) {
		if value != nil {
			values = append(values, jsonvalue.AsParam(value))
		}
	}
	return values
}
