// Package realm turns a Keycloak realm export into clients, users and claim rules.
package realm

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/check"
	"github.com/oauthctl/oauthctl/mockas/internal/keys"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// MaxSize is the largest export that is read, in bytes.
const MaxSize = 32 << 20

// A Realm is an export in the server's own terms.
type Realm struct {
	Name     string
	NameLine int
	Alg      string
	Clients  []world.DeclaredClient
	Users    []world.DeclaredUser
	Rules    []world.ClaimRule

	TokenTTL, RefreshTokenTTL, CodeTTL, DeviceCodeTTL, PollInterval time.Duration
	RotatesRefreshTokens                                            bool

	// Notice lists what could change a token and is not imitated. It holds no secret.
	Notice string
}

type converter struct {
	text   []byte
	export export
	out    Realm

	composites      map[roleID][]roleID
	groups          map[string]*groupNode // by path
	scopes          map[string]*clientScope
	people          []*account // in the order of out.Users
	serviceAccounts map[string]*account
	attributes      map[string]string // see converter.attribute

	topics []string
	notes  map[string][]string
}

// Read converts an export. A mistake in it is a [schema.Error] with a line.
func Read(text []byte, lookupEnv func(string) (string, bool)) (*Realm, error) {
	c := &converter{
		composites: map[roleID][]roleID{}, groups: map[string]*groupNode{}, scopes: map[string]*clientScope{},
		serviceAccounts: map[string]*account{}, attributes: map[string]string{}, notes: map[string][]string{},
	}
	c.text = c.expand(text, lookupEnv)
	if err := c.parse(); err != nil {
		return nil, err
	}
	if err := check.Name("", c.export.Realm.text, false); err != nil {
		return nil, c.errorAt(c.export.Realm, "realm", err)
	}
	c.readSettings()
	c.indexRoles()
	c.indexGroups(c.export.Groups, nil)
	c.indexScopes()
	if err := c.readUsers(); err != nil {
		return nil, err
	}
	if err := c.readClients(); err != nil {
		return nil, err
	}
	c.noteFeatures()
	c.out.Notice = c.notice()
	return new(c.out), nil
}

// readSettings falls back on Keycloak's defaults, not the plain server's.
func (c *converter) readSettings() {
	e, out := &c.export, &c.out
	out.Name, out.NameLine = e.Realm.text, c.lineOf(e.Realm)
	out.TokenTTL = e.AccessTokenLifespan.secondsOr(5 * time.Minute)
	idle := e.ClientSessionIdleTimeout.secondsOr(e.SSOSessionIdleTimeout.secondsOr(30 * time.Minute))
	out.RefreshTokenTTL = min(idle, e.ClientSessionMaxLifespan.secondsOr(e.SSOSessionMaxLifespan.secondsOr(10*time.Hour)))
	out.CodeTTL = e.AccessCodeLifespan.secondsOr(time.Minute)
	out.DeviceCodeTTL = e.OAuth2DeviceCodeLifespan.secondsOr(10 * time.Minute)
	out.PollInterval = e.OAuth2DevicePollingInterval.secondsOr(5 * time.Second)
	out.RotatesRefreshTokens = e.RevokeRefreshToken.isOn
	if alg := e.DefaultSignatureAlgorithm; slices.Contains(keys.Algorithms, alg) {
		out.Alg = alg
	} else if alg != "" {
		c.note("RS256 signs in place of", alg)
	}
}

func (c *converter) noteFeatures() {
	e := &c.export
	const ignored = "realm settings are ignored"
	c.noteIf(e.Enabled.isOff, ignored, "enabled")
	c.noteIf(e.RevokeRefreshToken.isOn && e.RefreshTokenMaxReuse > 0, ignored, "refreshTokenMaxReuse")
	c.noteIf(e.OrganizationsEnabled.isOn, ignored, "organizationsEnabled")
	c.noteIf(e.Attributes["frontendUrl"] != "", ignored, "frontendUrl")
	c.noteIf(len(e.Attributes["acr.loa.map"]) > len("{}"), ignored, "acr.loa.map")
	for _, p := range e.IdentityProviders {
		c.note("identity providers are left out", p.Alias)
	}
	for _, p := range e.UserFederationProviders {
		c.note("user federation is left out", p.ProviderName)
	}
	for _, p := range e.Components["org.keycloak.storage.UserStorageProvider"] {
		c.note("user federation is left out", p.Name)
	}
	for _, p := range e.ClientPolicies.Policies {
		c.note("client policies are ignored", p.Name)
	}
}

// maxListed is how many items of one topic the notice names.
const maxListed = 8

func (c *converter) note(topic, item string) {
	if _, isKnown := c.notes[topic]; !isKnown {
		c.topics = append(c.topics, topic)
	}
	c.notes[topic] = append(c.notes[topic], item)
}

func (c *converter) noteIf(applies bool, topic, item string) {
	if applies {
		c.note(topic, item)
	}
}

func (c *converter) notice() string {
	if len(c.topics) == 0 {
		return ""
	}
	var lines []string
	for _, topic := range c.topics {
		items := slices.Compact(slices.Sorted(slices.Values(c.notes[topic])))
		list := strconv.Quote(strings.Join(items[:min(len(items), maxListed)], ", ")) // for its escapes
		line := topic + ": " + list[1:len(list)-1]
		if len(items) > maxListed {
			line += fmt.Sprintf(" and %d more", len(items)-maxListed)
		}
		lines = append(lines, line)
	}
	return "unlike in Keycloak, " + strings.Join(lines, "; ")
}
