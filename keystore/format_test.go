package keystore

import (
	"strings"
	"testing"
)

func TestEveryPartOfTheHeaderIsChecked(t *testing.T) {
	e := envelope{kindPlain, "body"}
	good, sum := e.encode(" "), e.checksum()
	spoiled := []string{strings.TrimPrefix(good, formatPrefix), strings.Replace(good, "keystore/1", "keystore/0", 1)}
	for i := range sum {
		spoiled = append(spoiled, strings.Replace(good, sum, sum[:i]+"x"+sum[i+1:], 1))
	}
	for _, stored := range spoiled {
		_, err := parseEnvelope(stored)
		wantError(t, err, ErrDamaged)
	}
}

func TestNameCannotReachIntoANamespace(t *testing.T) {
	v := newFakeVault()
	must(t, v.storeWith(KeyringOptions{Namespace: "home"}, portableEntryLimit).Set(background, "r", []byte("secret")))
	wantRecord(t, v.store(), "r@"+checksum("home"), nil)
}
