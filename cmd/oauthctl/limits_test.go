package main

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

// answering starts a server that gives every request this body.
func answering(t *testing.T, body string) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, body) }))
	t.Cleanup(server.Close)
	return server.URL
}

func TestDeepJSONIsRefused(t *testing.T) {
	u := newUser(t)
	nested := func(depth int) string {
		return answering(t, `{"access_token":"a","active":true,"x":`+strings.Repeat("[", depth)+strings.Repeat("]", depth)+"}")
	}
	u.env = append(u.env, "OAUTHCTL_CLIENT_ID=app", "OAUTHCTL_OUTPUT=json")
	for _, command := range []string{"grant client-credentials --token-endpoint", "introspect t --introspection-endpoint", "userinfo t --userinfo-endpoint"} {
		u.run(append(strings.Fields(command), nested(63))...)
		u.start(append(strings.Fields(command), nested(64))...).exits(1).says("nested deeper than the limit of 64")
		u.start(append(strings.Fields(command), nested(9000))...).exits(1).says("nested deeper than the limit of 64")
	}
}

func TestEndlessSecretCommandIsStopped(t *testing.T) {
	needs(t, "sh", "yes")
	newUser(t).start("grant", "client-credentials", "http://127.0.0.1:1", "--client-id", "a", "--client-secret-command", "yes").
		exits(2).says("more than the limit of 1 MiB")
}

func TestThousandsOfSecretsAreAllMasked(t *testing.T) {
	u := newUser(t)
	var items []string
	for i := range 10_000 {
		items = append(items, fmt.Sprintf(`{"key":"hunter2-%08d","note":"was hunter2-%08d"}`, i, 9999-i))
	}
	u.run("call", answering(t, "["+strings.Join(items, ",")+"]"), "-H", "Authorization:", "--har", "out.har")
	if har := u.read("out.har"); strings.Contains(har, "hunter2") || strings.Count(har, "[masked:") != 20_000 {
		t.Errorf("expected 20,000 masked values, got %d", strings.Count(har, "[masked:"))
	}
}

func TestBodyFilesAreSentAsTheirReaderNeeds(t *testing.T) {
	u := newUser(t)
	echo := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, "%s %q", r.Header.Get("Content-Type"), must(io.ReadAll(r.Body)))
	}))
	defer echo.Close()
	const utf16JSON, form = "\xff\xfe[\x00\"\x00\xe9\x00\"\x00]\x00", "application/x-www-form-urlencoded"
	for _, c := range []struct{ file, contentType, want string }{
		{"\uFEFF[\"é\"]", "", `application/json "[\"é\"]"`},
		{utf16JSON, "", `application/json "[\"é\"]"`},
		{utf16JSON[2:], "", `application/json "[\"é\"]"`},
		{utf16JSON, "application/scim+json", `application/scim+json "[\"é\"]"`},
		{"\uFEFFa=b", "", form + ` "a=b"`},
		{"\uFEFF[]", "text/csv", `text/csv "\ufeff[]"`},
		{"[\x00]\x00", "application/json; charset=utf-16", `application/json; charset=utf-16 "[\x00]\x00"`},
		{"\x01\x00\x02\x00", "", form + ` "\x01\x00\x02\x00"`},
	} {
		if got := u.run("call", echo.URL, "-H", "Authorization:", "-H", "Content-Type: "+c.contentType, "-d", "@"+u.write("body", c.file)); got != c.want {
			t.Errorf("%q: expected %s, got %s", c.file, c.want, got)
		}
	}
}

func TestOwnAuthorizationFollowsNoRedirectAway(t *testing.T) {
	u := newUser(t)
	show := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { fmt.Fprintf(w, "%q", r.Header.Get("Authorization")) })
	other := httptest.NewServer(show)
	defer other.Close()
	routes := http.NewServeMux()
	routes.Handle("/", show)
	routes.Handle("/near", http.RedirectHandler("/", http.StatusTemporaryRedirect))
	routes.Handle("/far", http.RedirectHandler(other.URL, http.StatusFound))
	api := httptest.NewServer(routes)
	defer api.Close()
	for path, want := range map[string]string{"/near": `"Bearer mine"`, "/far": `""`} {
		if got := u.run("call", api.URL+path, "-H", "Authorization: Bearer mine"); got != want {
			t.Errorf("%s: expected %s, got %s", path, want, got)
		}
	}
}
