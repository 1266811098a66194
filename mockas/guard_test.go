package mockas

import (
	"net"
	"net/http"
	"net/http/httptest"
	"testing"
)

// A port that a container publishes can look as if loopback were calling.
func TestAServerOffLoopbackRefusesEvenALocalCaller(t *testing.T) {
	s, err := New(Config{Issuer: "http://127.0.0.1", Alg: "ES256"})
	if err != nil {
		t.Fatal(err)
	}
	s.host(&hosting{addr: &net.TCPAddr{IP: net.IPv4zero}})
	for path, want := range map[string]int{"/_mock/": 403, "/_mock/requests": 403, "/_mock/health": 200, "/jwks": 200} {
		r, w := httptest.NewRequest(http.MethodGet, s.Issuer()+path, nil), httptest.NewRecorder()
		r.RemoteAddr = "127.0.0.1:1"
		if s.ServeHTTP(w, r); w.Code != want {
			t.Errorf("%s: got %d, want %d", path, w.Code, want)
		}
	}
}
