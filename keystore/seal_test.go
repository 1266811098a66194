package keystore

import (
	"encoding/base64"
	"os"
	"testing"
)

func storedEnvelope(t *testing.T, s *Store) envelope {
	t.Helper()
	e, err := parseEnvelope(string(readFile(t, s.Location("r"))))
	must(t, err)
	return e
}

func TestEveryNewRecordHasItsOwnSalt(t *testing.T) {
	salt := func() string {
		s := NewFile(FileOptions{Dir: t.TempDir(), Passphrase: testKey})
		must(t, s.Set(background, "r", nil))
		body, err := base64.StdEncoding.DecodeString(storedEnvelope(t, s).body)
		must(t, err)
		return string(body[:saltLen])
	}
	if first := salt(); first == salt() {
		t.Errorf("two records have the salt %x", first)
	}
}

func TestRecordMadeAnewByAnotherStoreIsRead(t *testing.T) {
	opts := FileOptions{Dir: t.TempDir(), Passphrase: testKey}
	s := NewFile(opts)
	must(t, s.Set(background, "r", []byte("old")))
	must(t, NewFile(opts).Delete(background, "r"))
	must(t, NewFile(opts).Set(background, "r", []byte("new")))
	wantRecord(t, s, "r", []byte("new"))
}

func TestOnly64HexDigitsEscapeStretching(t *testing.T) {
	for passphrase, want := range map[string]kind{testKey: kindKey, "1234": kindPassphrase, testKey[2:]: kindPassphrase, testKey + "00": kindPassphrase} {
		if got := (&sealer{passphrase: passphrase}).kind(); got != want {
			t.Errorf("%q: expected the kind %q, got %q", passphrase, want, got)
		}
	}
}

func TestAlteredEnvelopeWithAGoodChecksumIsKept(t *testing.T) {
	s := NewFile(FileOptions{Dir: t.TempDir(), Passphrase: testKey})
	must(t, s.Set(background, "r", []byte("secret")))
	body := storedEnvelope(t, s).body
	for e, want := range map[envelope]error{
		{kindPassphrase, body}: ErrWrongKey,
		{kindKey, "AAAA"}:      ErrDamaged,
		{"rot13", body}:        ErrDamaged,
	} {
		must(t, os.WriteFile(s.Location("r"), []byte(e.encode("\n")), 0o600))
		wantKept(t, s, want)
	}
}
