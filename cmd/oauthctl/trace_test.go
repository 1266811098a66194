package main

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/oauthctl/oauthctl/mockas"
)

// A wiretap notes the secrets that really pass between client and server.
type wiretap struct {
	mu      sync.Mutex
	secrets map[string]string // to their names
}

func (tap *wiretap) serve(w http.ResponseWriter, r *http.Request, next http.Handler) {
	body := must(io.ReadAll(r.Body))
	r.Body = io.NopCloser(strings.NewReader(string(body)))
	recorder := httptest.NewRecorder()
	next.ServeHTTP(recorder, r)

	const names = "access_token|refresh_token|id_token|code|code_verifier|device_code|auth_req_id|password|client_secret|client_assertion|assertion|subject_token|actor_token|token"
	wire := fmt.Sprint("&", string(body), "\n", recorder.Header().Get("Location"), "\n", recorder.Body, "\n", r.Header)
	tap.mu.Lock()
	for _, match := range regexp.MustCompile(`(?:[?&#"](`+names+`)(?:=|":"|" value=")|(Basic|Bearer|DPoP|Dpop)(?: |:\[))([\w.~%=+/-]{12,})`).FindAllStringSubmatch(wire, -1) {
		if secret := match[3]; !strings.Contains(secret, "=") || match[2] == "Basic" {
			tap.secrets[secret[strings.LastIndex(secret, ".")+1:]] = match[1] + match[2] // of a JWT, the signature
		}
	}
	tap.mu.Unlock()
	for name, values := range recorder.Header() {
		w.Header()[name] = values
	}
	w.WriteHeader(recorder.Code)
	_, _ = w.Write(recorder.Body.Bytes())
}

func TestNoSecretOfAnyGrantLeaks(t *testing.T) {
	u := newUser(t)
	const secret, password = "the client's s3cret/+&=0123456789abcdef", "bobs-own-password"
	jwks := u.run("keygen", "key.json")
	config := mockas.DefaultConfig()
	config.AutoLogin, config.Users = "bob", []mockas.User{{Name: "bob", Password: password}}
	config.Clients = []mockas.Client{{ID: "all", Secret: secret, JWKS: jwks, Grants: strings.Fields(
		"code implicit hybrid password client-credentials refresh device token-exchange jwt-bearer ciba")}}
	tap := &wiretap{secrets: map[string]string{secret: "the secret", url.QueryEscape(secret): "the secret, encoded", password: "the password"}}
	server := behind(t, config, tap.serve)
	u.env = append(u.env, "OAUTHCTL_ISSUER="+server.Issuer(), "OAUTHCTL_CLIENT_ID=all", "OAUTHCTL_CLIENT_SECRET="+secret, "OAUTHCTL_PASSWORD="+password)
	u.write("token.json", u.run("grant", "password", "--username", "bob", "-o", "json"))

	var shown strings.Builder
	trace := func(code int, command string) {
		p := u.start(append(strings.Fields(command), "-v", "--curl", "--har", "trace.har")...).exits(code)
		shown.WriteString(p.stderr.String() + u.read("trace.har"))
	}
	for _, command := range []string{
		"grant code --scope openid --par --request-object --response-mode jwt", "grant implicit --scope openid",
		"grant hybrid --auth-method client_secret_post", "grant password --username bob", "grant device",
		"grant client-credentials --auth-method client_secret_jwt", "grant ciba --login-hint bob",
		"grant jwt-bearer --key-file key.json --assertion-subject bob --auth-method private_key_jwt",
		"grant token-exchange --subject-token-file token.json --actor-token-file token.json",
		"grant refresh --refresh-token-file token.json", "grant custom --grant-type client_credentials",
		"login --dpop --scope openid --scope read:documents", "refresh", "call " + server.URL("api/documents"), "userinfo", "introspect", "logout",
		"register --grant client-credentials", "doctor",
	} {
		trace(0, command)
	}
	// A server that quotes what it was sent.
	for _, body := range []string{marshalText("error_description", "bad "+secret+" or "+password), "<html>" + url.QueryEscape(secret) + " " + password} {
		must(0, server.AddFault(mockas.Fault{Endpoint: "token", Count: 1, Status: 400, Body: body}))
		trace(3, "grant password --username bob")
	}

	kinds := map[string]bool{}
	for value, name := range tap.secrets {
		if kinds[name] = true; strings.Contains(shown.String(), value) {
			t.Errorf("%s is shown: %s", name, value)
		}
	}
	for name := range strings.FieldsSeq("Basic Dpop access_token refresh_token id_token code code_verifier device_code auth_req_id client_secret client_assertion assertion") {
		if !kinds[name] {
			t.Errorf("the wiretap saw no %s, so its absence proves nothing", name)
		}
	}
}

func marshalText(name, value string) string {
	return string(must(json.Marshal(map[string]string{name: value})))
}

