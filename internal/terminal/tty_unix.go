//go:build unix

package terminal

import (
	"os"

	"golang.org/x/sys/unix"
)

// inForeground reports whether reading the terminal is allowed. A job in the
// background that tried would be stopped.
func inForeground(tty *os.File) bool {
	owner, err := unix.IoctlGetInt(int(tty.Fd()), unix.TIOCGPGRP)
	if err != nil {
		return true // not our controlling terminal, so job control does not apply
	}
	group, err := unix.Getpgid(0)
	return err == nil && int32(owner) == int32(group)
}

// readByCharacter turns off line mode and echo, and leaves Ctrl-C working. If it
// cannot, lines are read as usual.
func readByCharacter(tty *os.File) (restore func()) {
	fd := int(tty.Fd())
	old, err := unix.IoctlGetTermios(fd, getTermios)
	if err != nil {
		return func() {}
	}
	mode := *old
	mode.Lflag &^= unix.ICANON | unix.ECHO
	mode.Cc[unix.VMIN], mode.Cc[unix.VTIME] = 1, 0
	_ = unix.IoctlSetTermios(fd, setTermios, &mode)
	return func() { _ = unix.IoctlSetTermios(fd, setTermios, old) }
}

func enableEscapes(*os.File) bool { return true }
