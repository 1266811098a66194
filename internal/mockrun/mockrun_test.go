package mockrun

import (
	"bytes"
	"context"
	"crypto/ecdsa"
	"crypto/x509"
	"encoding/pem"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/internal/connect"
	"github.com/oauthctl/oauthctl/internal/mask"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/terminal"
	"github.com/oauthctl/oauthctl/mockas"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, text []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	check(t, os.WriteFile(path, text, 0o600))
	return path
}

func TestThePrintedWorldIsTheBuiltInOne(t *testing.T) {
	got, err := mockas.LoadConfig(write(t, []byte(BuiltInWorld)))
	if want := mockas.DefaultConfig(); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v\nwant %+v", got, err, want)
	}
}

func TestExposure(t *testing.T) {
	for _, c := range []struct{ ip, token, want string }{
		{"127.0.0.1", "", ""},
		{"::1", "", ""},
		{"0.0.0.0", "t", "listening on 0.0.0.0:1, off loopback: this server signs in anyone who can reach it"},
		{"::", "", "listening on [::]:1, off loopback: this server signs in anyone who can reach it; the control API and the inspector are off without --control-token"},
	} {
		if got := exposure(&net.TCPAddr{IP: net.ParseIP(c.ip), Port: 1}, c.token); got != c.want {
			t.Errorf("%s: got %q", c.ip, got)
		}
	}
}

func TestWhatAClientSentStaysText(t *testing.T) {
	const hostile = "a\x1b[2J\u009b\nb"
	for _, asJSON := range []bool{false, true} {
		var stderr bytes.Buffer
		logger{terminal.New(nil, nil, &stderr), asJSON}.request(mockas.Request{Path: hostile, ClientID: hostile, Params: url.Values{"grant_type": {hostile}}})
		if line := strings.TrimSuffix(stderr.String(), "\n"); strings.ContainsAny(line, "\x1b\u009b\n") || !strings.Contains(line, "[2J") {
			t.Errorf("got %q", line)
		}
	}
}

func TestOwnCertificateAndHealth(t *testing.T) {
	authority, err := mockas.New(mockas.Config{Alg: "ES256"})
	check(t, err)
	cert, err := authority.ClientCertificate("mine")
	check(t, err)
	key, err := x509.MarshalECPrivateKey(cert.PrivateKey.(*ecdsa.PrivateKey))
	check(t, err)
	o := Options{
		Listen: "127.0.0.1:0", Flags: mockas.Config{Alg: "ES256"},
		TLSCert: write(t, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: cert.Leaf.Raw})),
		TLSKey:  write(t, pem.EncodeToMemory(&pem.Block{Type: "EC PRIVATE KEY", Bytes: key})),
	}
	check(t, o.ReadKeys(&connect.Connector{Masker: &mask.Masker{}}, &settings.Settings{}))
	r, err := start(terminal.New(nil, nil, nil), o)
	check(t, err)
	if !r.cfg.Certificate.Leaf.Equal(cert.Leaf) || !strings.HasPrefix(r.Issuer(), "https://") || r.caFile != "" {
		t.Errorf("issuer %s, CA file %q, certificate %s", r.Issuer(), r.caFile, r.cfg.Certificate.Leaf.Subject)
	}
	check(t, Health(context.Background(), r.Issuer()))
	check(t, Health(context.Background(), r.Issuer()+"/_mock/health"))
	check(t, r.stop())
	if code, _ := problem.Collect(Health(context.Background(), r.Issuer())); code != problem.Unavailable {
		t.Errorf("a stopped server gave code %d", code)
	}
}

func TestAWrappedCommandIsNotSentToALiveHost(t *testing.T) {
	server := mockas.Start(t, mockas.Config{Provider: "cognito", Alg: "ES256", Issuer: "https://cognito-idp.eu-west-1.amazonaws.com/eu-west-1_test"})
	r := running{Server: server}
	if got := r.locator() + strings.Join(r.commands(), "\n"); strings.Contains(got, "amazonaws") || !strings.HasPrefix(got, "http://127.0.0.1:") {
		t.Errorf("got %s", got)
	}
}
