package doctor

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/browser"
	"github.com/oauthctl/oauthctl/internal/connect"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/profile"
	"github.com/oauthctl/oauthctl/internal/session"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/keystore"
)

// Machine checks this machine and each profile. It makes no request, and writes nothing.
func Machine(ctx context.Context, c *connect.Connector, home profile.Home, given *settings.Settings) (*Report, error) {
	names, err := home.Names()
	if err != nil {
		return nil, err
	}
	report := &Report{}
	keyring := checkKeyring(ctx, &session.Session{Connector: c, Profile: &profile.Profile{Home: home}})
	report.add(keyring, checkPermissions(home), checkBrowser(), checkPort(given), checkProxy())
	for _, name := range names {
		report.add(checkProfile(ctx, c, home, name, keyring.Result == Fail))
	}
	return report.masked(c.Masker), ctx.Err()
}

func (r rule) found(result Result, format string, args ...any) Check {
	return r.with(Check{Result: result, Evidence: fmt.Sprintf(format, args...)})
}

func checkKeyring(ctx context.Context, s *session.Session) Check {
	// No profile can have this name.
	switch _, err := s.Store(s.Profile.NewPlace(profile.Keyring)).Get(ctx, "(doctor)"); {
	case err == nil || errors.Is(err, keystore.ErrNotFound):
		return machineKeyring.found(Pass, "it answers, and is unlocked")
	case errors.Is(err, keystore.ErrNoKeyring):
		return machineKeyring.found(Warn, "%v, so logins go to files", err)
	default:
		return machineKeyring.found(Fail, "%v", err)
	}
}

func checkPermissions(home profile.Home) Check {
	if runtime.GOOS == "windows" {
		return machinePermissions.found(Skip, "Windows protects the user's folders with access lists, which are not checked")
	}
	var open []string
	count := 0
	err := filepath.WalkDir(string(home), func(path string, _ fs.DirEntry, err error) error {
		info, statErr := os.Stat(path)
		if err = cmp.Or(err, statErr); err != nil {
			return err
		}
		// Others may read a profile, but whoever can write one can redirect a login.
		forbidden := fs.FileMode(0o022)
		if strings.HasPrefix(path, home.TokenDir()) {
			forbidden = 0o077
		}
		if count++; info.Mode()&forbidden != 0 {
			open = append(open, fmt.Sprintf("%s has mode %04o", path, info.Mode().Perm()))
		}
		return nil
	})
	switch {
	case errors.Is(err, fs.ErrNotExist) && count == 0:
		return machinePermissions.found(Skip, "%s does not exist yet", home)
	case err != nil:
		return machinePermissions.found(Fail, "%v", err)
	case open != nil:
		return machinePermissions.found(Fail, "%s", strings.Join(open, "; "))
	}
	return machinePermissions.found(Pass, "in %s", home)
}

func checkBrowser() Check {
	command, err := browser.Command()
	if err != nil {
		return machineBrowser.found(Warn, "%v", err)
	}
	if command == nil && runtime.GOOS != "darwin" && runtime.GOOS != "windows" && os.Getenv("DISPLAY")+os.Getenv("WAYLAND_DISPLAY") == "" {
		return machineBrowser.found(Warn, "there is no display: neither DISPLAY nor WAYLAND_DISPLAY is set")
	}
	return machineBrowser.found(Pass, "by %s", append(command, "the system's launcher")[0])
}

func checkPort(s *settings.Settings) Check {
	redirect := cmp.Or(s.RedirectURI, flows.DefaultRedirectURI)
	listener, err := flows.Listen(flows.ListenOptions{RedirectURI: redirect, Address: s.CallbackListen, Pasted: make(chan string)})
	if err != nil {
		return machinePort.found(Warn, "%v", err)
	}
	defer listener.Close()
	if listener.Addr() == nil {
		return machinePort.found(Skip, "nothing listens for %s; its final URL is pasted", redirect)
	}
	return machinePort.found(Pass, "%s", redirect)
}

// checkProxy never shows a proxy's password, and never connects to it.
func checkProxy() Check {
	variable := func(name string) string { return cmp.Or(os.Getenv(name), os.Getenv(strings.ToLower(name))) }
	var described []string
	for _, name := range []string{"HTTPS_PROXY", "HTTP_PROXY"} {
		value := variable(name)
		if value == "" {
			continue
		}
		if !strings.Contains(value, "://") {
			value = "http://" + value
		}
		proxy, err := url.Parse(value)
		if err != nil || proxy.Hostname() == "" || !slices.Contains([]string{"http", "https", "socks5", "socks5h"}, proxy.Scheme) {
			return machineProxy.found(Fail, "%s is not an http, https or socks5 URL", name)
		}
		described = append(described, name+" is "+proxy.Scheme+"://"+proxy.Host)
	}
	switch {
	case variable("HTTPS_PROXY") == "" && variable("HTTP_PROXY")+variable("ALL_PROXY") != "":
		return machineProxy.found(Warn, "HTTP_PROXY or ALL_PROXY is set but HTTPS_PROXY is not, so HTTPS goes direct")
	case described == nil:
		return machineProxy.found(Pass, "none is set")
	case variable("NO_PROXY") != "":
		described = append(described, "NO_PROXY is "+variable("NO_PROXY"))
	}
	return machineProxy.found(Pass, "%s", strings.Join(described, "; "))
}

func checkProfile(ctx context.Context, c *connect.Connector, home profile.Home, name string, keyringDown bool) Check {
	r := rule{id: "profile." + name, title: "The profile " + name + " is healthy", fix: "correct " + home.Path(name)}
	failed := func(err error) Check {
		code, remedies := problem.Collect(err)
		var fixes []string
		for _, remedy := range remedies {
			fixes = append(fixes, remedy.Text)
		}
		check := Check{Result: Fail, Evidence: err.Error(), Fix: strings.Join(fixes, "; ")}
		if code == problem.LoginNeeded {
			check.Result = Warn
		}
		return r.with(check)
	}
	p, err := home.Load(name)
	if err != nil {
		return failed(err)
	}
	s := &session.Session{Connector: c, Profile: p, Given: &settings.Settings{}}
	if _, err := s.Effective(); err != nil {
		return failed(err)
	}
	for _, d := range settings.Definitions {
		if d.Is(settings.Path) && p.Settings.Source(d.Name) != settings.Unset {
			if _, err := os.Stat(d.Texts(p.Settings)[0]); err != nil {
				return failed(fmt.Errorf("%s: %w", d.Name, err))
			}
		}
	}
	if keyringDown && p.Store() == profile.Keyring {
		return r.found(Skip, "its login is in the keyring, which is not usable")
	}
	status, err := s.Status(ctx)
	if err != nil {
		return failed(err)
	}
	return r.found(Pass, "logged in at %s, in the %s store", cmp.Or(status.Issuer, status.Endpoint), status.Store)
}
