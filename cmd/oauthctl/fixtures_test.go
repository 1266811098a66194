package main

import (
	"context"
	"crypto/x509"
	"encoding/pem"
	"path/filepath"
	"regexp"
	"time"

	"github.com/oauthctl/oauthctl/keystore"
	"github.com/oauthctl/oauthctl/mockas"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// tlsFiles returns the server's authority, and a certificate with its key for CN=app.
func tlsFiles(server *mockas.Server) (ca, client []byte) {
	certificate := must(server.ClientCertificate("app"))
	client = pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Certificate[0]})
	key := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(certificate.PrivateKey))})
	return must(server.CA()), append(client, key...)
}

func fileStore(home string) *keystore.Store {
	return keystore.NewFile(keystore.FileOptions{Dir: filepath.Join(home, "tokens")})
}

// setExpiry makes a profile's access tokens an hour long, with this much left.
func setExpiry(home, profile string, left time.Duration) error {
	record, err := fileStore(home).Get(context.Background(), profile)
	if err != nil {
		return err
	}
	end := time.Now().Add(left).UTC()
	times := `"issued_at":"` + end.Add(-time.Hour).Format(time.RFC3339) + `","expires_at":"` + end.Format(time.RFC3339Nano) + `"`
	record = regexp.MustCompile(`"issued_at":"[^"]*"(,"expires_at":"[^"]*")?`).ReplaceAll(record, []byte(times))
	return fileStore(home).Set(context.Background(), profile, record)
}
