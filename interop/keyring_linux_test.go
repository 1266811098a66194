package interop

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/interop/rig"
)

// wantNoSecretOnDisk searches all of oauthctl's files.
func wantNoSecretOnDisk(t *testing.T, a *app, secrets ...string) {
	t.Helper()
	rig.Must(t, filepath.WalkDir(a.Dir, func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		data, err := os.ReadFile(path)
		for _, secret := range secrets {
			if strings.Contains(string(data), secret) {
				t.Errorf("%s holds a secret", path)
			}
		}
		return err
	}))
}

func wantNoFileStore(t *testing.T, a *app) {
	t.Helper()
	files, err := filepath.Glob(filepath.Join(a.Dir, "tokens", "*"))
	rig.Must(t, err)
	equal(t, "files in the file store", strings.Join(files, " "), "")
}

func TestLoginInGnomeKeyring(t *testing.T) {
	provider := rig.StartProvider(t, rig.ProviderOptions{})
	service := rig.Client{Secret: "the-client-secret"}
	run := func(name string, client rig.Client, test func(*testing.T, *app, *rig.Keyring)) {
		runApp(t, provider, name, client, func(t *testing.T, a *app) {
			keyring := rig.StartKeyring(t)
			a.Home = a.With(keyring.Env())
			test(t, a, keyring)
		})
	}

	run("a login is one entry and no file", service, func(t *testing.T, a *app, keyring *rig.Keyring) {
		a.login("code", offline("code", "openid email")...).OK()
		keyring.Restart()
		token := a.Run("refresh", "-o", "token").OK()
		a.active(token)
		entries := keyring.Entries()
		if len(entries) != 1 || !strings.HasPrefix(entries[0], "oauthctl/default@") {
			t.Fatalf("expected one entry of the service oauthctl, got %q", entries)
		}
		wantNoSecretOnDisk(t, a, token, service.Secret)
		a.Run("logout").OK()
		equal(t, "entries after logout", len(keyring.Entries()), 0)
	})
	run("64 KiB leaves no pieces", rig.Client{Secret: service.Secret, Padding: 48 << 10}, func(t *testing.T, a *app, keyring *rig.Keyring) {
		a.login("client-credentials", "--resource", provider.Notes).OK()
		pieces := len(keyring.Entries())
		token := a.Run("refresh", "-o", "token").OK()
		if len(token) < 64<<10 || pieces < 26 {
			t.Fatalf("expected 64 KiB in pieces, got %d bytes in %d entries", len(token), pieces)
		}
		equal(t, "the stored token is whole", a.Run("token").OK() == token, true)
		equal(t, "entries after a replacement", len(keyring.Entries()), pieces)
		a.Run("logout").OK()
		equal(t, "entries after logout", len(keyring.Entries()), 0)
	})
	run("two homes share nothing", service, func(t *testing.T, a *app, keyring *rig.Keyring) {
		b := newApp(t, provider, service)
		b.Home = b.With(keyring.Env())
		a.login("client-credentials").OK()
		b.login("client-credentials").OK()
		b.active(b.Run("token").OK())
		b.Run("profile", "remove", "default").OK()
		a.active(a.Run("token").OK())
		equal(t, "entries", len(keyring.Entries()), 1)
	})
	run("parallel runs refresh once", rig.Client{}, func(t *testing.T, a *app, keyring *rig.Keyring) {
		refreshesOnce(t, a)
		equal(t, "entries", len(keyring.Entries()), 1)
	})
	run("a profile reads only its own store", service, func(t *testing.T, a *app, keyring *rig.Keyring) {
		a.login("client-credentials").OK()
		overSSH := a.With(rig.StartBus(t).Env())
		overSSH.Run("token").Fails(exitStore, "no keyring")
		overSSH.Run("login").Fails(exitStore, "no keyring")
		wantNoFileStore(t, a)

		a.Run("login", "--store", "file").OK()
		equal(t, "entries after the move", len(keyring.Entries()), 0)
		keyring.Hang()
		a.active(a.Run("token").OK())
	})
	run("grant never touches it", service, func(t *testing.T, a *app, keyring *rig.Keyring) {
		keyring.Hang()
		a.grant("client-credentials").OK()
	})

	for name, state := range map[string]struct {
		enter func(*rig.Keyring)
		says  string
	}{
		"locked":           {(*rig.Keyring).Lock, "is locked"},
		"prompt ignored":   {func(k *rig.Keyring) { k.Lock(); k.Desktop(rig.Ignore) }, "not answered within 4s"},
		"prompt dismissed": {func(k *rig.Keyring) { k.Lock(); k.Desktop(rig.Dismiss) }, "dismissed"},
		"hung":             {(*rig.Keyring).Hang, "not responding (no reply within 4s)"},
	} {
		run(name, rig.Client{}, func(t *testing.T, a *app, keyring *rig.Keyring) {
			a.login("code", offline("code", "openid")...).OK()
			state.enter(keyring)
			a.Run("refresh").Fails(exitStore, state.says, "hint:")
			a.startLogin("code", "-p", "new").Wait().Fails(exitStore, state.says, "--store file")
			wantNoFileStore(t, a)
			equal(t, "token requests: only the first login's", len(a.requests("token")), 1)

			keyring.Restart()
			a.active(a.Run("refresh", "-o", "token").OK())
		})
	}

	for name, start := range map[string]func(testing.TB) *rig.Bus{
		"no Secret Service":     rig.StartBus,
		"no default collection": func(t testing.TB) *rig.Bus { return rig.StartBareKeyring(t).Bus },
	} {
		runApp(t, provider, name, service, func(t *testing.T, a *app) {
			a.Home = a.With(start(t).Env())
			a.login("client-credentials", "--store", "keyring").Fails(exitStore, name)
			wantNoFileStore(t, a)

			a.login("client-credentials").Says(name, filepath.Join(a.Dir, "tokens", "default.secret")).OK()
			result := a.Run("token")
			a.active(result.OK())
			equal(t, "stderr after the one warning", result.Stderr, "")
		})
	}
}
