package terminal

import (
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/skip2/go-qrcode"
)

// QR draws text as a QR code, if stderr is a terminal with room for it.
func (t *Terminal) QR(text string) {
	if t.Quiet || !t.Err.IsTerminal() {
		return
	}
	code, err := qrcode.New(text, qrcode.Low)
	if err != nil {
		return
	}
	// Two modules of margin are enough on a screen, of the four that come with it.
	const trim = 2
	dark := code.Bitmap()
	size := len(dark) - 2*trim
	if size+2 > t.Err.Width() {
		return
	}
	// Blocks stand for light modules. With colour they are white on black, and
	// without it they rely on the usual dark background.
	start, end := "  ", "\n"
	if t.Err.colours() != nil {
		start, end = "  \x1b[97;40m", "\x1b[0m\n"
	}
	blocks := map[[2]bool]string{{false, false}: "█", {false, true}: "▀", {true, false}: "▄", {true, true}: " "}
	var out strings.Builder
	for y := trim; y < trim+size; y += 2 {
		out.WriteString(start)
		for x := trim; x < trim+size; x++ {
			out.WriteString(blocks[[2]bool{dark[y][x], dark[y+1][x]}])
		}
		out.WriteString(end)
	}
	t.Print(out.String() + "\n")
}

// Countdown shows the time left until deadline, on a terminal, until stop is called.
func (t *Terminal) Countdown(label string, deadline time.Time) (stop func()) {
	done := make(chan struct{})
	var running sync.WaitGroup
	running.Go(func() {
		defer t.Status("")
		for tick := time.Tick(time.Second); ; {
			left := int(max(0, time.Until(deadline).Round(time.Second).Seconds()))
			t.Status(fmt.Sprintf("%s, %d:%02d left", label, left/60, left%60))
			select {
			case <-tick:
			case <-done:
				return
			}
		}
	})
	return func() {
		close(done)
		running.Wait()
	}
}
