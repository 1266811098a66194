package interrupt

// StayAwake does nothing: Windows has no Ctrl-Z.
func (w *Watcher) StayAwake() (release func()) { return func() {} }
