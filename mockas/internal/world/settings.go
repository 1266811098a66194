package world

import (
	"crypto/x509"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/flaw"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
)

// Settings are the rules that hold for every client, with their defaults filled in.
// mockas.Config documents them.
type Settings struct {
	AutoLogin         string
	ACRValues         ordered.Set
	RequirePAR        bool
	RegistrationToken string
	// ClientRoots are trusted for tls_client_auth, besides the server's own authority.
	ClientRoots []*x509.Certificate

	AccessTokenTTL  time.Duration
	IDTokenTTL      time.Duration
	RefreshTokenTTL time.Duration
	CodeTTL         time.Duration
	DeviceCodeTTL   time.Duration
	PollInterval    time.Duration
	OpaqueTokens    bool
	SkipRotation    bool
	RotationGrace   time.Duration

	ClaimRules []ClaimRule

	Flaws flaw.Set
}

const (
	// MaxStored bounds a request whose parameters the server has to remember.
	MaxStored = 32 << 10
	// MaxParams bounds the parameters of a request, and the words of a scope.
	MaxParams = 200
)
