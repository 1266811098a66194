//go:build unix

package child

import (
	"os"
	"os/exec"
	"syscall"
)

// Become replaces this process with argv, so that signals and the exit code need
// no passing on. It returns only on failure.
func Become(argv, extra []string) error {
	path, err := exec.LookPath(argv[0])
	if err == nil {
		// Environ drops the variables that extra replaces.
		err = syscall.Exec(path, argv, (&exec.Cmd{Env: append(os.Environ(), extra...)}).Environ())
	}
	return cannotRun(argv[0], err)
}
