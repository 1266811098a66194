package mockrun

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"net"
	"slices"
	"strconv"
	"strings"

	"github.com/oauthctl/oauthctl/internal/shell"
	"github.com/oauthctl/oauthctl/internal/terminal"
	"github.com/oauthctl/oauthctl/mockas"
)

// A logger writes to stderr, for a person or as one JSON object a line.
type logger struct {
	*terminal.Terminal
	asJSON bool
}

// An event is a line of the JSON log.
type event struct {
	Event   string `json:"event"` // ready, warning or request
	Issuer  string `json:"issuer,omitempty"`
	Address string `json:"address,omitempty"`
	CAFile  string `json:"ca_file,omitempty"`
	Message string `json:"message,omitempty"`
	*mockas.Request
}

// event goes through the terminal's encoder, which escapes what a terminal would act on.
func (l logger) event(e event) {
	var indented, line bytes.Buffer
	if (&terminal.Stream{Writer: &indented}).JSON(e) == nil && json.Compact(&line, indented.Bytes()) == nil {
		l.Print(line.String() + "\n")
	}
}

func (l logger) warn(message string) {
	if l.asJSON {
		l.event(event{Event: "warning", Message: message})
	} else {
		l.Alert("%s", message)
	}
}

func (l logger) request(r mockas.Request) {
	if l.asJSON {
		l.event(event{Event: "request", Request: &r})
		return
	}
	tone, status := terminal.Good, "---"
	if r.Status != 0 {
		status = strconv.Itoa(r.Status)
	}
	switch r.Outcome {
	case "refused":
		tone = terminal.Bad
	case "fault":
		tone = terminal.Caution
	}
	grant := r.Params.Get("grant_type")
	who := slices.DeleteFunc([]string{r.ClientID, r.Subject, grant[strings.LastIndex(grant, ":")+1:]}, func(s string) bool { return s == "" })
	line := fmt.Sprintf("%s %s %-4s %s", l.Err.Paint(terminal.Faint, r.Time.Local().Format("15:04:05")), l.Err.Paint(tone, status), terminal.Clean(r.Method), terminal.Clean(r.Path))
	if len(who) > 0 {
		line += "  " + l.Err.Paint(terminal.Faint, terminal.Clean(strings.Join(slices.Compact(who), " ")))
	}
	if why := strings.TrimPrefix(r.Error+": "+r.Reason, ": "); why != "" {
		// A terminal gets the reason on lines of its own; a log keeps one line a request.
		before, width := "  ", l.Err.Width()
		if width > 0 {
			before = "\n" + strings.Repeat(" ", 13)
		}
		for part := range strings.SplitSeq(terminal.Wrap(terminal.Clean(why), width-13, ""), "\n") {
			line += before + l.Err.Paint(tone, part)
		}
	}
	l.Print(line + "\n")
}

// exposure returns the warning for a server that other machines can reach, if it is one.
func exposure(addr net.Addr, controlToken string) string {
	if tcp, ok := addr.(*net.TCPAddr); ok && tcp.IP.IsLoopback() {
		return ""
	}
	warning := fmt.Sprintf("listening on %s, off loopback: this server signs in anyone who can reach it", addr)
	if controlToken == "" {
		warning += "; the control API and the inspector are off without --control-token"
	}
	return warning
}

// announce says that the server is ready, and with banner what is in it.
func (r *running) announce(banner bool) {
	if warning := exposure(r.Addr(), r.cfg.ControlToken); warning != "" {
		r.log.warn(warning)
	}
	for _, notice := range slices.Compact(r.notices) {
		r.log.warn(terminal.Clean(notice))
	}
	switch {
	case r.log.Quiet:
	case r.log.asJSON:
		r.log.event(event{Event: "ready", Issuer: r.Issuer(), Address: r.Addr().String(), CAFile: r.caFile})
	case banner:
		r.log.Print(r.banner())
	default:
		r.log.Notice("the mock server is at %s", r.Issuer())
	}
}

func (r *running) banner() string {
	var b strings.Builder
	paint, width := r.log.Err.Paint, r.log.Err.Width()
	section := func(title string, rows [][2]string) {
		rows = slices.DeleteFunc(rows, func(row [2]string) bool { return row[1] == "" })
		if len(rows) > 0 {
			fmt.Fprintf(&b, "\n%s\n", paint(terminal.Strong, title))
		}
		for _, row := range rows {
			label := fmt.Sprintf("%-10s", terminal.Clean(row[0]))
			margin := strings.Repeat(" ", len(label)+3)
			text := strings.ReplaceAll(terminal.Wrap(terminal.Clean(row[1]), width-len(margin), ""), "\n", "\n"+margin)
			fmt.Fprintf(&b, "  %s %s\n", paint(terminal.Accent, label), text)
		}
	}
	var users []string
	for _, u := range r.cfg.Users {
		users = append(users, u.Name)
	}
	var others []string
	for _, s := range r.others {
		others = append(others, s.Issuer())
	}
	section("Mock server", [][2]string{
		{"issuer", r.Issuer()}, {"also", strings.Join(others, " ")}, {"provider", r.cfg.Provider},
		{"listening", r.Addr().String()}, {"inspector", r.InspectorURL()}, {"CA", r.caFile},
		{"users", strings.Join(users, ", ")}, {"auto-login", r.cfg.AutoLogin},
		{"quirks", strings.Join(r.cfg.Quirks, ", ")}, {"flaws", strings.Join(r.cfg.Flaws, ", ")},
	})
	section("Clients", r.clientRows())
	section("APIs", r.apiRows())
	if lines := r.SDKSettings(r.exampleClient()); lines != nil {
		fmt.Fprintf(&b, "\n%s\n", paint(terminal.Strong, "In your app"))
		for _, line := range lines {
			fmt.Fprintf(&b, "  %s\n", terminal.Clean(line))
		}
	}
	fmt.Fprintf(&b, "\n%s\n  %s\n\n", paint(terminal.Strong, "Try"), strings.Join(r.commands(), "\n  "))
	return b.String()
}

