package session

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"math"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/internal/connect"
	"github.com/oauthctl/oauthctl/internal/mask"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/terminal"
	"github.com/oauthctl/oauthctl/internal/trace"
	"github.com/oauthctl/oauthctl/keystore"
)

// A rotatingServer gives each login a family of tokens. It replaces the refresh token
// at each use, and ends the family if an old one comes back.
type rotatingServer struct {
	*httptest.Server

	mu       sync.Mutex
	families int
	current  map[int]int // by family, the number of its live refresh token; 0 once it has ended
	down     bool
	// acted, if set, is called once: after the next request has had its effect, and
	// before it is answered.
	acted func()
}

func newRotatingServer(t *testing.T) *rotatingServer {
	s := &rotatingServer{current: map[int]int{}}
	s.Server = httptest.NewServer(s)
	t.Cleanup(s.Close)
	return s
}

func (s *rotatingServer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	status, body := s.answer(r)
	acted := s.acted
	s.acted = nil
	s.mu.Unlock()
	if acted != nil {
		acted()
	}
	w.Header().Set("Connection", "close")
	w.WriteHeader(status)
	_, _ = io.WriteString(w, body)
}

func (s *rotatingServer) answer(r *http.Request) (status int, body string) {
	var family, number int
	switch {
	case s.down:
		return http.StatusServiceUnavailable, ""
	case r.URL.Path == "/revoke":
		if _, err := fmt.Sscanf(r.FormValue("token"), "refresh-%d-%d", &family, &number); err == nil {
			s.current[family] = 0
		}
		return http.StatusOK, ""
	case r.FormValue("grant_type") == "password":
		s.families++
		family = s.families
	default:
		_, _ = fmt.Sscanf(r.FormValue("refresh_token"), "refresh-%d-%d", &family, &number)
		if number == 0 || s.current[family] != number {
			s.current[family] = 0
			return http.StatusBadRequest, `{"error":"invalid_grant"}`
		}
	}
	s.current[family]++
	return http.StatusOK, fmt.Sprintf(`{"access_token":"access-%d-%d","refresh_token":"refresh-%[1]d-%[2]d","expires_in":3600}`, family, s.current[family])
}

func (s *rotatingServer) with(change func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	change()
}

// live returns the refresh token that works for a family, or "".
func (s *rotatingServer) live(family int) (token string) {
	s.with(func() {
		if number := s.current[family]; number > 0 {
			token = fmt.Sprintf("refresh-%d-%d", family, number)
		}
	})
	return token
}

// A faultyStore holds one record in memory, and fails when it is told to.
type faultyStore struct {
	name string

	mu       sync.Mutex
	data     []byte
	fault    error
	failures int // how many more requests meet the fault
}

const always = math.MaxInt

func (f *faultyStore) fail(fault error, times int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.fault, f.failures = fault, times
}

func (f *faultyStore) do(ctx context.Context, request func()) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	if err := ctx.Err(); err != nil {
		return err
	}
	if f.failures > 0 {
		f.failures--
		return f.fault
	}
	request()
	return nil
}

func (f *faultyStore) Get(ctx context.Context, _ string) (data []byte, err error) {
	if err = f.do(ctx, func() { data = f.data }); err == nil && data == nil {
		err = keystore.ErrNotFound
	}
	return data, err
}

func (f *faultyStore) Set(ctx context.Context, _ string, data []byte) error {
	return f.do(ctx, func() { f.data = data })
}

func (f *faultyStore) Delete(ctx context.Context, _ string) error {
	return f.do(ctx, func() { f.data = nil })
}

func (f *faultyStore) Check(ctx context.Context, _ string) error { return f.do(ctx, func() {}) }
func (f *faultyStore) Location(string) string                    { return f.name }

func (f *faultyStore) holdsRecord() bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.data != nil
}

// A machine has a home and stores, on which sessions run as separate programs would.
type machine struct {
	server *rotatingServer
	home   profile.Home

	mu     sync.Mutex
	stores map[profile.Place]*faultyStore
}

func newMachine(t *testing.T, server *rotatingServer) *machine {
	dir, err := filepath.EvalSymlinks(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	return &machine{server: server, home: profile.Home(filepath.Join(dir, "home")), stores: map[profile.Place]*faultyStore{}}
}

func (m *machine) store(at profile.Place) *faultyStore {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.stores[at] == nil {
		m.stores[at] = &faultyStore{name: "<" + at.Store + at.Home + ">"}
	}
	return m.stores[at]
}

func (m *machine) keyring() *faultyStore {
	return m.store(profile.Place{Store: profile.Keyring, Home: string(m.home)})
}

func (m *machine) file() *faultyStore { return m.store(profile.Place{Store: profile.File}) }

// A run is a session with what it has told the user.
type run struct {
	*Session
	said bytes.Buffer
}

// start begins a run with flags, each NAME=VALUE.
func (m *machine) start(flags ...string) *run {
	p, err := m.home.Salvage("work")
	if err != nil {
		panic(err)
	}
	given := &settings.Settings{}
	for _, flag := range flags {
		name, value, _ := strings.Cut(flag, "=")
		if err := given.Set(name, value, settings.FromFlag); err != nil {
			panic(err)
		}
	}
	r, masker := &run{}, &mask.Masker{}
	term := terminal.New(strings.NewReader(""), io.Discard, &r.said)
	r.Session = &Session{
		Connector: &connect.Connector{Terminal: term, Masker: masker, Tracer: &trace.Tracer{Terminal: term, Masker: masker}, Version: func() string { return "test" }},
		Profile:   p, Given: given,
		openStore: func(at profile.Place) Store { return m.store(at) },
		sleep:     func(time.Duration) {},
	}
	return r
}

func (m *machine) startLogin(store string) *run {
	return m.start("token-endpoint="+m.server.URL+"/token", "revocation-endpoint="+m.server.URL+"/revoke",
		"client-id=cli", "grant=password", "username=bob", "password=bob", "store="+store)
}

// stored returns the refresh token that the next run would use, or "".
func (m *machine) stored() string {
	r, err := m.start().read(context.Background())
	if err != nil {
		return ""
	}
	return r.RefreshToken
}

// age changes the times of the stored access token, wherever it is.
func (m *machine) age(issued, expiry time.Duration) {
	s := m.start()
	if r, err := s.read(context.Background()); err == nil {
		r.Tokens[0].IssuedAt, r.Tokens[0].Expiry = time.Now().Add(issued), time.Now().Add(expiry)
		_ = s.save(context.Background(), s.at, r)
	}
}

func (m *machine) expire() { m.age(-2*time.Hour, -time.Hour) }

func exitCode(err error) problem.Code {
	code, _ := problem.Collect(err)
	return code
}
