package mockas

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
)

// A loose reply is a token or device response on its way to a shape that no
// specification gives.
type looseReply map[string]any

// applyQuirks reshapes a correct reply as Config.Quirks asks.
func (c *call) applyQuirks(status int, body []byte) (_ int, contentType string, _ []byte, err error) {
	var reply looseReply
	if err := decodeJSON(body, &reply); err != nil {
		return 0, "", nil, err
	}
	if _, failed := reply["error"]; failed {
		status = c.reshapeError(reply, status)
	} else {
		reply = c.reshapeSuccess(reply)
	}
	if c.quirk(quirkFormEncoded) {
		contentType, body = formType, reply.form()
	} else {
		contentType = "application/json"
		body, err = json.Marshal(reply)
	}
	if c.quirk(quirkWrongContentType) {
		contentType = "text/plain"
	}
	return status, contentType, body, err
}

func (c *call) reshapeError(reply looseReply, status int) int {
	if c.quirk(quirkPending428) && reply["error"] == "authorization_pending" {
		status = http.StatusPreconditionRequired
	}
	if c.quirk(quirkErrorsWith200) && c.record.Outcome != outcomeFault {
		status = http.StatusOK
	}
	if c.quirk(quirkErrorObject) {
		reply["error"] = looseReply{"type": reply["error"], "message": reply["error_description"], "code": 100}
		delete(reply, "error_description")
	}
	return status
}

func (c *call) reshapeSuccess(reply looseReply) looseReply {
	edit := func(quirk, name string, change func(string) any) {
		if value, ok := reply[name]; ok && c.quirk(quirk) {
			reply[name] = change(fmt.Sprint(value))
		}
	}
	edit(quirkQuotedNumbers, "expires_in", func(s string) any { return s })
	edit(quirkQuotedNumbers, "interval", func(s string) any { return s })
	edit(quirkLowercaseTokenType, "token_type", func(s string) any { return strings.ToLower(s) })
	edit(quirkScopeCommas, "scope", func(s string) any { return strings.ReplaceAll(s, " ", ",") })
	edit(quirkScopeArray, "scope", func(s string) any { return strings.Fields(s) })
	if uri, ok := reply["verification_uri"]; ok && c.quirk(quirkVerificationURL) {
		reply["verification_url"] = uri
		delete(reply, "verification_uri")
		delete(reply, "verification_uri_complete")
	}
	if _, ok := reply["refresh_token"]; ok && c.quirk(quirkZeroRefreshLifetime) {
		reply["refresh_expires_in"] = 0
	}
	if c.route.name == "token" && c.quirk(quirkNoExpiresIn) {
		delete(reply, "expires_in")
	}
	if c.route.name == "token" && c.quirk(quirkNestedToken) {
		reply["id"], reply["token_type"] = c.record.Subject, "user"
		return looseReply{"ok": true, "authed_user": reply}
	}
	return reply
}

func (reply looseReply) form() []byte {
	form := url.Values{}
	for name, value := range reply {
		form.Set(name, asParam(value))
	}
	return []byte(form.Encode())
}

// asParam spells a JSON value as a parameter: a string as itself, all else as JSON.
func asParam(value any) string {
	if s, ok := value.(string); ok {
		return s
	}
	text, _ := json.Marshal(value) // It came from JSON.
	return string(text)
}
