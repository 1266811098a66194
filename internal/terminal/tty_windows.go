package terminal

import (
	"os"

	"golang.org/x/sys/windows"
)

const endOfInput = "Ctrl-Z and Enter"

func inForeground(*os.File) bool { return true }

// readByCharacter leaves the console alone, whose lines are long enough.
func readByCharacter(*os.File) (restore func(), ok bool) { return func() {}, false }

// enableEscapes asks the console to act on escape codes, and reports whether it will.
func enableEscapes(console *os.File) bool {
	handle := windows.Handle(console.Fd())
	var mode uint32
	return windows.GetConsoleMode(handle, &mode) == nil &&
		windows.SetConsoleMode(handle, mode|windows.ENABLE_VIRTUAL_TERMINAL_PROCESSING) == nil
}

// isDrained cannot tell without reading.
func isDrained(*os.File) bool { return false }
