package keyfile

import (
	"crypto"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/asn1"
	"encoding/pem"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/youmark/pkcs8"
	"software.sslmate.com/src/go-pkcs12"
)

// A file says itself how much work its passphrase takes.
const (
	maxUnlockTime   = 20 * time.Second
	maxScryptMemory = 256 << 20
)

// unlocked is what decrypting gives.
type unlocked struct {
	key          crypto.PrivateKey
	certificates []*x509.Certificate
	err          error
}

// bounded runs a library's decryption, which cannot be stopped and may panic at a
// damaged file.
func bounded(decrypt func() unlocked) unlocked {
	done := make(chan unlocked, 1)
	go func() {
		defer func() {
			if recover() != nil {
				done <- unlocked{err: errors.New("it is damaged")}
			}
		}()
		done <- decrypt()
	}()
	select {
	case result := <-done:
		return result
	case <-time.After(maxUnlockTime):
		return unlocked{err: fmt.Errorf("opening it takes longer than the limit of %s", maxUnlockTime)}
	}
}

func (f *File) refused() error {
	if f.passphrase == "" {
		return ErrNeedsPassphrase
	}
	return ErrWrongPassphrase
}

// readPKCS12 reads a .pfx or .p12 (RFC 7292 §4), and reports whether der is one.
func (f *File) readPKCS12(der []byte) bool {
	var pfx struct {
		Version  int
		Contents struct{ Type asn1.ObjectIdentifier }
	}
	if _, err := asn1.Unmarshal(der, &pfx); err != nil || pfx.Version != 3 {
		return false
	}
	result := bounded(func() unlocked {
		// The passphrase may be meant for another file.
		result := openPKCS12(der, f.passphrase)
		if result.err != nil && f.passphrase != "" {
			if bare := openPKCS12(der, ""); bare.err == nil {
				return bare
			}
		}
		return result
	})
	switch {
	case errors.Is(result.err, pkcs12.ErrIncorrectPassword), errors.Is(result.err, pkcs12.ErrDecryption):
		f.skip(fmt.Errorf("it is a PKCS #12 file, and %w", f.refused()))
	case result.err != nil:
		f.skip(fmt.Errorf("it is a PKCS #12 file that cannot be read here (%w); convert it with: openssl pkcs12 -in FILE -out key.pem", result.err))
	case result.key != nil:
		f.addPrivate(result.key)
	}
	f.certificates = append(f.certificates, result.certificates...)
	return true
}

func openPKCS12(der []byte, passphrase string) unlocked {
	key, leaf, chain, err := pkcs12.DecodeChain(der, passphrase)
	if err == nil {
		return unlocked{key: key, certificates: append([]*x509.Certificate{leaf}, chain...)}
	}
	if trusted, trustErr := pkcs12.DecodeTrustStore(der, passphrase); trustErr == nil && len(trusted) > 0 {
		return unlocked{certificates: trusted}
	}
	return unlocked{err: err}
}

// readEncryptedPKCS8 reads RFC 5958 §3, and reports whether der is that.
func (f *File) readEncryptedPKCS8(der []byte) bool {
	var info struct {
		Scheme pkix.AlgorithmIdentifier
		Data   []byte
	}
	if _, err := asn1.Unmarshal(der, &info); err != nil {
		return false
	}
	switch {
	case f.passphrase == "":
		f.skip(ErrNeedsPassphrase)
		return true
	case scryptMemory(info.Scheme) > maxScryptMemory:
		f.skip(errors.New("opening it takes more memory than the limit of 256 MiB"))
		return true
	}
	result := bounded(func() unlocked {
		key, _, err := pkcs8.ParsePrivateKey(der, []byte(f.passphrase))
		return unlocked{key: key, err: err}
	})
	switch {
	case result.err == nil:
		f.addPrivate(result.key)
	case strings.Contains(result.err.Error(), "incorrect password"):
		f.skip(ErrWrongPassphrase)
	default:
		f.skip(fmt.Errorf("its encryption cannot be undone here (%w); encrypt it anew with: openssl pkcs8 -topk8 -v2 aes256 -in FILE -out key.pem", result.err))
	}
	return true
}

// scryptMemory returns the bytes that a scheme needs if it uses scrypt (RFC 7914 §7).
func scryptMemory(scheme pkix.AlgorithmIdentifier) float64 {
	var parameters struct {
		Derivation struct {
			ID     asn1.ObjectIdentifier
			Scrypt struct {
				Salt                      []byte
				Cost, BlockSize, Parallel int
			}
		}
	}
	if _, err := asn1.Unmarshal(scheme.Parameters.FullBytes, &parameters); err != nil {
		return 0
	}
	s := parameters.Derivation.Scrypt
	return 128 * float64(s.BlockSize) * (float64(s.Cost) + float64(s.Parallel))
}

// readTraditional reads a key that OpenSSL has encrypted under a DEK-Info header.
func (f *File) readTraditional(data []byte, info string) {
	if f.passphrase == "" {
		f.skip(ErrNeedsPassphrase)
		return
	}
	block := &pem.Block{Headers: map[string]string{"DEK-Info": info}, Bytes: data}
	der, err := x509.DecryptPEMBlock(block, []byte(f.passphrase)) //nolint:staticcheck // the scheme is weak, but it is the user's file
	if err != nil && !errors.Is(err, x509.IncorrectPasswordError) {
		f.skip(fmt.Errorf("its encryption cannot be undone here: %w", err))
	} else if key := parsePrivate(der); key != nil {
		f.addPrivate(key)
	} else {
		f.skip(ErrWrongPassphrase)
	}
}
