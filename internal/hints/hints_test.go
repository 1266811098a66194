package hints

import (
	"strings"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/cmdline"
	"github.com/oauthctl/oauthctl/internal/inspect"
	"github.com/oauthctl/oauthctl/internal/mask"
	"github.com/oauthctl/oauthctl/internal/settings"
)

// hintsFor returns the hints as a command that takes every flag would show them.
func hintsFor(client *flows.Client, err error) string {
	s := situation{Settings: &settings.Settings{}, Client: client, Skew: -time.Hour}
	line := cmdline.Line{Path: "oauthctl", Settings: s.Settings, Has: func(string) bool { return true }, Masker: &mask.Masker{}}
	return strings.Join(line.Hints(s.hints(err)), "\n")
}

func TestEveryStandardCodeHasItsOwnHint(t *testing.T) {
	fallback := hintsFor(&flows.Client{}, &flows.Error{Code: "unheard_of"})
	for code := range strings.FieldsSeq(`invalid_request invalid_client invalid_grant unauthorized_client unsupported_grant_type invalid_scope
		access_denied unsupported_response_type server_error temporarily_unavailable invalid_target expired_token login_required
		consent_required interaction_required invalid_token insufficient_scope invalid_dpop_proof invalid_request_object invalid_request_uri
		invalid_authorization_details invalid_redirect_uri invalid_client_metadata unsupported_token_type unknown_user_id device_flow_disabled`) {
		if got := hintsFor(&flows.Client{}, &flows.Error{Code: code, GrantType: "authorization_code"}); got == "" || got == fallback {
			t.Errorf("%s: got %q", code, got)
		}
	}
}

func TestEveryEntraCode(t *testing.T) {
	for code, want := range map[string]string{
		"50011": "redirect URI", "700016": "the tenant", "50020": "user is not", "7000215": "not its ID", "7000222": "expired",
		"7000218": "confidential", "700025": "remove the secret", "9002327": "single-page", "65001": "consent", "90094": "consent",
		"70011": "scope", "1002012": "/.default", "700022": "several resources", "901002": "--auth-param resource= --token-param resource=", "500011": "API is not",
		"54005": "already been used", "70008": "idle", "700082": "idle", "70043": "policy", "53003": "Conditional Access", "9001023": "organizations",
		"50194": "--tenant TENANT", "90009": "/.default", "700027": "--key-thumbprint", "700213": "federated credential", "9010010": "--auth-param resource=",
	} {
		if got := hintsFor(&flows.Client{}, &flows.Error{Code: "invalid_request", Description: "AADSTS" + code + ": text"}); !strings.Contains(got, want) {
			t.Errorf("%s: expected %q, got %q", code, want, got)
		}
	}
}

func TestRefusalsInContext(t *testing.T) {
	key, _ := flows.GenerateKey("ES256")
	badClient := &flows.Error{Code: "invalid_client"}
	for _, c := range []struct {
		client *flows.Client
		err    error
		want   string
	}{
		{&flows.Client{Secret: "hunter2\n"}, badClient, "white space"},
		{&flows.Client{Secret: "'hunter2'"}, badClient, "stray quotes"},
		{&flows.Client{Secret: "${hunter2}"}, badClient, "not expanded"},
		{&flows.Client{Secret: "p+q/hunter2"}, badClient, "--raw-basic"},
		{&flows.Client{Secret: "p+q/hunter2"}, badClient, "check the client ID and secret"},
		{&flows.Client{Secret: "'hunter2'"}, &flows.Error{Code: "invalid_client", URI: "https://id.example/help"}, "https://id.example/help"},
		{&flows.Client{Secret: "p+q/hunter2"}, &flows.Error{Status: 401, Endpoint: "token"}, "--raw-basic"},
		{&flows.Client{Secret: "p+q/hunter2", AuthMethod: flows.AuthSecretJWT}, badClient, "1h ahead of the server's"},
		{&flows.Client{Secret: "eyJhbGciOiJFUzI1NiJ9.eyJleHAiOjEwMDB9.hunter2"}, badClient, "a JWT that expired"},
		{&flows.Client{Secret: "00000000-1111-2222-3333-444444444444"}, &flows.Error{Code: "invalid_client", Description: "AADSTS7000215"}, "shape of a GUID"},
		{&flows.Client{Key: key}, badClient, "1h ahead of the server's"},
		{&flows.Client{}, &flows.Error{Code: "invalid_request", Status: 400, Description: "client_secret is missing."}, "even with PKCE"},
		{&flows.Client{}, &flows.Error{Code: "invalid_request", Endpoint: "device authorization", Description: "Missing code_challenge_method"}, "--device-pkce"},
		{&flows.Client{}, &flows.Error{Code: "bad_verification_code", GrantType: "authorization_code"}, "the code has expired"},
		{&flows.Client{}, &flows.Error{Code: "invalid_grant", GrantType: "urn:ietf:params:oauth:grant-type:jwt-bearer"}, "--assertion-issuer"},
		{&flows.Client{}, &flows.Error{Status: 404, Endpoint: "token"}, "dropped a path prefix"},
	} {
		if got := hintsFor(c.client, c.err); !strings.Contains(got, c.want) || strings.Contains(got, "hunter2") {
			t.Errorf("%v: expected %q, got %q", c.err, c.want, got)
		}
	}
}

func TestOktaOrgTokenIsExplained(t *testing.T) {
	token := inspect.Open("eyJhbGciOiJSUzI1NiJ9.eyJpc3MiOiJodHRwczovL2FjbWUub2t0YS5jb20ifQ.AAAA")
	if got := Unverifiable(token, &flows.CheckError{Check: flows.CheckSignature}); len(got) != 1 || !strings.Contains(got[0].Text, "/oauth2/default") {
		t.Errorf("got %v", got)
	}
}
