package mockas_test

import (
	"crypto/pbkdf2"
	"crypto/sha512"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"golang.org/x/crypto/argon2"

	"github.com/oauthctl/oauthctl/mockas"
)

const shopRealm = "testdata/realm.json"

func realmFile(tb testing.TB, text string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "realm.json")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

func compactJSON(value any) string { return string(must(json.Marshal(value))) }

func realmLogin(user, password string) params {
	return params{"grant_type": "password", "client_id": "web", "username": user, "password": password, "scope": "openid"}
}

func TestRealmSettings(t *testing.T) {
	t.Setenv("TILL_SECRET", "a\"b\n")
	cfg := must(mockas.LoadConfig(shopRealm))
	equal(t, "provider and tenant", cfg.Provider+" "+cfg.Tenant, "keycloak shop")
	equal(t, "lifetime", cfg.AccessTokenTTL, 2*time.Minute)
	equal(t, "SkipRotation", cfg.SkipRotation, true)
	equal(t, "clients", len(cfg.Clients), 4)
	web := cfg.Clients[0]
	equal(t, "redirect URIs", fmt.Sprint(web.RedirectURIs), "[https://shop.example/app/* http://localhost:3000/*]")
	equal(t, "post-logout URIs", fmt.Sprint(web.PostLogoutRedirectURIs), "[https://shop.example/app/* http://localhost:3000/* https://shop.example/bye]")
	equal(t, "back channel", web.BackchannelLogoutURI, "https://shop.example/out")
	equal(t, "secret", cfg.Clients[1].Secret, "a\"b\n")
	equal(t, "notices", len(cfg.Notices), 1)
	for _, want := range []string{"partner", "loyalty", "starred out", "gone", "old"} {
		contains(t, "notice", cfg.Notices[0], want)
	}
	equal(t, "a secret in the notice", strings.Contains(cfg.Notices[0], "hush"), false)
}

func TestRealmTokens(t *testing.T) {
	f := start(t, must(mockas.LoadConfig(shopRealm)))
	mia := realmLogin("mia", "mia-hush")
	tokens := f.post("token", mia).is(200)
	access, id := part(tokens.token(), 1), part(tokens.str("id_token"), 1)
	equal(t, "sub", compactJSON(access["sub"]), `"u-1"`)
	equal(t, "realm roles", compactJSON(access["realm_access"]), `{"roles":["clerk","customer","default-roles-shop","manager"]}`)
	equal(t, "client roles", compactJSON(access["resource_access"]), `{"stock":{"roles":["count"]},"till":{"roles":["refund"]}}`)
	contains(t, "aud", compactJSON(access["aud"]), `"stock"`)
	contains(t, "aud from roles", compactJSON(access["aud"]), `"till"`)
	equal(t, "claims of the ID token or of an optional scope", compactJSON([]any{access["teams"], access["site"]}), "[null,null]")
	equal(t, "groups", compactJSON(id["teams"]), `["/staff/night"]`)

	access = part(f.post("token", mia.with(params{"scope": "site"})).token(), 1)
	equal(t, "optional scope", compactJSON(access["site"]), `{"floor":3,"town":"Łódź"}`)

	access = part(f.post("token", mia.with(as("till"))).token(), 1)
	equal(t, "narrowed roles", compactJSON([]any{access["realm_access"], access["resource_access"]}), `[{"roles":["customer"]},{"till":{"roles":["refund"]}}]`)
	equal(t, "user name", compactJSON(access["preferred_username"]), `"mia"`)

	access = part(f.clientCredentials("till").token(), 1)
	equal(t, "service account", compactJSON(access["resource_access"]), `{"till":{"roles":["refund"]}}`)

	for _, refused := range []params{realmLogin("mia", "mia"), realmLogin("gone", "gone"), mia.with(params{"client_id": "stock"}), mia.with(params{"client_id": "old"})} {
		equal(t, "token for "+refused.encode(), f.post("token", refused).str("access_token"), "")
	}
}

func TestRealmHashedPasswords(t *testing.T) {
	salt := []byte("sixteen bytes...")
	user := func(name, algorithm string, iterations int, sum []byte) object {
		return object{"username": name, "credentials": []object{{
			"type": "password", "secretData": compactJSON(object{"value": sum, "salt": salt}),
			"credentialData": compactJSON(object{"algorithm": algorithm, "hashIterations": iterations, "additionalParameters": object{"memory": []string{"64"}}}),
		}}}
	}
	cfg := must(mockas.LoadConfig(realmFile(t, compactJSON(object{
		"realm": "r", "clients": []object{{"clientId": "web", "publicClient": true, "directAccessGrantsEnabled": true}},
		"users": []object{
			user("pat", "pbkdf2-sha512", 10, must(pbkdf2.Key(sha512.New, "right", salt, 10, 64))),
			user("ari", "argon2", 2, argon2.IDKey([]byte("right"), salt, 2, 64, 1, 32)),
			user("slow", "pbkdf2-sha512", 1e9, salt),
		},
	}))))
	contains(t, "notice", cfg.Notices[0], "(cost or length out of range) for: slow")
	f := start(t, cfg)
	for _, u := range cfg.Users[:2] {
		f.post("token", realmLogin(u.Name, "right")).is(200)
		for _, wrong := range []string{"wrong", u.Name, u.Password} {
			equal(t, "error", f.post("token", realmLogin(u.Name, wrong)).str("error"), "invalid_grant")
		}
	}
}

