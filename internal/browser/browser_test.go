//go:build linux

package browser

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestOpen(t *testing.T) {
	const url = "https://id.example/a?x=1&y=$(id)%20z"
	dir := filepath.Join(t.TempDir(), "my bin")
	if err := os.Mkdir(dir, 0o700); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"surf", "xdg-open", "rundll32.exe"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\nprintf '%s|' \"${0##*/}\" \"$@\" >\"$LOG\"\n"), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	for setting, want := range map[string]string{
		"DISPLAY=:0":                         "xdg-open|URL|",
		"BROWSER=surf":                       "surf|URL|",
		"BROWSER=" + dir + "/surf":           "surf|URL|",
		"BROWSER=surf -P 'my work' --x=a:b":  "surf|-P|my work|--x=a:b|URL|",
		"BROWSER=missing:surf --app=%s -n":   "surf|--app=URL|-n|",
		"WSL_DISTRO_NAME=Debian":             "rundll32.exe|url.dll,FileProtocolHandler|URL|",
		"BROWSER=missing":                    "names no installed program",
		"SSH_CONNECTION=192.0.2.1 1 ::1 22":  "SSH session",
		"PATH=" + filepath.Join(dir, "none"): "xdg-open is not installed",
	} {
		t.Run(want, func(t *testing.T) {
			for _, name := range []string{"BROWSER", "DISPLAY", "WAYLAND_DISPLAY", "SSH_CONNECTION", "WSL_DISTRO_NAME"} {
				t.Setenv(name, "")
			}
			log := filepath.Join(t.TempDir(), "log")
			t.Setenv("PATH", dir)
			t.Setenv("LOG", log)
			name, value, _ := strings.Cut(setting, "=")
			t.Setenv(name, value)
			err := Open(url)
			ran, _ := os.ReadFile(log)
			if string(ran) != strings.ReplaceAll(want, "URL", url) && (err == nil || !strings.Contains(err.Error(), want)) {
				t.Errorf("%s: ran %q, with %v", setting, ran, err)
			}
		})
	}
	t.Setenv("BROWSER", filepath.Join(dir, "surf"))
	if err := Open("file:///etc/passwd"); err == nil || !strings.Contains(err.Error(), "only http") {
		t.Errorf("got %v", err)
	}
}