// exampleClient returns the last client that is not built in, or else the first.
func (r *running) exampleClient() string {
	builtIn := mockas.DefaultConfig().Clients
	for _, c := range slices.Backward(r.cfg.Clients) {
		if !slices.ContainsFunc(builtIn, func(other mockas.Client) bool { return other.ID == c.ID }) {
			return c.ID
		}
	}
	if len(r.cfg.Clients) == 0 {
		return "CLIENT-ID"
	}
	return r.cfg.Clients[0].ID
}

// wellKnown reports whether a client's secret is one of the built-in ones, the only ones shown.
func wellKnown(c mockas.Client) bool {
	return slices.ContainsFunc(mockas.DefaultConfig().Clients, func(builtIn mockas.Client) bool { return c.Secret != "" && builtIn.Secret == c.Secret })
}

func public(c mockas.Client) bool {
	return c.AuthMethod == "none" || c.Secret+c.JWKS+c.JWKSURI+c.TLSSubject+c.AssertionIssuer == ""
}

func (r *running) clientRows() (rows [][2]string) {
	for _, c := range r.cfg.Clients {
		text := "confidential"
		if public(c) {
			text = "public"
		} else if wellKnown(c) {
			text = "secret " + c.Secret
		}
		if len(c.Grants) > 0 {
			text += "; " + strings.Join(c.Grants, ", ")
		} else if c.Grants == nil {
			text += "; the usual grants"
		}
		rows = append(rows, [2]string{c.ID, text})
	}
	if r.cfg.AnyClient {
		rows = append(rows, [2]string{"any other", "with any secret, or none"})
	}
	return rows
}

func (r *running) apiRows() (rows [][2]string) {
	apis := r.cfg.APIs
	if apis == nil {
		apis = mockas.DefaultConfig().APIs
	}
	for _, api := range apis {
		scopes := strings.Fields(api.ReadScope + " " + api.WriteScope + " " + strings.Join(api.Scopes, " "))
		rows = append(rows, [2]string{api.Name, cmp.Or(strings.Join(scopes, " "), "no scope")})
	}
	return rows
}

// commands returns what can be pasted to use the server as it is set up.
func (r *running) commands() (commands []string) {
	server := shell.Word(r.locator())
	if r.caFile != "" {
		server += " --ca-file " + shell.Word(r.caFile)
	}
	first := func(suits func(mockas.Client) bool, grants ...string) (mockas.Client, bool) {
		for _, c := range r.cfg.Clients {
			if suits(c) && (len(c.Grants) == 0 || slices.ContainsFunc(c.Grants, func(g string) bool { return slices.Contains(grants, g) })) {
				return c, true
			}
		}
		return mockas.Client{}, false
	}
	if c, ok := first(func(c mockas.Client) bool { return public(c) && len(c.RedirectURIs) == 0 }, "code", "authorization_code"); ok {
		commands = append(commands, "oauthctl login "+server+" --client-id "+shell.Word(c.ID))
		if r.cfg.APIs == nil && c.ID == "cli" {
			commands = append(commands, "oauthctl call "+shell.Word(r.URL("api/documents")))
		}
	}
	c, ok := first(func(c mockas.Client) bool { return wellKnown(c) && len(c.Grants) == 1 }, "client-credentials")
	secret := c.Secret
	if !ok {
		c, ok = first(func(c mockas.Client) bool { return c.Secret != "" }, "client-credentials", "client_credentials")
		secret = "ITS-SECRET"
	}
	if ok {
		grant := "oauthctl grant client-credentials " + server + " \\\n    --client-id " + shell.Word(c.ID) + " --client-secret " + secret
		api := "API"
		if r.cfg.APIs == nil && c.ID == "service" {
			api = "materials"
		}
		switch r.cfg.Provider { // These refuse the grant unless it names an API.
		case "auth0":
			grant += " --audience " + api
		case "entra":
			grant += " --scope api://" + api + "/.default"
		}
		commands = append(commands, grant)
	}
	return append(commands, "oauthctl discover "+server)
}
