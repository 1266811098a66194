package mockas_test

import (
	"crypto/tls"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/mockas"
)

// A probe reports whether a server shows one deviation.
type probe func(fixture) bool

// checkDeviations shows each deviation absent from a sound server and present when asked for.
func checkDeviations(t *testing.T, list []mockas.Deviation, probes map[string]probe, turnOn func(*mockas.Config, string)) {
	equal(t, "probes", len(probes), len(list))
	for _, d := range list {
		t.Run(d.Name, func(t *testing.T) {
			cfg := withClients(mockas.Client{ID: "web", Secret: "p+q", RedirectURIs: []string{"http://127.0.0.1:1/callback"}})
			cfg.TLS = strings.HasSuffix(d.Name, "certificate")
			equal(t, "shown by a sound server", probes[d.Name](start(t, cfg)), false)
			turnOn(&cfg, d.Name)
			equal(t, "shown when turned on", probes[d.Name](start(t, cfg)), true)
		})
	}
}

func certificateLeft(f fixture) time.Duration {
	conn := must(tls.Dial("tcp", f.Addr().String(), &tls.Config{InsecureSkipVerify: true}))
	defer conn.Close()
	return time.Until(conn.ConnectionState().PeerCertificates[0].NotAfter)
}

func TestFlaws(t *testing.T) {
	noPKCE := params{"code_challenge": "", "code_challenge_method": ""}
	redeems := func(change params) probe {
		return func(f fixture) bool { return f.redeem("cli", f.authorize("cli"), change).status == 200 }
	}
	checkDeviations(t, mockas.Flaws(), map[string]probe{
		"skewed-clock": func(f fixture) bool {
			return time.Until(must(http.ParseTime(f.metadata().header.Get("Date")))) > 5*time.Minute
		},
		"expired-certificate":  func(f fixture) bool { return certificateLeft(f) < 0 },
		"expiring-certificate": func(f fixture) bool { left := certificateLeft(f); return left > 0 && left < 7*24*time.Hour },
		"no-discovery":         func(f fixture) bool { return f.get(f.Issuer()+"/.well-known/oauth-authorization-server").status == 404 },
		"issuer-mismatch":      func(f fixture) bool { return f.metadata().str("issuer") != f.Issuer() },
		"missing-metadata":     func(f fixture) bool { return f.metadata().json["response_types_supported"] == nil },
		"http-endpoint":        func(f fixture) bool { return strings.Contains(f.metadata().body, "http://elsewhere.invalid") },
		"no-s256":              func(f fixture) bool { return f.metadata().str("code_challenge_methods_supported") == "[plain]" },
		"weak-key": func(f fixture) bool {
			modulus, _ := f.get(f.URL("jwks")).json["keys"].([]any)[0].(object)["n"].(string)
			return len(modulus) == 171
		},
		"unusable-jwks":              func(f fixture) bool { return !strings.Contains(f.get(f.URL("jwks")).body, `"x"`) },
		"no-token-type":              func(f fixture) bool { return f.clientCredentials("service").json["token_type"] == nil },
		"cacheable-tokens":           func(f fixture) bool { return f.clientCredentials("service").header.Get("Cache-Control") == "" },
		"client-credentials-refresh": func(f fixture) bool { return f.refresh("writer", f.clientCredentials("writer")).status == 200 },
		"any-secret": func(f fixture) bool {
			return f.clientCredentials("service", params{"client_secret": "x"}).status == 200
		},
		"any-refresh-token": func(f fixture) bool { return f.refresh("writer", reply{}, params{"refresh_token": "x"}).status == 200 },
		"revocation-ignored": func(f fixture) bool {
			token := f.clientCredentials("service").token()
			f.post("revoke", as("service").with(params{"token": token})).is(200)
			return f.call("api/materials", token).status == 200
		},
		"always-active": func(f fixture) bool { return f.introspect("made-up").str("active") == "true" },
		"any-redirect-uri": func(f fixture) bool {
			return f.get(f.authURL("cli", params{"redirect_uri": "https://other.example"})).status == 200
		},
		"pkce-optional":      func(f fixture) bool { return f.authorize("cli", noPKCE).Has("code") },
		"wrong-verifier":     redeems(params{"code_verifier": challenge}),
		"missing-verifier":   redeems(params{"code_verifier": ""}),
		"redirect-unchecked": redeems(params{"redirect_uri": callback + "2"}),
		"pkce-downgrade":     func(f fixture) bool { return f.redeem("writer", f.authorize("writer", noPKCE)).status == 200 },
		"code-replay": func(f fixture) bool {
			response := f.authorize("cli")
			f.redeem("cli", response).is(200)
			return f.redeem("cli", response).status == 200
		},
		"replay-keeps-tokens": func(f fixture) bool {
			response := f.authorize("cli")
			tokens := f.redeem("cli", response)
			f.redeem("cli", response).is(400)
			return f.refresh("cli", tokens).status == 200
		},
		"no-rotation": func(f fixture) bool {
			tokens := f.login("cli")
			f.refresh("cli", tokens).is(200)
			return f.refresh("cli", tokens).status == 200
		},
		"reuse-keeps-family": func(f fixture) bool {
			tokens := f.login("cli")
			next := f.refresh("cli", tokens)
			f.refresh("cli", tokens).is(400)
			return f.refresh("cli", next).status == 200
		},
		"scope-widening": func(f fixture) bool {
			return f.refresh("mobile", f.login("mobile"), params{"scope": "email"}).str("scope") == "email"
		},
		"no-state":  func(f fixture) bool { return !f.authorize("cli").Has("state") },
		"no-iss":    func(f fixture) bool { return !f.authorize("cli").Has("iss") },
		"wrong-iss": func(f fixture) bool { return f.authorize("cli").Get("iss") != f.Issuer() },
		"no-nonce": func(f fixture) bool {
			return f.verified(f.login("cli", params{"scope": "openid", "nonce": "n"}).str("id_token"))["nonce"] == nil
		},
	}, func(cfg *mockas.Config, name string) { cfg.Flaws = []string{name} })
}

