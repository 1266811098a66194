package interop

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"testing"

	"github.com/oauthctl/oauthctl/interop/rig"
)

func TestMSALNodeAgainstTheEntraStandIn(t *testing.T) {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	rig.Must(t, err)
	template := &x509.Certificate{}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	rig.Must(t, err)
	thumbprint := sha256.Sum256(certificate)

	type object = map[string]any
	jwks, err := json.Marshal(object{"keys": []object{{"kty": "RSA", "e": "AQAB", "n": base64.RawURLEncoding.EncodeToString(key.N.Bytes())}}})
	rig.Must(t, err)
	config, err := json.Marshal(object{"clients": []object{
		{"id": "cli", "scopes": []string{"read:documents"}},
		{"id": "web", "secret": "web-secret"},
		{"id": "materials", "secret": "materials-secret", "grants": []string{"token-exchange"}},
		{"id": "daemon", "jwks": string(jwks)},
	}})
	rig.Must(t, err)
	ca := filepath.Join(t.TempDir(), "ca.pem")
	issuer := startMock(t, "--provider", "entra", "--config", rig.WriteFile(t, "mock.json", config), "--auto-login", "bob", "--tls", "--ca-file", ca)
	rig.Node(t, "peers/standin-entra-node.mjs", object{
		"issuer": issuer, "clientCertificate": object{"thumbprintSha256": hex.EncodeToString(thumbprint[:]), "privateKey": string(rig.PKCS8(t, key))},
	}, "NODE_EXTRA_CA_CERTS="+ca).Wait().OK()
}

func TestMSALBrowserAgainstTheEntraStandIn(t *testing.T) {
	const page = `<!doctype html><title>App</title><script src="/msal-browser.min.js"></script>`
	const bridge = `<!doctype html><script src="/redirect-bridge/msal-redirect-bridge.min.js"></script>` +
		`<script>msalRedirectBridge.broadcastResponseToMainFrame()</script>`
	mux := http.NewServeMux()
	mux.Handle("/", http.FileServer(http.Dir("node_modules/@azure/msal-browser/lib")))
	for path, html := range map[string]string{"/{$}": page, "/bridge": bridge} {
		mux.HandleFunc(path, func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte(html)) })
	}
	app := httptest.NewTLSServer(mux)
	defer app.Close()
	issuer := startMock(t, "--provider", "entra", "--tls", "--ca-file", filepath.Join(t.TempDir(), "ca.pem"))
	rig.Chromium(t, "peers/standin-entra-browser.mjs", mockVisit{Issuer: issuer, App: app.URL, Screenshot: rig.Screenshot(t)}).Wait().OK()
}