func TestTraceFollowsAValueFromStepToStep(t *testing.T) {
	u, server := newUser(t), startServer(t, mockas.Config{})
	p := u.start("grant", "code", server.Issuer(), "--client-id", "cli", "--scope", "openid email", "-v", "--har", "login.har").exits(0)
	for _, text := range []string{
		"[1] GET " + server.Issuer() + "/.well-known", "[2] browser GET", "scope = openid email\n", "[3] callback GET", "[4] POST", "← 200 OK in ",
		"│ sub: bob", "✓ state ok", "✓ issuer ok", "✓ signature ok", "✓ nonce ok",
	} {
		p.says(text)
	}
	codes := regexp.MustCompile(` code = (\S+)`).FindAllStringSubmatch(p.stderr.String(), -1)
	if len(codes) != 2 || codes[0][1] != codes[1][1] || !strings.HasPrefix(codes[0][1], "[masked:") {
		t.Errorf("expected one fingerprint twice, got %q", codes)
	}

	var har struct {
		Log struct {
			Version string
			Entries []struct {
				StartedDateTime time.Time
				Request         struct{ Method, URL string }
				Response        struct {
					Status  int
					Content struct{ MimeType, Text string }
				}
			}
		}
	}
	must(0, json.Unmarshal([]byte(u.read("login.har")), &har))
	if token := har.Log.Entries[3]; har.Log.Version != "1.2" || len(har.Log.Entries) != 5 || token.Request.URL != server.URL("token") ||
		token.Response.Status != 200 || !json.Valid([]byte(token.Response.Content.Text)) {
		t.Errorf("got %+v", har)
	}
	u.start("grant", "client-credentials", server.Issuer(), "--client-id", "service", "--client-secret", "service-secret", "-v", "--show-secrets").
		exits(0).says("Basic " + base64.StdEncoding.EncodeToString([]byte("service:service-secret"))).says("access_token = eyJ")
}

func needs(t *testing.T, programs ...string) {
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			t.Skip(err)
		}
	}
}

func TestCurlCommandsRun(t *testing.T) {
	needs(t, "sh", "curl")
	u, server := newUser(t), startServer(t, mockas.Config{})
	u.env = append(u.env, "OAUTHCTL_CLIENT_SECRET=service-secret")
	const hostile = "it's $(touch owned) `touch owned` \"; touch owned # \x1b[2J &=@+"
	for _, flags := range []string{"--auth-method client_secret_basic", "--auth-method client_secret_post", "--show-secrets"} {
		script := u.start(append([]string{"grant", "client-credentials", "--token-endpoint", server.URL("token"), "--client-id", "service",
			"--token-param", "note=" + hostile, "--curl"}, strings.Fields(flags)...)...).exits(0).stderr.String()
		out := u.program("sh", "-c", script+"test ! -e owned").exits(0).stdout.String()
		requests := server.Requests(mockas.RequestFilter{})
		if got := requests[len(requests)-1].Params.Get("note"); !strings.Contains(out, `"access_token"`) || got != hostile || strings.Contains(script, "\x1b") {
			t.Errorf("%s\ngave %s, and sent %q", script, out, got)
		}
	}
}

func TestServersTextStaysText(t *testing.T) {
	needs(t, "sh")
	u := newUser(t)
	const token, escape = "a'$(touch owned)`touch owned`\";b", `\u001b]0;owned\u0007\u009b2J\u202e`
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case "/token":
			fmt.Fprintf(w, `{"access_token":%q,"token_type":"x\r\nEvil: 1","scope":"a%s","%[2]s":"%[2]s"}`, token, escape)
		case "/refuse":
			fmt.Fprintf(w, `{"error":"%s","error_description":"%[1]s","error_uri":"%[1]s"}`, escape)
		case "/device":
			fmt.Fprintf(w, `{"device_code":"d","user_code":"%s","verification_uri":"%[1]s","interval":0.1}`, escape)
		default:
			address := "http://" + r.Host
			fmt.Fprintf(w, `{"issuer":%q,"token_endpoint":"%s/token","device_authorization_endpoint":"%[2]s/device","%s":"%[3]s"}`, address, address, escape)
		}
	}))
	defer server.Close()
	address := server.URL
	u.env = append(u.env, "OAUTHCTL_ISSUER="+address, "OAUTHCTL_CLIENT_ID=app")
	for command, code := range map[string]int{
		"discover -v": 0, "discover -o json": 0, "grant device -v --scope b -o json": 0, "doctor": 6, "doctor -o junit": 6,
		"grant client-credentials -v --token-endpoint " + address + "/refuse": 3,
	} {
		p := u.start(strings.Fields(command)...).exits(code)
		if all := p.stdout.String() + p.stderr.String(); strings.ContainsAny(all, "\x1b\x07\u009b\u202e\r") {
			t.Errorf("%s printed %q", command, all)
		}
	}
	u.run("login", "--grant", "client-credentials")
	if status := u.run("status"); strings.ContainsAny(status, "\x1b\u009b") {
		t.Errorf("status printed %q", status)
	}
	if got := u.run("token", "-o", "header"); got != "Authorization: Bearer "+token {
		t.Errorf("got the header %q", got)
	}
	if got := u.program("sh", "-c", `eval "$(oauthctl token -o env)"; printf %s "$OAUTH_ACCESS_TOKEN"; test ! -e owned`).exits(0).stdout.String(); got != token {
		t.Errorf("the shell got %q", got)
	}
}
