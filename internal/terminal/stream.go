package terminal

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"unicode/utf8"

	"github.com/charmbracelet/lipgloss"
	"golang.org/x/term"
)

// A Stream is an output that may be a terminal.
type Stream struct {
	io.Writer

	once     sync.Once
	renderer *lipgloss.Renderer // nil for no colour
}

// A Tone is what a piece of text means, and so how it looks.
type Tone int

// The tones.
const (
	Plain Tone = iota
	Strong
	Faint
	Good
	Caution
	Bad
	Accent
)

// IsTerminal reports whether a person sees the stream as it is written.
func (s *Stream) IsTerminal() bool {
	f, ok := s.Writer.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// Width returns the number of columns, or 0 off a terminal.
func (s *Stream) Width() int {
	if f, ok := s.Writer.(*os.File); ok {
		if width, _, err := term.GetSize(int(f.Fd())); err == nil {
			return width
		}
	}
	return 0
}

// animated reports whether the stream understands escape codes.
func (s *Stream) animated() bool {
	return s.IsTerminal() && os.Getenv("TERM") != "dumb" && enableEscapes(s.Writer.(*os.File))
}

func (s *Stream) colours() *lipgloss.Renderer {
	s.once.Do(func() {
		if os.Getenv("NO_COLOR") == "" && s.animated() {
			s.renderer = lipgloss.NewRenderer(s.Writer)
		}
	})
	return s.renderer
}

// Paint returns one line of text in a tone. The colours are the terminal's own
// ANSI ones: asking it for its background can stall for seconds.
func (s *Stream) Paint(tone Tone, text string) string {
	if tone == Plain || text == "" || s.colours() == nil {
		return text
	}
	style := s.renderer.NewStyle()
	switch tone {
	case Strong:
		style = style.Bold(true)
	case Faint:
		style = style.Faint(true)
	case Good:
		style = style.Foreground(lipgloss.Color("2"))
	case Caution:
		style = style.Foreground(lipgloss.Color("3")).Bold(true)
	case Bad:
		style = style.Foreground(lipgloss.Color("1")).Bold(true)
	case Accent:
		style = style.Foreground(lipgloss.Color("6"))
	}
	return style.Render(text)
}

// A Field is a labelled value in a report.
type Field struct {
	Label, Value string
	Note         string // shown faintly after the value
	Tone         Tone
}

// Fields prints labelled values in two columns, leaving out the empty ones.
func (s *Stream) Fields(indent string, fields []Field) {
	const widest = 30 // a longer label has its value on the next line of a terminal
	width := 0
	for _, f := range fields {
		if n := utf8.RuneCountInString(Clean(f.Label)); f.Value != "" && n <= widest {
			width = max(width, n)
		}
	}
	margin := indent + strings.Repeat(" ", width+2)
	for _, f := range fields {
		if f.Value == "" {
			continue
		}
		label := Clean(f.Label)
		line := indent + s.Paint(Accent, label) + strings.Repeat(" ", max(0, width-utf8.RuneCountInString(label))+2)
		if utf8.RuneCountInString(label) > widest && s.IsTerminal() {
			line = strings.TrimRight(line, " ") + "\n" + margin
		}
		parts := strings.Split(Wrap(Clean(f.Value), s.Width()-len(margin), ""), "\n")
		for i, part := range parts {
			parts[i] = s.Paint(f.Tone, part)
		}
		line += strings.Join(parts, "\n"+margin)
		if f.Note != "" {
			line += "  " + s.Paint(Faint, Clean(f.Note))
		}
		fmt.Fprintln(s, line)
	}
}
