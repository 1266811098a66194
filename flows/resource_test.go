package flows_test

import (
	"testing"

	"github.com/oauthctl/oauthctl/flows"
)

func TestRootResourceMetadataSpeaksOnlyForItsHost(t *testing.T) {
	f := newFake(t)
	for _, other := range []string{"https://bank.example", f.URL + "/other"} {
		f.reply("/.well-known/oauth-protected-resource", 200, marshal(object{"resource": other, "authorization_servers": []string{"https://id.example"}}))
		_, err := (&flows.Client{}).DiscoverResource(t.Context(), f.URL+"/mcp")
		wantCheck(t, err, flows.CheckResource, `got "`+other+`"`)
	}
}

func TestResourceMetadataMustNameAServer(t *testing.T) {
	f := newFake(t)
	f.reply("/.well-known/oauth-protected-resource", 200, marshal(object{"resource": f.URL}))
	_, err := (&flows.Client{}).DiscoverResource(t.Context(), f.URL)
	_ = wantError[*flows.Error](t, err, "names no authorization_servers")
}
