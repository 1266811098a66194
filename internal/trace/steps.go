package trace

import (
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/inspect"
	"github.com/oauthctl/oauthctl/internal/jsontree"
	"github.com/oauthctl/oauthctl/internal/terminal"
)

// What is shown of a large body. The HAR file has all of it.
const (
	maxFields = 200
	maxText   = 2000
)

// Note adds a line about a decision that needed no request.
func (t *Tracer) Note(format string, args ...any) {
	if t.Steps {
		t.Terminal.Print(t.Terminal.Err.Paint(terminal.Faint, " ·  "+terminal.Clean(fmt.Sprintf(format, args...))) + "\n")
	}
}

func (t *Tracer) showRequest(step int, e *exchange) {
	if !t.Steps {
		return
	}
	p := &printer{stream: t.Terminal.Err}
	title := fmt.Sprintf("[%d] %s", step, strings.TrimSpace(e.leg+" "+e.method))
	p.WriteString(p.paint(terminal.Strong, title) + " " + terminal.Clean(e.url) + "\n")
	p.fields(e.query)
	p.message(e.request)
	t.Terminal.Print(p.String())
}

func (t *Tracer) showResponse(e *exchange) {
	if !t.Steps {
		return
	}
	p := &printer{stream: t.Terminal.Err}
	tone, outcome := terminal.Good, fmt.Sprintf("← %d %s", e.status, http.StatusText(e.status))
	if e.failure != "" {
		outcome = "← no answer: " + e.failure
	}
	if e.status == 0 || e.status >= http.StatusBadRequest {
		tone = terminal.Bad
	}
	p.WriteString("    " + p.paint(tone, outcome) + " in " + e.took.Round(100*time.Microsecond).String() + "\n")
	p.message(e.response)
	t.Terminal.Print(p.String())
}

func (t *Tracer) showCheck(event flows.Event) {
	if !t.Steps {
		return
	}
	p := &printer{stream: t.Terminal.Err}
	mark := p.paint(terminal.Good, "✓ "+event.Name+" ok")
	if event.Kind == flows.EventFailed {
		mark = p.paint(terminal.Bad, "✗ "+event.Name+" failed")
	}
	t.Terminal.Print("    " + mark + ": " + terminal.Clean(t.Masker.Text(event.Text)) + "\n")
}

type printer struct {
	strings.Builder
	stream *terminal.Stream
}

func (p *printer) paint(tone terminal.Tone, text string) string {
	return p.stream.Paint(tone, terminal.Clean(text))
}

func (p *printer) message(m message) {
	for _, f := range m.header {
		line := f.name + ": " + f.value
		if f.note != "" {
			line += " (" + f.note + ")"
		}
		p.WriteString("    " + p.paint(terminal.Faint, line) + "\n")
		p.jwt(f.jwt)
	}
	p.fields(m.fields)
	if text := strings.TrimSpace(m.text); m.fields == nil && text != "" {
		if len(text) > maxText {
			text = strings.ToValidUTF8(text[:maxText], "") + fmt.Sprintf("… (%d bytes in all)", m.size)
		}
		for line := range strings.Lines(text) {
			p.WriteString("      " + terminal.Clean(strings.TrimRight(line, "\r\n")) + "\n")
		}
	}
}

func (p *printer) fields(fields []field) {
	for _, f := range fields[:min(len(fields), maxFields)] {
		p.WriteString("      " + p.paint(terminal.Accent, f.name) + " = " + terminal.Clean(f.value) + "\n")
		p.jwt(f.jwt)
	}
	if len(fields) > maxFields {
		fmt.Fprintf(p, "      … and %d more\n", len(fields)-maxFields)
	}
}

func (p *printer) jwt(token *inspect.Token) {
	if token == nil {
		return
	}
	header, _ := token.Header.MarshalJSON()
	p.WriteString("        " + p.paint(terminal.Faint, "│ "+string(header)) + "\n")
	p.claims(token.Claims)
}

func (p *printer) claims(claims *jsontree.Node) {
	if claims == nil {
		p.WriteString("        " + p.paint(terminal.Faint, "│ (encrypted)") + "\n")
		return
	}
	for _, f := range inspect.Fields(claims, time.Now()) {
		line := p.paint(terminal.Faint, "│ "+f.Label+":") + " " + terminal.Clean(f.Value)
		if f.Note != "" {
			line += " " + p.paint(terminal.Faint, "("+f.Note+")")
		}
		p.WriteString("        " + line + "\n")
	}
}
