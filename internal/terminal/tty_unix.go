//go:build unix

package terminal

import (
	"errors"
	"os"
	"runtime"

	"golang.org/x/sys/unix"
)

const endOfInput = "Ctrl-D"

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
func readByCharacter(tty *os.File) (restore func(), ok bool) {
	fd := int(tty.Fd())
	old, err := unix.IoctlGetTermios(fd, getTermios)
	if err != nil {
		return func() {}, false
	}
	mode := *old
	mode.Lflag &^= unix.ICANON | unix.ECHO
	mode.Cc[unix.VMIN], mode.Cc[unix.VTIME] = 1, 0
	_ = unix.IoctlSetTermios(fd, setTermios, &mode)
	return func() { _ = unix.IoctlSetTermios(fd, setTermios, old) }, true
}

func enableEscapes(*os.File) bool { return true }

// isDrained reports whether a pipe is empty, and its writer has gone or goes shortly.
func isDrained(pipe *os.File) bool {
	const milliseconds = 100
	poll := []unix.PollFd{{Fd: int32(pipe.Fd()), Events: unix.POLLIN}}
	_, err := unix.Poll(poll, milliseconds)
	for errors.Is(err, unix.EINTR) {
		_, err = unix.Poll(poll, milliseconds)
	}
	if poll[0].Revents&unix.POLLHUP == 0 {
		return false
	}
	if runtime.GOOS == "linux" {
		return poll[0].Revents&unix.POLLIN == 0
	}
	// Elsewhere the end of a pipe counts as input, but its size tells.
	info, err := pipe.Stat()
	return err == nil && info.Size() == 0
}
