package mockas_test

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

func TestOnlyAKeyFileOfTheMocksOwnIsRewritten(t *testing.T) {
	path := filepath.Join(t.TempDir(), "keys.json")
	rotate := func() (changed bool) {
		server := mockas.Start(t, mockas.Config{Alg: "ES256", KeyFile: path})
		before, _ := os.ReadFile(path)
		if _, err := server.RotateKeys(mockas.Rotation{}); err != nil {
			t.Fatal(err)
		}
		after, _ := os.ReadFile(path)
		return !bytes.Equal(before, after)
	}
	if first, second := rotate(), rotate(); !first || !second {
		t.Error("a rotation was not kept in the mock's own file")
	}
	own, _ := os.ReadFile(path)
	if err := os.WriteFile(path, bytes.Replace(own, []byte("{"), []byte(`{"comment": "the team's",`), 1), 0o600); err != nil {
		t.Fatal(err)
	}
	if rotate() {
		t.Error("someone else's file was rewritten")
	}
}
