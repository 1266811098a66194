// Package output prints a token in the form that its reader wants.
package output

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/shell"
	"github.com/oauthctl/oauthctl/internal/terminal"
)

// Formats are the forms in which a token can be printed, the default first.
var Formats = []string{"token", "json", "header", "env", "exec-credential"}

// Token prints token. Its expires_in counts from now.
func Token(out *terminal.Stream, format string, token *flows.Token, now time.Time) error {
	var text string
	// The response type id_token gives nothing else.
	switch bare := cmp.Or(token.AccessToken, token.IDToken); format {
	case "json":
		return out.JSON(response(token, now))
	case "exec-credential":
		return out.JSON(newExecCredential(bare, token.Expiry))
	case "header":
		text = "Authorization: " + token.Scheme() + " " + bare + "\n"
	case "env":
		for _, variable := range Variables(token) {
			name, value, _ := strings.Cut(variable, "=")
			text += "export " + name + "=" + shell.Quote(value) + "\n"
		}
	default:
		text = bare + "\n"
	}
	_, err := fmt.Fprint(out, text)
	return err
}

// Variables returns the token as NAME=VALUE. All are always set, so that none is
// left over from an earlier token.
func Variables(token *flows.Token) []string {
	expiry := ""
	if !token.Expiry.IsZero() {
		expiry = token.Expiry.UTC().Format(time.RFC3339)
	}
	return []string{
		"OAUTH_ACCESS_TOKEN=" + cmp.Or(token.AccessToken, token.IDToken),
		"OAUTH_TOKEN_TYPE=" + token.Scheme(),
		"OAUTH_EXPIRES_AT=" + expiry,
	}
}

// response returns every field that the server sent, through the browser too. The standard ones have their
// standard place and type, however they came.
func response(token *flows.Token, now time.Time) map[string]json.RawMessage {
	fields := map[string]json.RawMessage{}
	_ = json.Unmarshal(token.Raw, &fields) // it is an object, or empty
	for name, value := range map[string]string{
		"access_token": token.AccessToken, "token_type": token.Type, "refresh_token": token.RefreshToken,
		"id_token": token.IDToken, "scope": strings.Join(token.Scope, " "),
	} {
		if value != "" {
			fields[name], _ = json.Marshal(value)
		}
	}
	for name := range token.CallbackParams {
		if fields[name] == nil {
			fields[name], _ = json.Marshal(token.CallbackParams.Get(name))
		}
	}
	if !token.Expiry.IsZero() {
		fields["expires_in"], _ = json.Marshal(int64(max(0, token.Expiry.Sub(now)) / time.Second))
		if fields["expires_at"] == nil {
			fields["expires_at"], _ = json.Marshal(token.Expiry.UTC().Format(time.RFC3339))
		}
	}
	return fields
}

// execCredential is what kubectl expects of a credential plugin.
type execCredential struct {
	APIVersion string `json:"apiVersion"`
	Kind       string `json:"kind"`
	Status     struct {
		Token  string    `json:"token"`
		Expiry time.Time `json:"expirationTimestamp,omitzero"`
	} `json:"status"`
}

// newExecCredential answers in the version that kubectl asks in.
func newExecCredential(token string, expiry time.Time) execCredential {
	var asked execCredential
	_ = json.Unmarshal([]byte(os.Getenv("KUBERNETES_EXEC_INFO")), &asked) // unset when run by hand
	c := execCredential{APIVersion: cmp.Or(asked.APIVersion, "client.authentication.k8s.io/v1"), Kind: "ExecCredential"}
	c.Status.Token, c.Status.Expiry = token, expiry.UTC().Truncate(time.Second)
	return c
}
