package main

import (
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
)

func TestHugeHeadersAreRefused(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("X-Padding", strings.Repeat("x", 2<<20))
		_, _ = io.WriteString(w, `{"access_token":"a"}`)
	}))
	defer server.Close()
	p := newUser(t).start("grant", "client-credentials", "--client-id", "a", "--token-endpoint", server.URL)
	if err := p.Wait(); err == nil {
		t.Error("2 MiB of headers were accepted")
	}
	p.says("headers")
}

func TestAnInputPastItsLimitIsRefusedRatherThanCut(t *testing.T) {
	u := newUser(t)
	u.write("body", strings.Repeat("x", 64<<20+1))
	u.start("call", "http://127.0.0.1:1", "-H", "Authorization:", "-d", "@body").exits(2).says("limit of 64 MiB")
}

func TestASilentSecretCommandIsStopped(t *testing.T) {
	needs(t, "sh", "sleep")
	newUser(t).start("grant", "client-credentials", "http://127.0.0.1:1", "--client-id", "a", "--client-secret-command", "exec sleep 10", "--timeout", "100ms").
		exits(5).says("did not finish within 100ms")
}
