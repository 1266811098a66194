package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"oauthctl": main, "play-user": playUser})
}

// playUser is the tests' browser. Its arguments are a user's name, "deny" or
// "untick=SCOPE", and then the URL.
func playUser() {
	var visit mockas.Visit
	last := len(os.Args) - 1
	for _, arg := range os.Args[1:last] {
		if scope, ok := strings.CutPrefix(arg, "untick="); ok {
			visit.Untick = append(visit.Untick, scope)
		} else if visit.Deny = arg == "deny"; !visit.Deny {
			visit.User = arg
		}
	}
	fmt.Println("a browser's chatter, which must not reach oauthctl's stdout")
	if _, err := mockas.SignIn(context.Background(), os.Args[last], visit); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// isolation keeps a process away from the real keyring, browser and files. Only
// Linux can be told that it has no keyring, so elsewhere the file store is named.
func isolation(dir string) []string {
	env := []string{
		"OAUTHCTL_HOME=" + filepath.Join(dir, "home"),
		"DBUS_SESSION_BUS_ADDRESS=unix:path=" + filepath.Join(dir, "no-bus"),
		"BROWSER=play-user bob",
		"GORACE=atexit_sleep_ms=0",
	}
	if runtime.GOOS != "linux" {
		env = append(env, "OAUTHCTL_STORE=file")
	}
	return env
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:                 "testdata/script",
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Vars = append(env.Vars, isolation(env.WorkDir)...)
			env.Values[serverKey{}] = map[string]*mockas.Server{}
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"mock": startMock, "control": control, "requests": countRequests,
			"exits": exits, "capture": capture, "expire": expire, "replace": replace,
		},
	})
}

type serverKey struct{}

func servers(ts *testscript.TestScript) map[string]*mockas.Server {
	return ts.Value(serverKey{}).(map[string]*mockas.Server)
}

// mock [VARIABLE] [FILE.yaml] starts a server, and puts its issuer in the variable,
// by default ISSUER. With TLS it writes ca.pem, and client.pem for the subject CN=app.
func startMock(ts *testscript.TestScript, _ bool, args []string) {
	variable, config := "ISSUER", mockas.Config{}
	for _, arg := range args {
		if !strings.HasSuffix(arg, ".yaml") {
			variable = arg
			continue
		}
		var err error
		config, err = mockas.LoadConfig(ts.MkAbs(arg))
		ts.Check(err)
	}
	if config.Alg == "" {
		config.Alg = "ES256" // its keys are quick to make
	}
	server, err := mockas.Listen("127.0.0.1:0", config)
	ts.Check(err)
	ts.Defer(func() { server.Close() })
	servers(ts)[variable] = server
	ts.Setenv(variable, server.Issuer())
	if config.TLS {
		ca, certificate := tlsFiles(server)
		ts.Check(errors.Join(os.WriteFile(ts.MkAbs("ca.pem"), ca, 0o600), os.WriteFile(ts.MkAbs("client.pem"), certificate, 0o600)))
	}
}

// control METHOD PATH [JSON] calls the control API of $ISSUER.
func control(ts *testscript.TestScript, _ bool, args []string) {
	server := servers(ts)["ISSUER"]
	req, err := http.NewRequest(args[0], server.Issuer()+"/_mock/"+args[1], strings.NewReader(strings.Join(args[2:], " ")))
	ts.Check(err)
	req.Header.Set("Content-Type", "application/json")
	res, err := server.HTTPClient().Do(req)
	ts.Check(err)
	defer res.Body.Close()
	body, err := io.ReadAll(res.Body)
	if ts.Check(err); res.StatusCode >= http.StatusBadRequest {
		ts.Fatalf("%s: %s", res.Status, body)
	}
	_, _ = ts.Stdout().Write(body)
}

// requests [VARIABLE] ENDPOINT COUNT checks how many requests an endpoint has had;
// "*" is all of them.
func countRequests(ts *testscript.TestScript, _ bool, args []string) {
	if len(args) == 2 {
		args = append([]string{"ISSUER"}, args...)
	}
	got := servers(ts)[args[0]].Requests(mockas.RequestFilter{Endpoint: strings.Trim(args[1], "*")})
	if strconv.Itoa(len(got)) != args[2] {
		ts.Fatalf("expected %s requests to %s, got %d", args[2], args[1], len(got))
	}
}

// exits CODE COMMAND... is exec for a command that must fail with this code, and
// print nothing that a script could take for a result. CODE+ allows output.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	want, mayPrint := strings.CutSuffix(args[0], "+")
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); !ok || strconv.Itoa(exit.ExitCode()) != want {
		ts.Fatalf("expected exit status %s, got %v", want, err)
	}
	if !mayPrint && ts.ReadFile("stdout") != "" {
		ts.Fatalf("stdout is not empty")
	}
	if args[1] == "oauthctl" {
		ts.Check(checkHints(args[2:], ts.ReadFile("stderr")))
	}
}

// capture VARIABLE [REGEXP [FILE]] sets a variable to the last stdout, or to the
// expression's group in that or in a file.
func capture(ts *testscript.TestScript, _ bool, args []string) {
	args = append(args, []string{"", `(?s)(.*\S)`, "stdout"}[len(args):]...)
	match := regexp.MustCompile(args[1]).FindStringSubmatch(ts.ReadFile(args[2]))
	if match == nil {
		ts.Fatalf("no match for %s", args[1])
	}
	ts.Setenv(args[0], match[1])
}

// expire [PROFILE [DURATION]] makes the stored access tokens end after that long, by
// default in the past.
func expire(ts *testscript.TestScript, _ bool, args []string) {
	args = append(args, []string{"default", "-1m"}[len(args):]...)
	left, err := time.ParseDuration(args[1])
	ts.Check(err)
	ts.Check(setExpiry(ts.Getenv("OAUTHCTL_HOME"), args[0], left))
}

// replace FILE OLD NEW edits a file, which must hold OLD.
func replace(ts *testscript.TestScript, _ bool, args []string) {
	text := []byte(ts.ReadFile(args[0]))
	if !bytes.Contains(text, []byte(args[1])) {
		ts.Fatalf("%s does not hold %q", args[0], args[1])
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), bytes.ReplaceAll(text, []byte(args[1]), []byte(args[2])), 0o600))
}
