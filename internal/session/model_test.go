package session

import (
	"context"
	"errors"
	"flag"
	"slices"
	"strings"
	"sync"
	"testing"

	"pgregory.net/rapid"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/keystore"
)

// A model knows which login the user is entitled to, after any history of commands
// and mishaps.
type model struct {
	*machine
	// family is the login that the user was last told they have, or 0.
	family int
	// dead says that it has ended: at the server, or in a loss that was announced.
	dead bool
	// store is the profile's choice of store.
	store string
}

// A mishap is what goes wrong during one command.
type mishap struct {
	interrupt string // "", "before" or "in flight"
	outage    bool
	// The stores fail this many times, from the start or from when the server has acted.
	keyring, file int
	keyringFault  error
	inFlight      bool
}

func drawMishap(t *rapid.T) mishap {
	return mishap{
		interrupt:    rapid.SampledFrom([]string{"", "", "in flight", "", "before"}).Draw(t, "interrupt"),
		outage:       rapid.IntRange(0, 9).Draw(t, "outage") == 7,
		keyring:      rapid.SampledFrom([]int{0, always, 0, 1, 4}).Draw(t, "keyring failures"),
		file:         rapid.SampledFrom([]int{0, 0, 4, 0, always}).Draw(t, "file failures"),
		keyringFault: rapid.SampledFrom([]error{keystore.ErrHung, keystore.ErrNoKeyring, errors.New("full"), keystore.ErrLocked}).Draw(t, "fault"),
		inFlight:     rapid.SampledFrom([]bool{true, false, true}).Draw(t, "stores fail in flight"),
	}
}

func (m mishap) none() bool { return m.interrupt == "" && !m.outage && m.keyring == 0 && m.file == 0 }

// during runs a command under the mishap, and mends everything afterwards.
func (m *model) during(trouble mishap, command func(context.Context) error) error {
	ctx, interrupt := context.WithCancel(context.Background())
	defer interrupt()
	breakStores := func() {
		m.keyring().fail(trouble.keyringFault, trouble.keyring)
		m.file().fail(errors.New("the file is busy"), trouble.file)
	}
	if trouble.interrupt == "before" {
		interrupt()
	}
	if !trouble.inFlight {
		breakStores()
	}
	m.server.with(func() {
		m.server.down = trouble.outage
		m.server.acted = func() {
			if trouble.inFlight {
				breakStores()
			}
			if trouble.interrupt == "in flight" {
				interrupt()
			}
		}
	})
	err := command(ctx)
	m.server.with(func() { m.server.down, m.server.acted = false, nil })
	m.keyring().fail(nil, 0)
	m.file().fail(nil, 0)
	return err
}

// nowhereToSave reports whether a mishap leaves no store that may take a record.
func (m mishap) nowhereToSave(in, choice string) bool {
	if in == profile.File {
		return m.file == always
	}
	return m.keyring == always && (choice != "auto" || m.file == always)
}

func (m *model) login(t *rapid.T) {
	trouble, store := drawMishap(t), rapid.SampledFrom([]string{"auto", "file", "auto", "keyring"}).Draw(t, "store")
	before := m.server.families
	err := m.during(trouble, m.startLogin(store).Login)
	issued := m.server.families > before
	switch {
	case err == nil:
		m.family, m.dead, m.store = m.server.families, false, store
	case trouble.none():
		t.Fatalf("the login failed for no reason: %v", err)
	case issued && trouble.keyring != always && trouble.file != always:
		t.Fatalf("the server gave tokens, and they were thrown away: %v", err)
	}
}

func (m *model) renew(t *rapid.T) {
	trouble, forced := drawMishap(t), rapid.Bool().Draw(t, "refresh rather than token")
	m.expire()
	s := m.start()
	var token *flows.Token
	err := m.during(trouble, func(ctx context.Context) (err error) {
		if forced {
			token, err = s.Refresh(ctx)
		} else {
			token, err = s.Token(ctx, Need{})
		}
		return err
	})
	switch usable := m.family != 0 && !m.dead; {
	case err == nil && (!usable || token.RefreshToken != m.server.live(m.family)):
		t.Fatalf("got the token %s, though the login is dead or another", token.AccessToken)
	case err != nil && strings.Contains(err.Error(), "THE NEW REFRESH TOKEN"):
		if !trouble.inFlight || !trouble.nowhereToSave(s.at.Store, m.store) {
			t.Fatalf("the login was lost, though a store could have kept it: %v", err)
		}
		m.dead = true
	case usable && exitCode(err) == problem.LoginNeeded:
		t.Fatalf("a live login is reported as dead: %v", err)
	case !trouble.none():
	case usable && err != nil:
		t.Fatalf("the renewal failed for no reason: %v", err)
	case !usable:
		_, statusErr := m.start().Status(context.Background())
		if exitCode(err) != problem.LoginNeeded || exitCode(statusErr) != problem.LoginNeeded {
			t.Fatalf("a dead login is not reported: the renewal says %v, and status says %v", err, statusErr)
		}
	}
}

