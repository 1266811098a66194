package keystore

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/oauthctl/oauthctl/internal/atomicfile"
)

// FileOptions configures [NewFile].
type FileOptions struct {
	// Dir holds a file for each record, with mode 0600. The first Set or Check
	// creates it with mode 0700. It is required.
	Dir string

	// Passphrase, if set, encrypts and authenticates records with AES-256-GCM.
	// It is stretched with PBKDF2, which is slow by design and is done once for
	// each record that a Store uses. Exactly 64 hexadecimal digits are taken for
	// a random 256-bit key, which needs no stretching.
	//
	// If it is empty, records are not encrypted.
	Passphrase string
}

// NewFile returns a Store that keeps its records in files. It does no I/O.
func NewFile(opts FileOptions) *Store {
	return &Store{&fileStore{dir: opts.Dir, sealer: &sealer{passphrase: opts.Passphrase}}}
}

// trialHeadroom is by how much a record may grow between a Check and a Set.
const trialHeadroom = 64 << 10

// maxFile bounds a record's file, envelope and all.
const maxFile = 256 << 20

var errNotEncrypted = fmt.Errorf("%w (a passphrase is set, but the record is not encrypted)", ErrWrongKey)

type fileStore struct {
	dir    string
	sealer *sealer
	writer atomicfile.Writer
}

func (f *fileStore) location(name string) string { return filepath.Join(f.dir, name+".secret") }

func (f *fileStore) get(_ context.Context, name string) ([]byte, error) {
	if f.dir == "" { // Every operation starts here.
		return nil, errors.New("FileOptions.Dir is not set")
	}
	path := f.location(name)
	stored, err := atomicfile.Read(path, maxFile)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s: %w", path, ErrNotFound)
	} else if errors.Is(err, atomicfile.ErrTooLarge) {
		return nil, damaged(err.Error())
	} else if err != nil {
		return nil, err
	}
	data, err := f.decode(name, string(stored))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return data, nil
}

func (f *fileStore) decode(name, stored string) ([]byte, error) {
	e, err := parseEnvelope(stored)
	switch {
	case err != nil:
		return nil, err
	case e.kind == kindPassphrase || e.kind == kindKey:
		return f.sealer.open(name, e)
	case e.kind != kindPlain:
		return nil, damaged("its encoding is unknown")
	case f.sealer.passphrase != "":
		// Anyone who can write the file could have made this record.
		return nil, errNotEncrypted
	}
	return []byte(e.body), nil
}

// replaceable returns the size of the present record, or why it must be kept.
func (f *fileStore) replaceable(ctx context.Context, name string) (int, error) {
	data, err := f.get(ctx, name)
	if errors.Is(err, ErrNotFound) || errors.Is(err, errNotEncrypted) {
		return 0, nil
	}
	return len(data), err
}

func (f *fileStore) set(ctx context.Context, name string, data []byte) (err error) {
	if _, err := f.replaceable(ctx, name); err != nil {
		return err
	}
	e := envelope{kindPlain, string(data)}
	if f.sealer.passphrase != "" {
		if e, err = f.sealer.seal(name, data); err != nil {
			return err
		}
	}
	stored := e.encode("\n")
	if len(stored) > maxFile {
		return fmt.Errorf("the record is too large for a file (%d bytes encoded, at most %d)", len(stored), maxFile)
	}
	if err := f.makeDir(); err != nil {
		return err
	}
	// A leftover that cannot be removed is no reason to lose the new record.
	_ = atomicfile.Sweep(f.location(name))
	return f.writer.Write(f.location(name), []byte(stored), 0o600)
}

func (f *fileStore) delete(ctx context.Context, name string) error {
	if _, err := f.replaceable(ctx, name); err != nil && !errors.Is(err, ErrDamaged) {
		return err
	}
	// A link may lead to someone else's file, which is not ours to remove.
	if stored, err := atomicfile.Read(f.location(name), maxFile); err != nil || !bytes.HasPrefix(stored, []byte(formatPrefix)) {
		return atomicfile.Remove(f.location(name))
	}
	return atomicfile.Erase(f.location(name))
}

func (f *fileStore) check(ctx context.Context, name string) error {
	size, err := f.replaceable(ctx, name)
	if err != nil {
		return err
	}
	if err := f.makeDir(); err != nil {
		return err
	}
	// Encryption and its encoding add a third.
	return f.writer.Rehearse(f.location(name), (size+trialHeadroom)*4/3)
}

func (f *fileStore) makeDir() error { return os.MkdirAll(filepath.Clean(f.dir), 0o700) }
