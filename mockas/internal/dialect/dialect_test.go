package dialect

import (
	"encoding/json"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/mockas/internal/endpoint"
)

func TestQuirksOnOneMemberCombine(t *testing.T) {
	for _, c := range []struct {
		quirks, given, want string
		status              int
	}{
		{"nested-token scope-array scope-commas", `{"scope":"a b"}`, `{"authed_user":{"id":"bob","scope":["a,b"],"token_type":"user"},"ok":true}`, 400},
		{"error-object pending-428", `{"error":"authorization_pending"}`, `{"error":{"code":100,"message":null,"type":"authorization_pending"}}`, 428},
		{"errors-with-200 pending-428 nested-token", `{"error":"authorization_pending"}`, `{"error":"authorization_pending"}`, 200},
	} {
		r := endpoint.TokenReply{Endpoint: "token", Subject: "bob", Status: 400, Refusal: strings.Contains(c.given, "error")}
		if err := json.Unmarshal([]byte(c.given), &r.Members); err != nil {
			t.Fatal(err)
		}
		for _, shape := range Of(Setup{Quirks: strings.Fields(c.quirks)}).Replies.ShapeToken {
			shape(&r)
		}
		if got, _ := json.Marshal(r.Members); string(got) != c.want || r.Status != c.status {
			t.Errorf("%s: got %d %s, want %d %s", c.quirks, r.Status, got, c.status, c.want)
		}
	}
}
