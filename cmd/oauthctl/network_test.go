package main

import (
	"bytes"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"io"
	"log"
	"math/big"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"sync/atomic"
	"testing"
)

// tlsServer starts a server that gives its protocol as a token.
func tlsServer(u *user, prepare func(*httptest.Server)) string {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, marshalText("access_token", r.Proto+" "+r.FormValue("scope")))
	}))
	server.EnableHTTP2, server.TLS = true, &tls.Config{NextProtos: []string{"h2", "http/1.1"}}
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	prepare(server)
	server.StartTLS()
	u.t.Cleanup(server.Close)
	u.env = append(u.env, "OAUTHCTL_CLIENT_ID=a", "OAUTHCTL_SCOPE=s", "OAUTHCTL_TOKEN_ENDPOINT="+server.URL)
	return u.write("ca.cer", string(server.Certificate().Raw))
}

func TestHTTP1(t *testing.T) {
	u := newUser(t)
	ca := tlsServer(u, func(*httptest.Server) {})
	for flag, want := range map[string]string{"--http1": "HTTP/1.1 s", "--http1=false": "HTTP/2.0 s"} {
		if got := u.run("grant", "client-credentials", "--ca-file", ca, flag); got != want {
			t.Errorf("%s: got %s", flag, got)
		}
	}

	// As IIS does, this one resets the first stream with HTTP_1_1_REQUIRED.
	ca = tlsServer(u, func(server *httptest.Server) {
		server.Config.TLSNextProto = map[string]func(*http.Server, *tls.Conn, http.Handler){"h2": func(_ *http.Server, conn *tls.Conn, _ http.Handler) {
			const settings, reset = "\x00\x00\x00\x04\x00\x00\x00\x00\x00", "\x00\x00\x04\x03\x00\x00\x00\x00\x01\x00\x00\x00\x0d"
			_, _ = io.WriteString(conn, settings)
			_, _ = io.CopyN(io.Discard, conn, int64(len("PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n")))
			for header := make([]byte, 9); ; {
				if _, err := io.ReadFull(conn, header); err != nil {
					return
				}
				_, _ = io.CopyN(io.Discard, conn, int64(header[1])<<8|int64(header[2]))
				if isHeaders := header[3] == 1; isHeaders {
					_, _ = io.WriteString(conn, reset)
				}
			}
		}}
	})
	if got := u.run("grant", "client-credentials", "--ca-file", ca); got != "HTTP/1.1 s" {
		t.Errorf("got %s", got)
	}
}

func TestWhatCurlAcceptsIsAllowedOrExplained(t *testing.T) {
	u := newUser(t)
	ca := tlsServer(u, func(server *httptest.Server) {
		server.EnableHTTP2, server.TLS = false, &tls.Config{MaxVersion: tls.VersionTLS12, CipherSuites: []uint16{tls.TLS_RSA_WITH_AES_128_GCM_SHA256}}
	})
	u.run("grant", "client-credentials", "--ca-file", ca)

	tlsServer(u, func(server *httptest.Server) {
		key := must(ecdsa.GenerateKey(elliptic.P256(), rand.Reader))
		template := &x509.Certificate{SerialNumber: big.NewInt(0x11223344)}
		der := must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))
		negative := bytes.Replace(der, []byte("\x02\x04\x11\x22\x33\x44"), []byte("\x02\x04\x91\x22\x33\x44"), 1)
		server.TLS.Certificates = []tls.Certificate{{Certificate: [][]byte{negative}, PrivateKey: key}}
	})
	u.run("grant", "client-credentials", "--insecure")

	tlsServer(u, func(server *httptest.Server) {
		server.EnableHTTP2, server.TLS = false, &tls.Config{MinVersion: tls.VersionTLS10, MaxVersion: tls.VersionTLS11}
	})
	u.start("grant", "client-credentials").exits(5).says("only TLS 1.0 or 1.1")

	tlsServer(u, func(*httptest.Server) {})
	u.env = append(u.env, "SSL_CERT_FILE="+filepath.Join(u.dir, "gone.pem"))
	u.start("grant", "client-credentials").exits(5).says("SSL_CERT_FILE names")
}

func TestAProxyThatWantsCredentials(t *testing.T) {
	u := newUser(t)
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusProxyAuthRequired) }))
	defer proxy.Close()
	u.env = append(u.env, "HTTPS_PROXY="+proxy.URL)
	u.start("discover", "https://id.invalid").exits(5).says("the proxy wants credentials")
}

func TestGitHubsRunnerIsAskedAgain(t *testing.T) {
	u := newUser(t)
	var asked atomic.Int32
	runner := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if asked.Add(1) == 1 {
			w.WriteHeader(http.StatusServiceUnavailable)
		}
		_, _ = io.WriteString(w, marshalText("value", "a-token"))
	}))
	defer runner.Close()
	u.env = append(u.env, "ACTIONS_ID_TOKEN_REQUEST_URL="+runner.URL, "ACTIONS_ID_TOKEN_REQUEST_TOKEN=t")
	u.run("grant", "client-credentials", "--client-id", "a", "--client-assertion-github", "--token-endpoint", answering(t, `{"access_token":"t"}`))
}
