package child

// Become is Run, since Windows cannot replace a process.
func Become(argv, extra []string) error { return Run(argv, extra) }
