package keystore

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"time"
)

// KeyringOptions configures [NewKeyring].
type KeyringOptions struct {
	// Service is the name under which the keyring lists the entries, usually the
	// program's. It is required.
	Service string

	// Namespace keeps apart stores that share a Service. It may be any string,
	// such as a directory's path; a digest of it is added to each entry's name.
	// Empty adds nothing.
	Namespace string

	// Timeout bounds each request to the keyring, with any unlock prompt that it
	// raises. The first request to exceed it ends the operation. Zero means 30
	// seconds.
	Timeout time.Duration

	// OnWait, if set, is called the first time that the keyring keeps the Store
	// waiting for a second, most likely on an unlock prompt. It is called from
	// another goroutine, and returns before the operation does.
	OnWait func()
}

// NewKeyring returns a Store that keeps its records in the operating system's
// keyring. A record too large for one entry is split over several. It does no
// I/O, so a missing keyring shows as [ErrNoKeyring] from the first operation.
func NewKeyring(opts KeyringOptions) *Store {
	if runtime.GOOS == "darwin" || runtime.GOOS == "windows" {
		return newKeyring(opts, portableEntryLimit, func() vault { return nativeVault{opts.Service, runtime.GOOS} })
	}
	return newKeyring(opts, secretServiceEntryLimit, func() vault { return &secretService{service: opts.Service} })
}

func newKeyring(opts KeyringOptions, entryLimit int, open func() vault) *Store {
	opts.Timeout = cmp.Or(opts.Timeout, defaultTimeout)
	return &Store{&keyringStore{opts: opts, entryLimit: entryLimit, open: open}}
}

// A vault is a keyring as the system offers it: small entries of text, each
// replaced atomically, with no listing. It serves one operation of a Store.
// Every request returns when its context ends.
type vault interface {
	// get returns ErrNotFound for a missing entry.
	get(ctx context.Context, entry string) (string, error)
	set(ctx context.Context, entry, value string) error
	// remove takes a missing entry for success.
	remove(ctx context.Context, entry string) error
	close()
}

type keyringStore struct {
	opts       KeyringOptions
	entryLimit int
	open       func() vault
	waited     sync.Once
}

func (k *keyringStore) entry(name string) string {
	if k.opts.Namespace == "" {
		return name
	}
	return name + "@" + checksum(k.opts.Namespace)
}

func (k *keyringStore) location(name string) string {
	return fmt.Sprintf("keyring entry %s/%s", k.opts.Service, k.entry(name))
}

func (k *keyringStore) get(ctx context.Context, name string) (data []byte, err error) {
	err = k.with(name, func(r keyringRecord) error {
		data, _, err = r.read(ctx)
		return err
	})
	return data, err
}

func (k *keyringStore) set(ctx context.Context, name string, data []byte) error {
	return k.with(name, func(r keyringRecord) error { return r.write(ctx, data) })
}

func (k *keyringStore) delete(ctx context.Context, name string) error {
	return k.with(name, func(r keyringRecord) error { return r.remove(ctx) })
}

func (k *keyringStore) check(ctx context.Context, name string) error {
	return k.with(name, func(r keyringRecord) error { return r.rehearse(ctx) })
}

func (k *keyringStore) with(name string, do func(keyringRecord) error) error {
	if k.opts.Service == "" {
		return errors.New("keystore: KeyringOptions.Service is empty")
	}
	v := boundedVault{k.open(), k}
	defer v.close()
	err := do(keyringRecord{vault: v, entry: k.entry(name), entryLimit: k.entryLimit})
	if err != nil && !unreachable(err) {
		return fmt.Errorf("%s: %w", k.location(name), err)
	}
	return err
}

// unreachable reports whether err is about the keyring as a whole, so that
// further requests are pointless.
func unreachable(err error) bool {
	for _, state := range []error{ErrNoKeyring, ErrLocked, ErrDismissed, ErrHung, context.Canceled, context.DeadlineExceeded} {
		if errors.Is(err, state) {
			return true
		}
	}
	return false
}

// A boundedVault applies Timeout and OnWait to each request.
type boundedVault struct {
	vault
	store *keyringStore
}

func (b boundedVault) get(ctx context.Context, entry string) (value string, err error) {
	err = b.bound(ctx, func(ctx context.Context) error {
		value, err = b.vault.get(ctx, entry)
		return err
	})
	return value, err
}

func (b boundedVault) set(ctx context.Context, entry, value string) error {
	return b.bound(ctx, func(ctx context.Context) error { return b.vault.set(ctx, entry, value) })
}

func (b boundedVault) remove(ctx context.Context, entry string) error {
	return b.bound(ctx, func(ctx context.Context) error { return b.vault.remove(ctx, entry) })
}

// errPromptOpen is a vault's word that its context ended during a prompt.
var errPromptOpen = errors.New("the unlock prompt is still open")

func (b boundedVault) bound(parent context.Context, request func(context.Context) error) error {
	opts := b.store.opts
	ctx, cancel := context.WithTimeout(parent, opts.Timeout)
	defer cancel()
	if opts.OnWait != nil {
		defer whenSlow(func() { b.store.waited.Do(opts.OnWait) })()
	}
	switch err := request(ctx); {
	case err == nil || ctx.Err() == nil:
		return err
	case parent.Err() != nil:
		return parent.Err()
	case errors.Is(err, errPromptOpen):
		return fmt.Errorf("%w (its unlock prompt was not answered within %s)", ErrLocked, opts.Timeout)
	default:
		return fmt.Errorf("%w (no reply within %s)", ErrHung, opts.Timeout)
	}
}