func TestRealmMistakesHaveALine(t *testing.T) {
	for rest, want := range map[string]string{
		`"clients": [{"clientId": "a", "secret": hush}]}`:             ":3: the realm export is not valid JSON",
		`"clients": [{"clientId": "a"`:                                ":3: the realm export is not valid JSON",
		`"clients": [{"redirectUris": "hush"}]` + "\n}":               ":3: clients.redirecturis: expected a list",
		`"clients": [{"enabled": "hush"}]` + "\n}":                    ":3: clients.enabled: expected true or false",
		`"users": [{"attributes": {"a": [{}]}}]` + "\n}":              ":3: users.attributes: expected a string",
		`"users": [{"username": "a"},` + "\n" + `{"username": "A"}]}`: `:4: user "A": username: "a" is declared twice`,
		`"realm": "a b"}`: ":3: tenant:",
	} {
		_, err := mockas.LoadConfig(realmFile(t, "{\n\"realm\": \"r\",\n"+rest))
		contains(t, rest, fmt.Sprint(err), want)
		equal(t, "a value in the error", strings.Contains(fmt.Sprint(err), "hush"), false)
	}
}

func TestRealmIsToldFromOurFormat(t *testing.T) {
	cfg := must(mockas.LoadConfig(realmFile(t, `{"users": [{"name": "a", "claims": {"realm": "r", "enabled": true}}]}`)))
	equal(t, "provider", cfg.Provider, "")
	cfg = must(mockas.LoadConfig(realmFile(t, `[{"realm": "master"}, {"realm": "r"}]`+strings.Repeat(" ", 2<<20))))
	equal(t, "tenant", cfg.Tenant, "r")
	equal(t, "users of a file with none", len(cfg.Users), 2)
}

// BenchmarkRealmExport takes an export of 2 MB, most of it users, to a server.
func BenchmarkRealmExport(b *testing.B) {
	var export object
	small := strings.Replace(string(must(os.ReadFile(shopRealm))), "${SHOP_LIFESPAN:120}", "120", 1)
	if err := json.Unmarshal([]byte(small), &export); err != nil {
		b.Fatal(err)
	}
	users := make([]object, 2200)
	for i := range users {
		name := fmt.Sprint("user", i)
		users[i] = object{
			"id": fmt.Sprintf("%036d", i), "username": name, "firstName": "First", "lastName": name, "email": name + "@example.com",
			"enabled": true, "emailVerified": true, "totp": false, "notBefore": 0, "createdTimestamp": 1700000000000, "requiredActions": []string{},
			"realmRoles": []string{"default-roles-shop"}, "groups": []string{"/staff/night"}, "attributes": object{"floor": []string{"2"}},
			"credentials": []object{{
				"id": fmt.Sprintf("%036d", i), "type": "password", "secretData": compactJSON(object{"value": make([]byte, 64), "salt": make([]byte, 16)}),
				"credentialData": `{"hashIterations":27500,"algorithm":"pbkdf2-sha256"}`,
			}},
		}
	}
	export["users"] = users
	text := must(json.MarshalIndent(export, "", "  "))
	path := realmFile(b, string(text))
	for b.Loop() {
		must(mockas.New(must(mockas.LoadConfig(path))))
	}
	b.ReportMetric(float64(len(text))/1e6, "MB")
}

func TestARealmThatRevokesRefreshTokensAndHasAWildcardPort(t *testing.T) {
	f := start(t, must(mockas.LoadConfig(realmFile(t, `{"realm": "r", "revokeRefreshToken": true, "clients": [
		{"clientId": "spa", "publicClient": true, "redirectUris": ["http://127.0.0.1:*", "http://localhost:*"]}]}`))))
	tokens := f.login("spa")
	f.refresh("spa", tokens).is(200)
	f.AdvanceClock(time.Second)
	f.refresh("spa", tokens).refused(400, "invalid_grant", "already used")
	f.get(f.authURL("spa", params{"redirect_uri": "http://localhost:3000/a"})).is(200)
	f.get(f.authURL("spa", params{"redirect_uri": "http://localhost.example/a"})).is(400)
}

func TestAUserDoesNotGetTheServiceAccountsRoles(t *testing.T) {
	roles := object{"realm_access": object{"roles": []string{"admin"}}}
	f := start(t, mockas.Config{Provider: "keycloak", Clients: []mockas.Client{{ID: "till", Secret: "till-secret", Claims: roles}}})
	equal(t, "the client's own", compactJSON(part(f.clientCredentials("till").token(), 1)["realm_access"]), `{"roles":["admin"]}`)
	equal(t, "a user's", part(f.login("till").token(), 1)["realm_access"], nil)
}
