package keyfile

import (
	"bytes"
	"slices"
	"unicode/utf8"
)

// recognise names the files that people mistake for a key or certificate, and is ""
// for any other.
func recognise(data []byte) string {
	starts := func(marks ...string) bool {
		return slices.ContainsFunc(marks, func(mark string) bool { return bytes.HasPrefix(data, []byte(mark)) })
	}
	head := bytes.ToLower(data[:min(len(data), 512)])
	switch {
	case len(bytes.TrimSpace(data)) == 0:
		return "it is empty"
	case starts("\xfe\xed\xfe\xed", "\xce\xce\xce\xce"):
		return "it is a Java keystore (JKS); convert it with: keytool -importkeystore -srckeystore FILE -destkeystore key.p12 -deststoretype PKCS12"
	case starts("PK\x03\x04", "\x1f\x8b"):
		return "it is an archive; unpack it first"
	case starts("PuTTY-User-Key-File"):
		return "it is a PuTTY key; convert it with: puttygen FILE -O private-openssh -o key.pem"
	case starts("ssh-", "ecdsa-sha2-"):
		return "it is an SSH public key"
	case starts("<RSAKeyValue"):
		return "it is a key in .NET's XML; export it as PEM or PKCS #12"
	case bytes.Contains(head, []byte("<html")), bytes.Contains(head, []byte("<!doctype html")):
		return "it is a web page, as a download gives when it needs a sign-in"
	case starts("<"):
		return "it is XML; of SAML metadata, save the text of X509Certificate alone"
	case starts("version https://git-lfs"):
		return "it is a Git LFS pointer; fetch the file with: git lfs pull"
	case starts("eyJ") && bytes.Count(data, []byte(".")) >= 2:
		return "it is a JWT"
	}
	return ""
}

func describeOther(text []byte) string {
	const expected = "expected PEM, DER, PKCS #12, a JWK or a JWK Set"
	switch {
	case bytes.Contains(text, []byte("\uFFFD\uFFFD")), bytes.HasPrefix(text, []byte("0\uFFFD")):
		return "it is a binary file that was saved as text, which has ruined it; fetch it again"
	case !utf8.Valid(text):
		return "it is binary data of an unknown kind; " + expected
	case !bytes.ContainsAny(text, "\n ") && len(text) < 200:
		return "it is one short word, as a secret or thumbprint is; " + expected
	}
	return "it is text with no BEGIN line; " + expected
}
