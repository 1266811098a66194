package main

import (
	"encoding/base64"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

// onTerminal starts a command on a new pseudo-terminal, and returns the keyboard once
// the screen shows prompt.
func (u *user) onTerminal(prompt string, args ...string) (*process, io.Writer) {
	keyboard, err := os.OpenFile("/dev/ptmx", os.O_RDWR, 0)
	if err != nil {
		u.t.Skip("no pseudo-terminals here: ", err)
	}
	u.t.Cleanup(func() { keyboard.Close() })
	must(0, unix.IoctlSetPointerInt(int(keyboard.Fd()), unix.TIOCSPTLCK, 0))
	tty := must(os.OpenFile(fmt.Sprint("/dev/pts/", must(unix.IoctlGetInt(int(keyboard.Fd()), unix.TIOCGPTN))), os.O_RDWR|unix.O_NOCTTY, 0))
	defer tty.Close()
	p := u.program("oauthctl", append(args, "--timeout", "20s")...)
	p.Stdin, p.Stderr = tty, tty
	must(0, p.Start())
	tty.Close()
	for screen, chunk := "", make([]byte, 1024); !strings.Contains(screen, prompt); {
		n, err := keyboard.Read(chunk)
		if screen += string(chunk[:n]); err != nil {
			u.t.Fatalf("expected the prompt %q, got %q", prompt, screen)
		}
	}
	go io.Copy(io.Discard, keyboard) //nolint:errcheck // it ends with the terminal
	return p, keyboard
}

func TestALongPasteArrivesWhole(t *testing.T) {
	u, long := newUser(t), strings.Repeat("x", 6000)
	token := "eyJhbGciOiJub25lIn0." + base64.RawURLEncoding.EncodeToString([]byte(marshalText("sub", long))) + "."
	for _, typed := range []string{token + "\n", "oops\x15" + token[:4500] + "\n" + token[4500:] + "!\x7f\n", token + "\x04"} {
		p, keyboard := u.onTerminal("Paste the token", "decode", "-", "-o", "json")
		must(io.WriteString(keyboard, typed))
		if got := p.exits(0).stdout.String(); !strings.Contains(got, `"`+long+`"`) {
			t.Errorf("got %.200s", got)
		}
	}

	echo := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, marshalText("access_token", r.FormValue("password")+r.FormValue("client_secret")))
	}))
	defer echo.Close()
	for prompt, args := range map[string]string{
		"Password for bob":     "grant password --username bob --client-id a --token-endpoint",
		"--client-secret-file": "grant client-credentials --client-id a --auth-method client_secret_post --client-secret-file - --token-endpoint",
		"Ctrl-D":               "call -H Authorization: -d @-",
	} {
		p, keyboard := u.onTerminal(prompt, append(strings.Fields(args), echo.URL)...)
		if prompt == "Ctrl-D" {
			must(io.WriteString(keyboard, "password="+long+"\x04"))
		} else {
			must(io.WriteString(keyboard, long+"\n"))
		}
		if got := p.exits(0).stdout.String(); !strings.Contains(got, long) {
			t.Errorf("%s: got %d bytes", args, len(got))
		}
	}
}
