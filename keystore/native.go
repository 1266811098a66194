package keystore

import (
	"context"
	"errors"
	"fmt"
	"syscall"

	"github.com/zalando/go-keyring"
)

// A nativeVault is the macOS Keychain or the Windows Credential Manager.
type nativeVault struct {
	service string
	goos    string
}

func (v nativeVault) get(ctx context.Context, entry string) (string, error) {
	return v.request(ctx, func() (string, error) { return keyring.Get(v.service, entry) })
}

func (v nativeVault) set(ctx context.Context, entry, value string) error {
	_, err := v.request(ctx, func() (string, error) { return "", keyring.Set(v.service, entry, value) })
	return err
}

func (v nativeVault) remove(ctx context.Context, entry string) error {
	_, err := v.request(ctx, func() (string, error) { return "", keyring.Delete(v.service, entry) })
	if errors.Is(err, ErrNotFound) {
		return nil
	}
	return err
}

func (nativeVault) close() {}

// request abandons call when ctx ends, since go-keyring cannot be cancelled.
func (v nativeVault) request(ctx context.Context, call func() (string, error)) (string, error) {
	if err := ctx.Err(); err != nil {
		return "", err
	}
	type result struct {
		value string
		err   error
	}
	done := make(chan result, 1)
	go func() {
		value, err := call()
		done <- result{value, err}
	}()
	select {
	case r := <-done:
		return r.value, v.classify(r.err)
	case <-ctx.Done():
		return "", ctx.Err()
	}
}

// The macOS security tool exits with the low byte of an OSStatus.
const (
	exitUserCanceled          = -128 & 0xff
	exitNotAvailable          = -25291 & 0xff
	exitAuthFailed            = -25293 & 0xff
	exitNoSuchKeychain        = -25294 & 0xff
	exitNoDefaultKeychain     = -25307 & 0xff
	exitInteractionNotAllowed = -25308 & 0xff
)

// errNoSuchLogonSession is what Windows gives a network logon, such as SSH with
// a key, which has no credential set.
const errNoSuchLogonSession = syscall.Errno(1312)

func (v nativeVault) classify(err error) error {
	if errors.Is(err, keyring.ErrNotFound) {
		return ErrNotFound
	}
	if v.goos == "windows" && errors.Is(err, errNoSuchLogonSession) {
		return fmt.Errorf("%w (this logon session has no Credential Manager: %w)", ErrNoKeyring, err)
	}
	var exit interface{ ExitCode() int }
	if v.goos != "darwin" || !errors.As(err, &exit) {
		return err
	}
	switch exit.ExitCode() {
	case exitUserCanceled:
		return fmt.Errorf("%w (security: %w)", ErrDismissed, err)
	case exitInteractionNotAllowed, exitAuthFailed:
		return fmt.Errorf("%w (the keychain could not be unlocked from this session; security: %w)", ErrLocked, err)
	case exitNotAvailable, exitNoSuchKeychain, exitNoDefaultKeychain:
		return fmt.Errorf("%w (there is no default keychain; security: %w)", ErrNoKeyring, err)
	}
	return fmt.Errorf("security: %w", err)
}
