package interop

import (
	"encoding/base64"
	"encoding/json"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/interop/rig"
)

// A serverApp is one of the clients of a [rig.Server], used from a home of its own.
type serverApp struct {
	*rig.Home
	t          *testing.T
	server     *rig.Server
	id, secret string
}

// runAs runs a subtest as a client. They take turns, as they share a redirect URI.
func runAs(t *testing.T, server *rig.Server, id, name string, test func(*testing.T, *serverApp)) {
	t.Run(id+" "+name, func(t *testing.T) {
		a := &serverApp{server.NewHome(t), t, server, id, server.Secret}
		if slices.Contains([]string{"public", "native", "implicit"}, id) {
			a.secret = ""
		}
		test(t, a)
	})
}

// flags returns what names the server and the client, and then extra.
func (a *serverApp) flags(grant string, extra ...string) []string {
	flags := []string{a.server.Issuer, "--client-id", a.id}
	if a.secret != "" {
		flags = append(flags, "--client-secret", a.secret)
	}
	if usesRedirect(grant) {
		flags = append(flags, "--redirect-uri", a.server.RedirectURI)
	}
	return append(flags, extra...)
}

func (a *serverApp) startGrant(grant string, flags ...string) *rig.Process {
	a.t.Helper()
	return a.Start(slices.Concat([]string{"grant", grant, "-o", "json"}, a.flags(grant, flags...))...)
}

func (a *serverApp) startLogin(grant string, flags ...string) *rig.Process {
	a.t.Helper()
	return a.Start(slices.Concat([]string{"login", "--grant", grant}, a.flags(grant, flags...))...)
}

// grant runs "oauthctl grant", with the server's user approving if it needs one.
func (a *serverApp) grant(grant string, flags ...string) rig.Result {
	a.t.Helper()
	return a.approve(grant, a.startGrant(grant, flags...))
}

// login is like grant, for "oauthctl login".
func (a *serverApp) login(grant string, flags ...string) rig.Result {
	a.t.Helper()
	return a.approve(grant, a.startLogin(grant, flags...))
}

func (a *serverApp) approve(grant string, p *rig.Process) rig.Result {
	a.t.Helper()
	if usesRedirect(grant) {
		a.server.Approve(a.t, p.URL())
	} else if grant == "device" {
		a.server.Approve(a.t, deviceURL(p))
	}
	return p.Wait()
}

// active returns the server's view of a token that must be this client's.
func (a *serverApp) active(token string) rig.Introspection {
	a.t.Helper()
	info := a.server.Introspect(a.t, token)
	if !info.Active || info.ClientID != a.id {
		a.t.Fatalf("expected an active token of %s, got %+v", a.id, info)
	}
	return info
}

// renews checks that the login's token is kept while it is valid, and can be
// renewed twice. It returns the last token.
func (a *serverApp) renews() string {
	a.t.Helper()
	token := a.Run("token").OK()
	equal(a.t, "the valid token", a.Run("token").OK(), token)
	// The second renewal needs what the first one saved.
	for _, renew := range [][]string{{"refresh", "-o", "token"}, {"token", "--min-ttl", "24h"}} {
		renewed := a.Run(renew...).OK()
		if renewed == token {
			a.t.Fatalf("%s gave the same token", renew[0])
		}
		token = renewed
	}
	return token
}

// userinfo returns the server's claims about the login's user.
func (a *serverApp) userinfo() (user claims) {
	a.t.Helper()
	a.Run("userinfo", "-o", "json").JSON(&user)
	return user
}

// spendRefreshToken has a copy of the login use it, as on a second machine.
func (a *serverApp) spendRefreshToken() {
	a.t.Helper()
	other := a.server.NewHome(a.t)
	rig.Must(a.t, os.CopyFS(other.Dir, os.DirFS(a.Dir)))
	other.Run("refresh").OK()
}

// needsLogin checks that a refresh is refused with errorCode, that this is taken
// for the end of the login, and that logging in again mends it.
func (a *serverApp) needsLogin(errorCode string) {
	a.t.Helper()
	a.Run("refresh").Fails(exitLoginNeeded, errorCode, "oauthctl login")
	equal(a.t, "exit code of status", a.Run("status").Code, exitLoginNeeded)
	a.Run("token", "--min-ttl", "24h").Fails(exitLoginNeeded)
	a.approve("code", a.Start("login")).OK()
	a.Run("status").OK()
	a.active(a.renews())
}

// hintedCommands returns the commands that stderr tells the user to run, one a line.
func hintedCommands(t *testing.T, r rig.Result) (commands string) {
	t.Helper()
	for line := range strings.Lines(r.Stderr) {
		if _, command, ok := strings.Cut(line, ": oauthctl "); ok {
			commands += command
		}
	}
	if commands == "" {
		t.Fatalf("expected a hint that ends in a command, got:\n%s", r.Stderr)
	}
	return commands
}

// warnsOf reports whether one warning on stderr has all the words.
func warnsOf(r rig.Result, words ...string) bool {
	return slices.ContainsFunc(strings.Split(r.Stderr, "\n"), func(line string) bool {
		lacks := func(word string) bool { return !strings.Contains(line, word) }
		return strings.HasPrefix(line, "warning:") && !slices.ContainsFunc(words, lacks)
	})
}

func algorithmOf(t *testing.T, jwt string) string {
	t.Helper()
	encoded, _, _ := strings.Cut(jwt, ".")
	decoded, err := base64.RawURLEncoding.DecodeString(encoded)
	rig.Must(t, err)
	var header struct{ Alg string }
	rig.Must(t, json.Unmarshal(decoded, &header))
	return header.Alg
}
