package keystore

import (
	"encoding/json"
	"errors"
	"strings"
	"testing"
)

// testdata/v1 is what version 1 stores. Every later release must open it, so it
// is never regenerated.

const sampleRecord = `{"token":"sample"}`

func TestVersion1Files(t *testing.T) {
	for name, passphrase := range map[string]string{"plain": "", "passphrase": "correct horse battery staple", "key": testKey} {
		wantRecord(t, NewFile(FileOptions{Dir: "testdata/v1", Passphrase: passphrase}), name, []byte(sampleRecord))
	}
}

func TestVersion1KeyringEntries(t *testing.T) {
	v := newFakeVault()
	must(t, json.Unmarshal(readFile(t, "testdata/v1/keyring.json"), &v.entries))
	s := v.storeWith(KeyringOptions{Namespace: "sample"}, portableEntryLimit)
	wantRecord(t, s, "plain", []byte(sampleRecord))
	wantRecord(t, s, "Bytes", []byte("\x00\xff\n"))
	wantRecord(t, s, "pieces", []byte(strings.Repeat(sampleRecord, 150)))
}

func FuzzParseEnvelope(f *testing.F) {
	for _, seed := range []string{"", "keystore/", "keystore/0", "keystore/2", "keystore/1 plain", envelope{kindPlain, "x"}.encode(" ")} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, stored string) {
		e, err := parseEnvelope(stored)
		if err != nil {
			if errors.Is(err, ErrDamaged) == errors.Is(err, ErrNewerFormat) {
				t.Fatalf("the error is of no single known kind: %v", err)
			}
			return
		}
		if again, err := parseEnvelope(e.encode(" ")); err != nil || again != e {
			t.Fatalf("expected %q, got %q, %v", e, again, err)
		}
	})
}
