package rig

import (
	"crypto/rand"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// systemPerl sees Debian's packages, as the first perl on PATH may not.
const systemPerl = "/usr/bin/perl"

// A LemonLDAP is a running LemonLDAP::NG portal.
type LemonLDAP struct {
	*Server
	dir string
}

// StartLemonLDAP starts LemonLDAP::NG with its demonstration accounts. The secret
// has 32 characters. Besides "public" and "web", its clients are:
//   - "hmac", whose ID tokens are HS512
//   - "unchecked", which is like "hmac", but is let in with any secret
//   - "service", which may also use client credentials
//   - "symbols", whose secret has "+%" added
func StartLemonLDAP(t testing.TB) *LemonLDAP {
	t.Helper()
	needLibrary(t, "LemonLDAP::NG", systemPerl, "-MLemonldap::NG::Portal", "-MGD::SecurityImage", "-MImage::Magick", "-MIO::String", "-MString::Random", "-e1")
	s := &Server{RedirectURI: fixedRedirectURI(t), Secret: (rand.Text() + rand.Text())[:32], User: "dwho", Password: "dwho"}
	s.consent = func(page webPage, allow bool) *submission {
		if !page.has(`name="confirm"`) {
			return nil
		}
		next := page.firstForm()
		if !allow {
			// This is what the script behind the Refuse button does.
			next.form.Set("confirm", "-"+next.form.Get("confirm"))
		}
		return next
	}
	dir := t.TempDir()
	s.Issuer = startPeer(t, exec.Command(systemPerl, "peers/lemonldap.pl"), map[string]string{
		"redirectURI": s.RedirectURI, "secret": s.Secret, "dir": dir,
	}).FirstLine()
	s.IntrospectionEndpoint = s.Issuer + "/oauth2/introspect"
	return &LemonLDAP{s, dir}
}

// Purge removes every session and token, as the portal's hourly job does with
// those that have expired.
func (l *LemonLDAP) Purge(t testing.TB) {
	t.Helper()
	for _, pattern := range []string{"sessions/*", "cache/*"} {
		paths, err := filepath.Glob(filepath.Join(l.dir, pattern))
		Must(t, err)
		for _, path := range paths {
			Must(t, os.RemoveAll(path))
		}
	}
}
