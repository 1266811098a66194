package keystore_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"time"

	"github.com/oauthctl/oauthctl/keystore"
)

func ExampleNewFile() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	store := keystore.NewFile(keystore.FileOptions{Dir: dir, Passphrase: "correct horse"})
	if err := store.Set(ctx, "work", []byte("s3cret")); err != nil {
		log.Fatal(err)
	}
	secret, err := store.Get(ctx, "work")
	fmt.Println(string(secret), err)

	_, err = keystore.NewFile(keystore.FileOptions{Dir: dir}).Get(ctx, "work")
	fmt.Println(errors.Is(err, keystore.ErrWrongKey))
	// Output:
	// s3cret <nil>
	// true
}

// Only a machine with no keyring falls back to a file. A locked keyring is an
// error for the user to resolve.
func ExampleNewKeyring() {
	ctx := context.Background()
	store := keystore.NewKeyring(keystore.KeyringOptions{
		Service: "my-tool",
		Timeout: time.Minute,
		OnWait:  func() { log.Print("waiting for the keyring to be unlocked") },
	})
	if err := store.Check(ctx, "work"); errors.Is(err, keystore.ErrNoKeyring) {
		store = keystore.NewFile(keystore.FileOptions{Dir: "secrets"})
		log.Printf("%v; using %s", err, store.Location("work"))
	} else if err != nil {
		log.Fatal(err)
	}
	if err := store.Set(ctx, "work", []byte("s3cret")); err != nil {
		log.Fatal(err)
	}
}

// An update that other processes may attempt at the same time, and whose result
// must not be lost.
func ExampleLock() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	store := keystore.NewFile(keystore.FileOptions{Dir: dir})

	rotate := func() error {
		unlock, err := keystore.Lock(ctx, filepath.Join(dir, "work.lock"), keystore.LockOptions{})
		if err != nil {
			return err
		}
		defer unlock()
		secret, err := store.Get(ctx, "work")
		if err != nil && !errors.Is(err, keystore.ErrNotFound) {
			return err
		}
		if err := store.Check(ctx, "work"); err != nil {
			return err
		}
		secret = append(secret, '*') // the step that cannot be repeated
		return store.Set(context.WithoutCancel(ctx), "work", secret)
	}
	if err := errors.Join(rotate(), rotate()); err != nil {
		log.Fatal(err)
	}
	secret, err := store.Get(ctx, "work")
	fmt.Println(string(secret), err)
	// Output: ** <nil>
}
