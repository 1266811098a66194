package main

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

func TestAnAPIsBodyCannotControlTheTerminal(t *testing.T) {
	u := newUser(t)
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR, 0)
	if err != nil {
		t.Skip("no pseudo-terminals here: ", err)
	}
	defer screen.Close()
	must(0, unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0))
	tty := must(os.OpenFile(fmt.Sprint("/dev/pts/", must(unix.IoctlGetInt(int(screen.Fd()), unix.TIOCGPTN))), os.O_RDWR|unix.O_NOCTTY, 0))
	api := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "\x1b]0;title\x07") }))
	defer api.Close()
	p := u.program("oauthctl", "call", api.URL, "-H", "Authorization:")
	p.Stdout = tty
	p.exits(0)
	tty.Close()
	shown, _ := io.ReadAll(screen) // it ends in EIO
	if !strings.Contains(string(shown), "title") || strings.ContainsAny(string(shown), "\x1b\x07") {
		t.Errorf("got %q", shown)
	}
}