func (m *model) logout(t *rapid.T) {
	trouble, s := drawMishap(t), m.start()
	var result Logout
	err := m.during(trouble, func(ctx context.Context) (err error) {
		result, err = s.Logout(ctx)
		return err
	})
	if err != nil {
		if trouble.none() {
			t.Fatalf("the logout failed for no reason: %v", err)
		}
		// It may have got as far as the server, or as the store.
		if m.dead = m.dead || m.server.live(m.family) == ""; m.stored() == "" && !trouble.outage && m.server.live(m.family) != "" {
			t.Fatalf("a logout that failed has forgotten a live login: %v", err)
		}
		if m.stored() == "" {
			m.family = 0
		}
		return
	}
	for _, store := range []*faultyStore{m.keyring(), m.file()} {
		if store.holdsRecord() && (trouble.none() || !strings.Contains(s.said.String(), store.name)) {
			t.Fatalf("logout left a record in %s, and said: %s", store.name, &s.said)
		}
	}
	if m.server.live(m.family) != "" && (result.Revoked || !strings.Contains(s.said.String(), "stays valid")) {
		t.Fatalf("the login lives on, and logout said: %+v %s", result, &s.said)
	}
	m.family = 0
}

// parallel runs token several times at once, and perhaps logout among them.
func (m *model) parallel(t *rapid.T) {
	m.expire()
	withLogout := rapid.Bool().Draw(t, "with logout")
	var all sync.WaitGroup
	errs := make([]error, 3)
	for i := range errs {
		s := m.start()
		all.Go(func() {
			if i == 0 && withLogout {
				_, errs[i] = s.Logout(context.Background())
			} else {
				_, errs[i] = s.Token(context.Background(), Need{})
			}
		})
	}
	all.Wait()
	if withLogout {
		if m.stored() != "" || m.server.live(m.family) != "" {
			t.Fatalf("the login outlived its logout: %v", errs)
		}
		m.family = 0
	} else if err := errors.Join(errs...); err != nil && m.family != 0 && !m.dead {
		t.Fatal(err)
	}
}

func (m *model) tidy(t *rapid.T) {
	trouble, s := drawMishap(t), m.start()
	_ = m.during(trouble, func(ctx context.Context) error { s.Tidy(ctx); return nil })
	if trouble.none() && (m.start().untidy() || m.keyring().holdsRecord() && m.file().holdsRecord()) {
		t.Fatalf("the stores work, and something is still out of place: %+v", m.start().Profile.State)
	}
}

func (m *model) serverEndsLogin(*rapid.T) {
	m.server.with(func() { m.server.current[m.family] = 0 })
	m.dead = true
}

// check holds after every step.
func (m *model) check(t *rapid.T) {
	stored, live := m.stored(), m.server.live(m.family)
	switch {
	case m.family == 0 && stored != "":
		t.Fatalf("%s is in use without a login", stored)
	case m.family != 0 && !m.dead && (stored != live || live == ""):
		t.Fatalf("the login is lost: %q is stored, and %q works", stored, live)
	}
	for at, store := range m.stores {
		if store.holdsRecord() && !slices.Contains(m.start().Profile.Used(), at) {
			t.Fatalf("the state does not know of the record in %s", store.name)
		}
	}
}

func TestALiveLoginIsNeverLostAndADeadOneIsReported(t *testing.T) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "60", "rapid.steps": "25", "rapid.nofailfile": "true", "rapid.shrinktime": "5s"} {
		if err := flag.Set(name, value); err != nil {
			t.Fatal(err)
		}
	}
	server := newRotatingServer(t)
	rapid.Check(t, func(r *rapid.T) {
		m := &model{machine: newMachine(t, server), store: "auto"}
		if err := m.startLogin(m.store).Login(context.Background()); err != nil {
			r.Fatal(err)
		}
		m.family = server.families
		r.Repeat(map[string]func(*rapid.T){
			"": m.check, "login": m.login, "login again": m.login, "renew": m.renew, "renew again": m.renew, "renew once more": m.renew,
			"logout": m.logout, "parallel": m.parallel, "tidy": m.tidy, "the server ends the login": m.serverEndsLogin,
		})
	})
}
