package mockas_test

import (
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestTheControlTokenMatchesExactly(t *testing.T) {
	f := start(t, mockas.Config{ControlToken: "t0ken"})
	for _, token := range nearMisses("t0ken") {
		for _, header := range []params{{"Authorization": "Bearer " + token}, basic("", token)} {
			f.get(f.Issuer()+"/_mock/requests", header).refused(401, "unauthorized", "send the control token")
		}
	}
}

func TestOnlyTheHealthRouteIsUnguarded(t *testing.T) {
	f := start(t, mockas.Config{ControlToken: "t0ken"})
	f.control("PUT", "/users/health", "{}").refused(401, "unauthorized", "send the control token")
	f.control("DELETE", "/clients/health", "").refused(401, "unauthorized", "send the control token")
}

func TestTheControlsRefuseALookalikeOrigin(t *testing.T) {
	f := start(t, mockas.Config{})
	ask := func(origin string) reply {
		return f.get(f.Issuer()+"/_mock/requests", params{"Host": "localhost:6749", "Origin": origin})
	}
	ask("http://localhost:6749").is(200)
	for _, origin := range []string{"http://localhost:3000", "http://localhost", "http://localhost:674", "http://localhost.other.example:6749"} {
		ask(origin).refused(403, "forbidden", "other sites")
	}
}

func TestTheControlsRefuseALookalikeHost(t *testing.T) {
	s := must(mockas.New(mockas.Config{Issuer: "http://mock.example", Alg: "ES256"}))
	ask := func(host string) *httptest.ResponseRecorder {
		request, answer := httptest.NewRequest(http.MethodGet, "/_mock/requests", nil), httptest.NewRecorder()
		request.Host, request.RemoteAddr = host, "127.0.0.1:1"
		s.ServeHTTP(answer, request)
		return answer
	}
	equal(t, "the issuer's host", ask("mock.example").Code, 200)
	for _, host := range []string{"notmock.example", "a.mock.example", "mock.example.other.example", "localhost.other.example"} {
		answer := ask(host)
		equal(t, host, answer.Code, 403)
		contains(t, host, answer.Body, "refuse the Host")
	}
}
