package trace

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
)

// ErrForeignFile means that a file is in the way which oauthctl did not write.
var ErrForeignFile = errors.New("is not a HAR file of oauthctl's, so it is left as it is")

// A HARFile is where the exchanges are going to be written.
type HARFile struct {
	file    *os.File
	replace bool // it is a regular file, whose old contents go
}

// OpenHAR makes sure of the file now, so that a bad path fails before a login rather
// than after it. Only an empty file or an earlier HAR of ours is replaced.
func OpenHAR(path string) (*HARFile, error) {
	info, err := os.Stat(path)
	isStream := strings.HasPrefix(path, "/dev/std") || strings.HasPrefix(path, "/dev/fd/") || err == nil && !info.Mode().IsRegular()
	if isStream {
		file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
		return &HARFile{file: file}, err
	}
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	if !isOursOrEmpty(file) {
		file.Close()
		return nil, fmt.Errorf("%s %w", path, ErrForeignFile)
	}
	_ = file.Chmod(0o600) // some mounted file systems have no modes
	return &HARFile{file, true}, nil
}

// isOursOrEmpty reads as far as the creator, which we write before the entries.
func isOursOrEmpty(r io.Reader) bool {
	start, err := io.ReadAll(io.LimitReader(r, 512))
	compact := strings.Join(strings.Fields(string(start)), "")
	return err == nil && (len(start) == 0 || strings.HasPrefix(compact, `{"log":{"version":"1.2","creator":{"name":"oauthctl",`))
}

// Finish writes the tracer's exchanges and closes the file. version is the program's.
func (f *HARFile) Finish(t *Tracer, version string) (err error) {
	if f.replace {
		_, err = f.file.Seek(0, io.SeekStart)
		err = errors.Join(err, f.file.Truncate(0))
	}
	if err == nil {
		err = t.WriteHAR(f.file, version)
	}
	return errors.Join(err, f.file.Close())
}
