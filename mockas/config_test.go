package mockas_test

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/oauthctl/oauthctl/mockas"
)

func load(t *testing.T, text string) (mockas.Config, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "world.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return mockas.LoadConfig(path)
}

func TestDeclaredWorld(t *testing.T) {
	cfg := must(mockas.LoadConfig("testdata/shop.yaml"))
	equal(t, "lifetime", cfg.RefreshTokenTTL, 7*24*time.Hour)
	if fromJSON := must(mockas.LoadConfig("testdata/shop.json")); !reflect.DeepEqual(cfg, fromJSON) {
		t.Errorf("YAML and JSON differ:\n%+v\n%+v", cfg, fromJSON)
	}
	f := start(t, cfg)
	equal(t, "token endpoint", f.metadata().str("token_endpoint"), f.Issuer()+"/oauth2/token")
	equal(t, "grants", f.metadata().str("grant_types_supported"), "[authorization_code client_credentials refresh_token]")
	equal(t, "response types", f.metadata().str("response_types_supported"), "[code]")
	f.post(f.Issuer()+"/token", nil).refused(404, "not_found", "openid-configuration")
	f.clientCredentials("service").refused(401, "invalid_client", "no client")
	f.clientCredentials("billing", params{"client_secret": "007"}).is(200)

	web := params{"redirect_uri": "https://shop.example/callback", "client_secret": ""}
	tokens := f.redeem("shop", f.authorize("shop", web, params{"scope": "openid profile orders:read"}), web)
	equal(t, "aud", f.verified(tokens.token())["aud"], "https://orders.example")
	f.call("api/orders", tokens.token()).is(200)
	contains(t, "userinfo", f.call("userinfo", tokens.token()).body, `"birthdate":"1990-01-02","level":3,"name":"Zoë","postcode":"01234"`)
}

