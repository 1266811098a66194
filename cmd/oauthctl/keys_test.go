package main

import (
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestEveryKeyFlagTakesEveryForm(t *testing.T) {
	u, config := newUser(t), keyed()
	config.Clients[0].Grants = nil
	config.Clients = append(config.Clients, mockas.Client{ID: "mtls", TLSSubject: "CN=app", Grants: []string{"client-credentials"}})
	config.TLS, config.ClientCA = true, string(must(os.ReadFile(keySample("middle.pem"))))
	server := startServer(t, config)
	authority, _ := pem.Decode(must(server.CA()))
	u.env = append(u.env, "OAUTHCTL_ISSUER="+server.Issuer(), "OAUTHCTL_CA_FILE="+u.write("ca.cer", string(authority.Bytes)))
	u.write("passphrase.txt", "\uFEFFsesame\r\n")
	for _, flags := range []string{
		"--client-id job --key-file sample:locked-keytool.p12",
		"--client-id job --key-file sample:key-pkcs1.der --dpop-key-file sample:locked-scrypt.pem",
		"--client-id mtls --tls-cert sample:locked-legacy.pfx",
		"--client-id mtls --tls-cert sample:cert.cer --tls-key sample:locked-traditional.pem",
	} {
		u.start(words("grant client-credentials "+flags, server)...).exits(2).says("protected by a passphrase")
		u.start(words("grant client-credentials --key-passphrase hunter2 "+flags, server)...).exits(2).says("the passphrase does not open it")
		u.run(words("grant client-credentials --key-passphrase-file passphrase.txt "+flags, server)...)

		// A login keeps the passphrase with its other secrets.
		u.run(words("login --grant client-credentials --key-passphrase sesame "+flags, server)...)
		u.run("refresh")
		u.run("call", server.URL("api/materials"))
		if strings.Contains(u.read("home/profiles/default.yaml"), "sesame") {
			t.Fatal("the passphrase is in the profile")
		}
	}
	u.start(words("grant client-credentials --client-id job --key-file sample:other.jks", server)...).exits(2).says("keytool -importkeystore")
	u.start(words("grant client-credentials --client-id mtls --tls-cert sample:cert.cer", server)...).exits(2).says("--tls-key FILE")
}

func TestTheMockTakesThemToo(t *testing.T) {
	u := newUser(t)
	u.env = append(u.env, "OAUTHCTL_MOCK_KEY_PASSPHRASE=sesame")
	u.write("world.yaml", fmt.Sprintf("clients:\n- {id: job, jwks_file: %q}\n", keySample("cert.cer")))
	token := u.run("mock-server", "--listen", "127.0.0.1:0", "--config", "world.yaml", "--tls-cert", keySample("locked-openssl.pfx"),
		"--key-file", keySample("locked-aes.der"), "--client-ca-file", keySample("truststore.p12"), "--",
		"oauthctl", "grant", "client-credentials", "--client-id", "job", "--key-file", keySample("key.der"),
		"--ca-file", keySample("truststore.p12"), "--key-passphrase", "sesame")
	for _, name := range []string{"public.pem", "cert.cer"} {
		u.run("decode", token, "--jwks", keySample(name))
	}
	u.start("decode", token, "--jwks", keySample("root.pem")).exits(6)
	u.start("decode", token, "--jwks", u.write("keys.json", "{\n\"keys\": [,]}")).exits(2).says("keys.json").says("line 2")
	u.start("login", "--claims", "@"+u.write("claims.json", "{\n\n'a': 1}")).exits(2).says("claims.json:3")
}

func TestGooglesAndKeycloaksDownloads(t *testing.T) {
	u, server := newUser(t), startServer(t, lenient())
	client := fmt.Sprintf(`"client_id":"writer","client_secret":"writer-secret","auth_uri":%q,"token_uri":%q`, server.URL("authorize"), server.URL("token"))
	u.write("desktop.json", `{"installed":{`+client+`,"redirect_uris":["http://localhost"]}}`)
	u.run("login", "--credentials-file", "desktop.json")
	u.run("refresh")
	u.run("login")
	if strings.Contains(u.read("home/profiles/default.yaml"), "writer-secret") {
		t.Error("the secret is in the profile")
	}
	u.run("grant", "client-credentials", server.Issuer(), "--client-id", "writer", "--client-secret-file", "desktop.json")
	u.paste(u.start("grant", "code", server.Issuer(), "--client-secret-file", "desktop.json").exits(2), "--credentials-file").exits(0)
	u.start("grant", "code", server.Issuer(), "--client-id", "writer", "--client-secret", `{"type":"hunter2"}`).exits(2).says("no client secret")

	var login struct {
		RefreshToken string `json:"refresh_token"`
	}
	must(0, json.Unmarshal([]byte(u.run("grant", "code", "--credentials-file", "desktop.json", "-o", "json")), &login))
	u.stdin = `{"type":"authorized_user",` + client + `,"refresh_token":"` + login.RefreshToken + `"}`
	u.run("login", "-p", "user", "--credentials-file", "-")
	u.stdin = ""
	u.run("refresh", "-p", "user")

	realm := httptest.NewUnstartedServer(nil)
	base := "http://" + realm.Listener.Addr().String()
	realm.Config.Handler = must(mockas.New(mockas.Config{Alg: "ES256", Issuer: base + "/realms/shop"}))
	realm.Start()
	defer realm.Close()
	u.write("keycloak.json", "\uFEFF"+`{"realm":"shop","auth-server-url":"`+base+`/","resource":"service","credentials":{"secret":"service-secret"}}`)
	u.run("grant", "client-credentials", "--credentials-file", "keycloak.json")

	for text, want := range map[string]string{
		`{"type":"external_account"}`: `its type is "external_account"`, `{"realm":"a","clients":[]}`: "whole Keycloak realm",
		`{"web":{}}`: "no client_id", "{\n,}": "line 2", `[]`: "wrong type",
	} {
		u.start("login", "--credentials-file", u.write("bad.json", text)).exits(2).says("bad.json").says(want)
	}
}

func TestAServiceAccountIsAllThatAJobNeeds(t *testing.T) {
	const email = "job@project.iam.gserviceaccount.com"
	u, public := newUser(t), must(x509.ParseCertificate(must(os.ReadFile(keySample("cert.cer"))))).PublicKey
	google := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var claims struct {
			Iss   string `json:"iss"`
			Aud   string `json:"aud"`
			Scope string `json:"scope"`
		}
		signed, err := jwt.ParseSigned(r.FormValue("assertion"), []jose.SignatureAlgorithm{jose.RS256})
		if err != nil || signed.Claims(public, &claims) != nil || signed.Headers[0].KeyID != "key-1" || len(r.PostForm) != 2 ||
			claims.Iss != email || claims.Aud != "http://"+r.Host+"/token" {
			http.Error(w, `{"error":"invalid_grant"}`, http.StatusBadRequest)
			return
		}
		_, _ = io.WriteString(w, marshalText("access_token", "for "+claims.Scope))
	}))
	defer google.Close()
	u.write("sa.json", fmt.Sprintf(`{"type":"service_account","client_email":%q,"private_key_id":"key-1","private_key":%s,"token_uri":"%s/token"}`,
		email, jsonText(string(must(os.ReadFile(keySample("key.pem"))))), google.URL))
	u.run("login", "--credentials-file", "sa.json", "--scope", "a b")
	for _, line := range []string{
		"grant jwt-bearer --credentials-file sa.json --scope a", "grant client-credentials --credentials-file sa.json --scope a",
		"grant jwt-bearer --key-file sa.json --scope a --token-endpoint " + google.URL + "/token", "token --scope a",
	} {
		if got := u.run(strings.Fields(line)...); got != "for a" {
			t.Errorf("%s: got %s", line, got)
		}
	}
}
