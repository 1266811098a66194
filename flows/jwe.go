package flows

import (
	"cmp"
	"context"
	"crypto/ecdsa"
	"crypto/rsa"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"

	"github.com/oauthctl/oauthctl/flows/internal/reply"
)

// RSA1_5 is left out: it is open to padding oracles (RFC 8725 §3.2).
var (
	keyEncryptions = []jose.KeyAlgorithm{
		jose.RSA_OAEP_256, jose.RSA_OAEP, jose.ECDH_ES, jose.ECDH_ES_A256KW, jose.ECDH_ES_A192KW, jose.ECDH_ES_A128KW,
	}
	contentEncryptions = []jose.ContentEncryption{
		jose.A256GCM, jose.A192GCM, jose.A128GCM, jose.A256CBC_HS512, jose.A192CBC_HS384, jose.A128CBC_HS256,
	}
)

// decrypt returns what is inside a JWE, and any other token as it is.
func (c *Client) decrypt(what, token string) (string, error) {
	if len(token) > maxToken {
		return "", c.fail(CheckFormat, "%s is larger than the limit of 256 KiB", what)
	}
	if strings.Count(token, ".") != 4 {
		return token, nil
	}
	key := cmp.Or(c.DecryptionKey, c.Key)
	if key == nil {
		return "", misconfigured("decryption_key", "%s is encrypted, and there is no key to decrypt it", what)
	}
	jwe, err := jose.ParseEncryptedCompact(token, keyEncryptions, contentEncryptions)
	if err != nil {
		return "", c.fail(CheckFormat, "%s is not encrypted with RSA-OAEP or ECDH-ES: %v", what, err)
	}
	plain, err := jwe.Decrypt(key.jwk.Key)
	if err != nil {
		return "", c.fail(CheckFormat, "%s is encrypted for another key (%s, kid %q)", what, jwe.Header.Algorithm, jwe.Header.KeyID)
	}
	c.pass(CheckFormat, "%s was decrypted (%s)", what, jwe.Header.Algorithm)
	return string(plain), nil
}

// encryptForServer wraps a signed request object (RFC 9101 §6.1), with the
// strongest algorithms that the server's key and metadata allow.
func (c *Client) encryptForServer(ctx context.Context, signed string) (string, error) {
	set, err := c.serverKeys(ctx, false)
	if err != nil {
		return "", err
	}
	metadata := reply.Parse(c.Metadata().Raw)
	offers := func(name, value string) bool {
		list := metadata.List("request_object_encryption_" + name + "_values_supported")
		return len(list) == 0 || slices.Contains(list, value)
	}
	content := slices.IndexFunc(contentEncryptions, func(enc jose.ContentEncryption) bool { return offers("enc", string(enc)) })
	for _, key := range set.keys {
		for _, algorithm := range keyEncryptions {
			if content < 0 || !encrypts(key, algorithm) || !offers("alg", string(algorithm)) {
				continue
			}
			encrypter, err := jose.NewEncrypter(contentEncryptions[content],
				jose.Recipient{Algorithm: algorithm, Key: key.Key, KeyID: key.KeyID},
				(&jose.EncrypterOptions{}).WithContentType("JWT").WithType(requestObjectType))
			if err != nil {
				return "", err
			}
			jwe, err := encrypter.Encrypt([]byte(signed))
			if err != nil {
				return "", err
			}
			return jwe.CompactSerialize()
		}
	}
	return "", misconfigured("", "the server publishes no RSA-OAEP or ECDH-ES key to encrypt a request object for")
}

func encrypts(key jose.JSONWebKey, algorithm jose.KeyAlgorithm) bool {
	if key.Use == "sig" || key.Algorithm != "" && key.Algorithm != string(algorithm) {
		return false
	}
	switch key.Key.(type) {
	case *rsa.PublicKey:
		return strings.HasPrefix(string(algorithm), "RSA")
	case *ecdsa.PublicKey:
		return strings.HasPrefix(string(algorithm), "ECDH")
	}
	return false
}
