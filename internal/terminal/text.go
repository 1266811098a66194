package terminal

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/oauthctl/oauthctl/internal/jsontree"
)

// Clean spells out every character that a terminal would act on, line breaks too.
func Clean(text string) string { return clean(text, "") }

// CleanLines is Clean, but keeps line breaks and tabs.
func CleanLines(text string) string { return clean(text, "\n\t") }

func clean(text, keep string) string {
	var out strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) || strings.ContainsRune(keep, r) {
			out.WriteRune(r)
		} else {
			out.WriteString(strings.Trim(strconv.QuoteRuneToASCII(r), "'"))
		}
	}
	return out.String()
}

// Cleaned returns a writer that cleans a stream of lines on its way to w.
func Cleaned(w io.Writer) io.Writer { return &cleaner{to: w} }

type cleaner struct {
	to      io.Writer
	partial []byte // the start of a character whose end is yet to come
}

func (c *cleaner) Write(p []byte) (int, error) {
	data := append(c.partial, p...)
	end := len(data)
	for i := max(0, end-utf8.UTFMax+1); i < end; i++ {
		if utf8.RuneStart(data[i]) && !utf8.FullRune(data[i:]) {
			end = i
		}
	}
	c.partial = bytes.Clone(data[end:])
	_, err := io.WriteString(c.to, CleanLines(strings.ReplaceAll(string(data[:end]), "\r\n", "\n")))
	return len(p), err
}

// JSON prints value, indented. Characters that a terminal would act on become
// escapes, which a JSON reader turns back.
func (s *Stream) JSON(value any) error {
	var compact, indented bytes.Buffer
	encoder := json.NewEncoder(&compact)
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return err
	}
	// What was read within the limit may since have been put inside a report.
	if jsontree.Depth(compact.Bytes()) > 2*jsontree.MaxDepth {
		return fmt.Errorf("the JSON is nested deeper than the limit of %d", jsontree.MaxDepth)
	}
	if err := json.Indent(&indented, compact.Bytes(), "", "  "); err != nil {
		return err
	}
	out := bufio.NewWriter(s)
	for text := indented.Bytes(); len(text) > 0; {
		r, size := utf8.DecodeRune(text)
		if text = text[size:]; unicode.IsGraphic(r) || r == '\n' {
			_, _ = out.WriteRune(r) // Flush reports a failure
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(out, `\u%04x`, unit)
		}
	}
	return out.Flush()
}

// Wrap breaks lines between words to fit width, indenting the continuations. It
// does nothing for a width under 20. A command after a colon is never broken, so
// that it can be copied.
func Wrap(text string, width int, indent string) string {
	if width < 20 {
		return text
	}
	var lines []string
	for line := range strings.SplitSeq(text, "\n") {
		prose, command, hasCommand := strings.Cut(line, ": oauthctl ")
		if !strings.Contains(prose, " ") { // after a label, it begins a sentence
			prose, hasCommand = line, false
		}
		words := strings.Split(prose, " ")
		if hasCommand {
			words[len(words)-1] += ":"
			words = append(words, "oauthctl "+command)
		}
		current := words[0]
		for _, word := range words[1:] {
			if (len(current) > width || strings.TrimSpace(current) != "") && utf8.RuneCountInString(current+word)+1 > width {
				lines, current = append(lines, current), indent+word
			} else {
				current += " " + word
			}
		}
		lines = append(lines, current)
	}
	return strings.Join(lines, "\n")
}

// Span writes a length of time in its one or two largest units: 45s, 4m, 2h 5m, 3d.
func Span(d time.Duration) string {
	seconds := int64(d.Abs().Round(time.Second) / time.Second)
	minutes := (seconds + 30) / 60
	switch {
	case seconds < 90 && seconds != 60:
		return fmt.Sprintf("%ds", seconds)
	case minutes < 60:
		return fmt.Sprintf("%dm", minutes)
	case minutes >= 48*60:
		return fmt.Sprintf("%dd", (minutes+720)/1440)
	case minutes%60 == 0:
		return fmt.Sprintf("%dh", minutes/60)
	}
	return fmt.Sprintf("%dh %dm", minutes/60, minutes%60)
}

// Relative writes a time as "in 4m" or "2h ago".
func Relative(at, now time.Time) string {
	if at.After(now) {
		return "in " + Span(at.Sub(now))
	}
	return Span(now.Sub(at)) + " ago"
}

// Date writes a time in the local zone, and how far off it is.
func Date(at, now time.Time) string {
	return at.Local().Format("2006-01-02 15:04:05 MST") + ", " + Relative(at, now)
}
