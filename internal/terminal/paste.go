package terminal

import (
	"bytes"
	"context"
	"io"
	"os"
	"strings"
	"time"
	"unicode/utf8"
)

// pasteGap is how long a terminal stays silent after Enter before what was pasted
// counts as whole. The lines of one paste follow each other faster.
const pasteGap = 200 * time.Millisecond

// ReadPaste asks for text on a terminal, and returns at most limit+1 bytes of it. It
// takes the terminal out of line mode, which cuts lines at 1,024 bytes on macOS and
// 4,096 on Linux.
//
// A secret is not shown, and ends with Enter. Anything else ends with Ctrl-D.
func (t *Terminal) ReadPaste(ctx context.Context, what string, secret bool, limit int) ([]byte, error) {
	restore, byCharacter := readByCharacter(t.In.(*os.File))
	defer restore()
	switch {
	case !secret:
		t.Say("Type or paste %s, then press %s:", what, endOfInput)
	case byCharacter:
		t.Say("Paste %s and press Enter (it will not show):", what)
	default:
		t.Say("Paste %s and press Enter:", what)
	}
	var text []byte
	var silence <-chan time.Time
	for len(text) <= limit {
		select {
		case <-ctx.Done():
			return nil, ctx.Err()
		case <-silence:
			return withoutPasteMarks(text), nil
		case chunk, open := <-t.nextInput():
			t.inputTaken()
			chunk, _, ended := bytes.Cut(chunk, []byte{ctrlD})
			if text = edit(text, chunk); byCharacter && !secret {
				t.Print(echo(chunk))
			}
			if ended || !open {
				return withoutPasteMarks(text), nil
			}
			if silence = nil; secret && bytes.HasSuffix(text, []byte("\n")) && len(bytes.TrimSpace(text)) > 0 {
				silence = time.After(pasteGap)
			}
		}
	}
	return text, nil
}

// nextInput starts a read of stdin, unless one is under way, and returns where its
// bytes will arrive. At the end of the input, that is closed. A read cannot be called
// off, so one that is abandoned serves whoever asks next.
func (t *Terminal) nextInput() <-chan []byte {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.input == nil {
		input := make(chan []byte, 1)
		t.input = input
		go func() {
			defer close(input)
			chunk := make([]byte, 32<<10)
			if n, _ := io.ReadAtLeast(t.In, chunk, 1); n > 0 {
				input <- chunk[:n]
			}
		}()
	}
	return t.input
}

func (t *Terminal) inputTaken() {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.input = nil
}

// The keys that a terminal in line mode would act on.
const (
	ctrlD     = 'D' & 0x1f
	ctrlU     = 'U' & 0x1f
	backspace = 0x7f
)

// edit appends what was typed to text, and applies the keys that erase.
func edit(text, typed []byte) []byte {
	for _, b := range typed {
		switch b {
		case '\b', backspace:
			if last, size := utf8.DecodeLastRune(text); last != '\n' {
				text = text[:len(text)-size]
			}
		case ctrlU:
			text = text[:bytes.LastIndexByte(text, '\n')+1]
		default:
			text = append(text, b)
		}
	}
	return text
}

func echo(typed []byte) string {
	parts := strings.Split(string(withoutPasteMarks(typed)), string(rune(backspace)))
	for i, part := range parts {
		parts[i] = CleanLines(part)
	}
	return strings.Join(parts, "\b \b")
}

// withoutPasteMarks drops what a terminal that a shell left in paste mode adds.
func withoutPasteMarks(text []byte) []byte {
	return bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\x1b[200~"), nil), []byte("\x1b[201~"), nil)
}