func TestBuiltInClientsFollowTheDeclaredAPIs(t *testing.T) {
	inCode := mockas.Config{APIs: []mockas.API{
		{Name: "orders", ReadScope: "orders:read"},
		{Name: "documents", ReadScope: "read:documents", WriteScope: "write:documents"},
	}}
	inFile := must(load(t, `apis:
- {name: orders, read_scope: "orders:read"}
- {name: documents, read_scope: "read:documents", write_scope: "write:documents"}`))
	for _, cfg := range []mockas.Config{inCode, inFile} {
		f := start(t, cfg)
		tokens := f.clientCredentials("service")
		equal(t, "scope", tokens.str("scope"), "orders:read")
		f.call("api/orders", tokens.token()).is(200)
		for _, scope := range []string{"read:materials", "read:documents"} {
			f.clientCredentials("service", params{"scope": scope}).refused(400, "invalid_scope", scope)
		}
	}
	// A client that is left with no scope does not get them all.
	f := start(t, mockas.Config{APIs: inCode.APIs[1:]})
	f.clientCredentials("service", params{"scope": "read:documents"}).refused(400, "invalid_scope", "no API scope")
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	for _, name := range []string{"testdata/shop.yaml", "testdata/shop.json"} {
		clean, want := string(must(os.ReadFile(name))), must(mockas.LoadConfig(name))
		crlf := strings.ReplaceAll(clean, "\n", "\r\n")
		wide := string(must(binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\uFEFF"+crlf)))))
		for _, text := range []string{"\uFEFF" + clean, crlf, wide} {
			if got, err := load(t, text); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%s as %.12q: got %+v, %v", name, text, got, err)
			}
		}
	}
	cfg := must(load(t, "---\nclients:\n- &a {id: a, scopes: x y, require_par: yes}\n- {id: b, <<: *a}\n---\n"))
	equal(t, "merged client", cfg.Clients[1].ID+cfg.Clients[1].Scopes[1], "by")
	equal(t, "escapes in JSON", must(load(t, "{\n\t\"users\": [{\"name\": \"\\ud83d\\ude00\\/\"}]}")).Users[0].Name, "😀/")
	equal(t, "a file of comments has no clients of its own", must(load(t, "# nothing\n")).Clients == nil, true)
}

func TestKeyFilesAreBesideTheConfig(t *testing.T) {
	dir, key := t.TempDir(), newKey()
	for name, text := range map[string]string{"app.jwks": jwks(key.Public()), "world.yaml": "alg: ES256\nkey_file: keys.json\nclients:\n- {id: app, jwks_file: app.jwks}\n- {id: inline, jwks: " + jwks(key.Public()) + "}"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	f := start(t, must(mockas.LoadConfig(filepath.Join(dir, "world.yaml"))))
	f.post("token", asserted(f.assertion(key, "app"))).is(200)
	f.post("token", asserted(f.assertion(key, "inline"))).is(200)
	must(os.Stat(filepath.Join(dir, "keys.json")))
}

func TestMistakesNameFileLineAndKey(t *testing.T) {
	bomb := "users:\n- name: a\n  claims:\n    a: &a [x,x,x,x,x,x,x,x,x,x]\n"
	for c := 'b'; c < 'k'; c++ {
		bomb += "    " + string(c) + ": &" + string(c) + " [" + strings.Repeat("*"+string(c-1)+",", 10) + "]\n"
	}
	for text, want := range map[string]string{
		"alg: ES256\nclents: []":                                   `:2: clents: unknown key; did you mean "clients"?`,
		"clients:\n- id: a\n  redirectUris: []":                    `:3: clients[0].redirectUris: unknown key; did you mean "redirect_uris"?`,
		"clients:\n- id: a\n  grants:\n  - code\n  - refesh":       `:5: clients[0].grants[1]: "refesh" is unknown; did you mean "refresh"?`,
		"clients:\n- id: a\n- id: a":                               `:3: clients[1].id: "a" is declared twice`,
		"clients:\n- secret: x":                                    `:2: clients[0].id: is missing`,
		"clients:\n- id: a\n  scopes: a, b":                        `:3: clients[0].scopes: write a list`,
		"clients:\n- id: a\n  redirect_uris: [/cb]":                `:3: clients[0].redirect_uris[0]: "/cb" is not an absolute URI`,
		"clients:\n- id: a\n  jwks_file: missing":                  `:3: clients[0].jwks_file: open `,
		"clients:\n- id: a\n  assertion_issuer: x":                 `:3: clients[0].assertion_issuer: "x" is not among trusted_issuers`,
		"clients:\n- id: a\n  id_token_encryption_alg: ECDH-ES":    `:3: clients[0].id_token_encryption_alg: the client's jwks has no key`,
		"clients:\n  a: {}":                                        `:1: clients: expected a list`,
		"users:\n- name: a\n  claims:\n    exp: 1":                 `:4: users[0].claims.exp: is set by the server`,
		"```yaml\nalg: ES256\n```":                                 `:1: a Markdown code fence`,
		"// mine\n{\n\"alg\": \"ES256\"\n}":                        `:1: JSON has no comments`,
		"tls: true\nalg:\u00a0ES256\nusers: []":                    `:2: a no-break space`,
		"\n":                                                       `:1: the file is empty`,
		"users:\n\t- name: a":                                      `:2: indented with a tab`,
		"users: [{name: a}]\nauto_login: bob":                      `:2: auto_login: "bob" is unknown`,
		"\naccess_token_ttl: 1 hour":                               `:2: access_token_ttl: expected a duration`,
		"code_ttl: -1s":                                            `:1: code_ttl: -1s is negative`,
		"tls: maybe":                                               `:1: tls: expected true or false`,
		"alg: HS256\nalg: RS256":                                   `:2: alg: given twice`,
		"issuer: example.com":                                      `:1: issuer: "example.com" is not an http or https URL`,
		"paths:\n  token: /jwks":                                   `:1: paths: jwks and token would both be at /jwks`,
		"paths:\n  token: /_mock/x":                                `:2: paths.token: expected a plain path`,
		"quirks: [form-encode]":                                    `:1: quirks[0]: "form-encode" is unknown; did you mean "form-encoded"?`,
		"alg: ES256\n---\nalg: RS256":                              `:2: a second document`,
		"{\n\"alg\": \"ES256\",\n\"users\": [{\"nme\": \"a\"}]\n}": `:3: users[0].nme: unknown key; did you mean "name"?`,
		"{\n\"alg\": \"ES256\"\n\"tls\": true\n}":                  `:3: not valid JSON`,
		"users:\n- name: a\n  claims: &loop {again: *loop}":        `:1: more than 200000 values, or nested deeper`,
		bomb:                       `:1: more than 200000 values`,
		strings.Repeat("#", 1<<21): `: larger than the limit of 1 MiB`,
	} {
		_, err := load(t, text)
		contains(t, "error", err, "world.yaml"+want)
	}
}