func TestQuirks(t *testing.T) {
	openID := params{"scope": "openid email"}
	says := func(text string) probe {
		return func(f fixture) bool { return strings.Contains(f.login("cli", openID).body, text) }
	}
	refreshLacks := func(name string) probe {
		return func(f fixture) bool { return f.refresh("cli", f.login("cli", openID)).is(200).json[name] == nil }
	}
	checkDeviations(t, mockas.Quirks(), map[string]probe{
		"quoted-expires-in":           says(`"expires_in":"3600"`),
		"zero-refresh-lifetime":       says(`"refresh_expires_in":0`),
		"form-encoded":                says("&scope=openid+email&token_type=Bearer"),
		"nested-token":                says(`"authed_user":{"access_token"`),
		"scope-array":                 says(`"scope":["openid","email"]`),
		"scope-commas":                says(`"scope":"openid,email"`),
		"lowercase-token-type":        says(`"token_type":"bearer"`),
		"no-expires-in":               refreshLacks("expires_in"),
		"no-refresh-token-on-refresh": refreshLacks("refresh_token"),
		"no-id-token-on-refresh":      refreshLacks("id_token"),
		"wrong-content-type":          func(f fixture) bool { return f.login("cli").header.Get("Content-Type") == "text/plain" },
		"errors-with-200":             func(f fixture) bool { return f.clientCredentials("nobody").status == 200 },
		"error-object":                func(f fixture) bool { return strings.Contains(f.clientCredentials("nobody").body, `"error":{`) },
		"big-tokens": func(f fixture) bool {
			tokens := f.refresh("cli", f.login("cli"))
			f.call("api/documents", tokens.token()).is(200)
			return min(len(tokens.token()), len(tokens.str("refresh_token"))) > 4096
		},
		"raw-basic-auth": func(f fixture) bool {
			return f.post("token", params{"grant_type": "client_credentials"}, basic("web", "p+q")).status == 200
		},
		"post-auth-only": func(f fixture) bool {
			return f.post("token", params{"grant_type": "client_credentials"}, basic("web", "p%2Bq")).status == 401
		},
		"sparse-metadata":  func(f fixture) bool { return f.metadata().json["code_challenge_methods_supported"] == nil },
		"verification-url": func(f fixture) bool { return f.post("device", as("cli")).json["verification_url"] != nil },
		"pending-428": func(f fixture) bool {
			return f.post("token", deviceParams("cli", f.post("device", as("cli")))).status == 428
		},
		"exact-port": func(f fixture) bool { return f.get(f.authURL("web")).status == 400 },
		"offline-access-needed": func(f fixture) bool {
			return f.login("cli").json["refresh_token"] == nil && f.login("cli", params{"scope": "offline_access"}).json["refresh_token"] != nil
		},
		"offline-access-refused": func(f fixture) bool { return f.authorize("cli", params{"scope": "offline_access"}).Has("error") },
		"unknown-key-type":       func(f fixture) bool { return strings.Contains(f.get(f.URL("jwks")).body, "secp256k1") },
		"string-booleans": func(f fixture) bool {
			return f.call("userinfo", f.login("cli", openID).token()).json["email_verified"] == "true"
		},
	}, func(cfg *mockas.Config, name string) { cfg.Quirks = []string{name} })
}
