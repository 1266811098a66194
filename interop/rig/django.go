package rig

import (
	"crypto/rand"
	"crypto/rsa"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// systemPython sees Debian's packages, as the first python3 on PATH may not.
const systemPython = "/usr/bin/python3"

// StartDjango starts Django OAuth Toolkit, with the scopes openid, read and
// write. A client has one grant there: "public", "web" and "hmac" have the code
// grant, "service" has client credentials, and "hybrid", "implicit" and "password"
// have what they are named for. Only "public" and "implicit" have no secret.
func StartDjango(t testing.TB) *Server {
	t.Helper()
	needLibrary(t, "Django OAuth Toolkit", systemPython, "-I", "-c", "import oauth2_provider")
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	Must(t, err)
	// The secrets that the toolkit makes have 128 characters.
	s := &Server{RedirectURI: fixedRedirectURI(t), Secret: strings.Repeat(rand.Text()[:16], 8), User: "bob", Password: rand.Text()}
	s.consent = func(page webPage, allow bool) *submission {
		if !page.has(`id="authorizationForm"`) {
			return nil
		}
		next := page.firstForm()
		if !allow {
			next.form.Del("allow")
		}
		return next
	}
	s.Issuer = startPeer(t, exec.Command(systemPython, "-I", "peers/django-oauth-toolkit.py"), map[string]string{
		"redirectURI": s.RedirectURI, "secret": s.Secret, "user": s.User, "password": s.Password,
		"key": string(PKCS8(t, key)), "database": filepath.Join(t.TempDir(), "db.sqlite3"),
	}).FirstLine()
	s.IntrospectionEndpoint = s.Issuer + "/introspect/"
	return s
}
