package dialect

import (
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/endpoint"
	"github.com/oauthctl/oauthctl/mockas/internal/jsonvalue"
)

// edit replaces a member, if the reply has it.
func edit(r *endpoint.TokenReply, name string, change func(string) any) {
	if value, ok := r.Members[name]; ok {
		r.Members[name] = change(fmt.Sprint(value))
	}
}

func quoteNumbers(r *endpoint.TokenReply) {
	edit(r, "expires_in", func(s string) any { return s })
	edit(r, "interval", func(s string) any { return s })
}

func lowerTokenType(r *endpoint.TokenReply) {
	edit(r, "token_type", func(s string) any { return strings.ToLower(s) })
}

func scopeWithCommas(r *endpoint.TokenReply) {
	edit(r, "scope", func(s string) any { return strings.ReplaceAll(s, " ", ",") })
}

func scopeAsArray(r *endpoint.TokenReply) {
	edit(r, "scope", func(s string) any { return strings.Fields(s) })
}

func dropExpiresIn(r *endpoint.TokenReply) {
	if r.Endpoint == "token" {
		delete(r.Members, "expires_in")
	}
}

func zeroRefreshLifetime(r *endpoint.TokenReply) {
	if _, ok := r.Members["refresh_token"]; ok {
		r.Members["refresh_expires_in"] = 0
	}
}

func renameVerificationURI(r *endpoint.TokenReply) {
	if uri, ok := r.Members["verification_uri"]; ok {
		r.Members["verification_url"] = uri
		delete(r.Members, "verification_uri")
		delete(r.Members, "verification_uri_complete")
	}
}

func nestToken(r *endpoint.TokenReply) {
	if r.Endpoint == "token" && !r.Refusal {
		r.Members["id"], r.Members["token_type"] = r.Subject, "user"
		r.Members = map[string]any{"ok": true, "authed_user": r.Members}
	}
}

func pendingAs428(r *endpoint.TokenReply) {
	if r.Members["error"] == "authorization_pending" {
		r.Status = http.StatusPreconditionRequired
	}
}

// succeedAnyway leaves a fault the status that its test asked for.
func succeedAnyway(r *endpoint.TokenReply) {
	if r.Refusal && !r.Injected {
		r.Status = http.StatusOK
	}
}

func nestError(r *endpoint.TokenReply) {
	if r.Refusal {
		r.Members["error"] = map[string]any{"type": r.Members["error"], "message": r.Members["error_description"], "code": 100}
		delete(r.Members, "error_description")
	}
}

func labelAsText(r *endpoint.TokenReply) { r.ContentType = "text/plain" }

func encodeAsForm(r *endpoint.TokenReply) {
	r.ContentType = "application/x-www-form-urlencoded"
	r.Encode = func(members map[string]any) ([]byte, error) {
		form := url.Values{}
		for name, value := range members {
			form.Set(name, jsonvalue.AsParam(value))
		}
		return []byte(form.Encode()), nil
	}
}

func addMembers(members map[string]any) func(*endpoint.TokenReply) {
	return func(r *endpoint.TokenReply) {
		if r.Endpoint != "token" || r.Refusal {
			return
		}
		for name, value := range members {
			if _, taken := r.Members[name]; !taken {
				r.Members[name] = value
			}
		}
	}
}
