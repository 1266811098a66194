// Package browser opens a URL in the user's browser, without a shell and without
// letting the browser write to our output.
package browser

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	system "github.com/pkg/browser"

	"github.com/oauthctl/oauthctl/internal/shell"
)

// Open starts the browser. Some launchers return only when the browser closes,
// so nothing should wait on it.
func Open(url string) error {
	if !strings.HasPrefix(url, "https://") && !strings.HasPrefix(url, "http://") {
		return errors.New("only http and https URLs are opened")
	}
	command, err := Command()
	if err != nil {
		return err
	}
	if command == nil {
		system.Stdout, system.Stderr = nil, nil
		return system.OpenURL(url)
	}
	args, placed := slices.Clone(command[1:]), false
	for i, arg := range args {
		if strings.Contains(arg, "%s") {
			args[i], placed = strings.ReplaceAll(arg, "%s", url), true
		}
	}
	if !placed {
		args = append(args, url)
	}
	if err := exec.Command(command[0], args...).Run(); err != nil {
		return fmt.Errorf("%s: %w", command[0], err)
	}
	return nil
}

// Command returns the program that Open would run, with its arguments. It is nil
// for the system's own way, and an error where there is no browser.
func Command() ([]string, error) {
	if setting := os.Getenv("BROWSER"); setting != "" {
		return fromSetting(setting)
	}
	overSSH := os.Getenv("SSH_CONNECTION") != ""
	switch {
	case runtime.GOOS == "darwin" || runtime.GOOS == "windows":
		if overSSH {
			return nil, errors.New("this is an SSH session")
		}
		return nil, nil
	case os.Getenv("WSL_DISTRO_NAME") != "" && installed("wslview"):
		return []string{"wslview"}, nil
	case os.Getenv("WSL_DISTRO_NAME") != "" && installed("rundll32.exe"):
		// Not cmd.exe, which would cut the URL at the first "&".
		return []string{"rundll32.exe", "url.dll,FileProtocolHandler"}, nil
	case overSSH && os.Getenv("DISPLAY")+os.Getenv("WAYLAND_DISPLAY") == "":
		return nil, errors.New("this is an SSH session with no display")
	case !slices.ContainsFunc([]string{"xdg-open", "x-www-browser", "www-browser"}, installed):
		return nil, errors.New("xdg-open is not installed and BROWSER is not set")
	}
	return nil, nil
}

// fromSetting reads $BROWSER: a program, perhaps with arguments in which %s is the
// URL, or several such divided as in $PATH.
func fromSetting(setting string) ([]string, error) {
	candidates := filepath.SplitList(setting)
	// An argument may hold the divider, as a URL holds a colon.
	if first, _, hasArguments := strings.Cut(setting, " "); hasArguments && installed(first) && !strings.Contains(setting, "%s"+string(os.PathListSeparator)) {
		candidates = []string{setting}
	}
	for _, candidate := range candidates {
		if installed(candidate) { // a path with spaces in it
			return []string{candidate}, nil
		}
		if words, err := shell.Split(candidate); err == nil && len(words) > 0 && installed(words[0]) {
			return words, nil
		}
	}
	return nil, fmt.Errorf("BROWSER is %q, which names no installed program", setting)
}

func installed(program string) bool {
	_, err := exec.LookPath(program)
	return err == nil
}
