package realm

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/oauthctl/oauthctl/mockas/internal/check"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// An account is a user or a service account, with its groups and roles resolved.
type account struct {
	*user
	login    string
	memberOf []*groupNode
	roles    roleSet
}

func (c *converter) newAccount(u *user) *account {
	a := &account{user: u, login: strings.ToLower(cmp.Or(u.Username.text, u.Email))}
	ids := roleIDs(u.RealmRoles, u.ClientRoles)
	for _, path := range u.Groups {
		node := c.groups["/"+strings.TrimPrefix(path, "/")]
		if node == nil {
			c.note("groups that the file does not define are left out", path)
			continue
		}
		a.memberOf = append(a.memberOf, node)
		for ; node != nil; node = node.parent {
			ids = append(ids, roleIDs(node.RealmRoles, node.ClientRoles)...)
		}
	}
	a.roles = c.resolve(ids)
	return a
}

// newcomer returns a user as Keycloak would create one in this realm.
func (c *converter) newcomer(login string) user {
	return user{Username: name{text: login}, RealmRoles: []string{c.defaultRole()}, Groups: c.export.DefaultGroups}
}

func (c *converter) readUsers() error {
	users := c.export.Users
	// An export from the admin console never has people in it.
	if !slices.ContainsFunc(users, func(u user) bool { return u.ServiceAccountClientID == "" }) {
		for _, shown := range []string{"Bob", "Alice"} {
			login := strings.ToLower(shown)
			u := c.newcomer(login)
			u.FirstName, u.Email, u.EmailVerified.isOn = shown, login+"@example.com", true
			u.Credentials = []credential{{Value: scalar(login)}}
			users = append(users, u)
			c.note("the file has no users, so these have the default roles, and their names as passwords", login)
		}
	}
	logins, ids := map[string]bool{}, map[scalar]bool{}
	for i := range users {
		a := c.newAccount(&users[i])
		if err := check.Name("username", a.login, logins[a.login]); err != nil {
			return c.errorAt(a.Username, "user", err)
		}
		if a.ID != "" && ids[a.ID] {
			return c.errorAt(a.Username, "user", errors.New("another user has the same id"))
		}
		logins[a.login], ids[a.ID] = true, true
		switch {
		case a.ServiceAccountClientID != "":
			c.serviceAccounts[a.ServiceAccountClientID] = a
		case a.Enabled.isOff:
			c.note("disabled users are left out", a.login)
		default:
			c.people = append(c.people, a)
			c.out.Users = append(c.out.Users, world.DeclaredUser{Name: a.login, Password: c.password(a), Claims: a.claims(), Attributes: a.plainAttributes()})
			needsMore := len(a.RequiredActions) > 0 || slices.ContainsFunc(a.Credentials, func(k credential) bool { return !k.isPassword() })
			c.noteIf(needsMore, "required actions and second factors are skipped for", a.login)
		}
	}
	return nil
}

func (a *account) fullName() string { return strings.TrimSpace(a.FirstName + " " + a.LastName) }

func (a *account) claims() map[string]any {
	claims := a.roles.claims(nil)
	claims["email_verified"] = a.EmailVerified.isOn
	for claim, value := range map[string]string{
		"sub": string(a.ID), "name": a.fullName(), "given_name": a.FirstName, "family_name": a.LastName, "email": strings.ToLower(a.Email),
	} {
		if value != "" {
			claims[claim] = value
		}
	}
	return claims
}

func (a *account) plainAttributes() map[string]any {
	attributes := map[string]any{}
	for key, list := range a.Attributes {
		if value, ok := typed(list, "", len(list) > 1); ok {
			attributes[key] = value
		}
	}
	return attributes
}

// property returns a field of the user, which mappers can name like an attribute.
func (a *account) property(key string) (value string, isProperty bool) {
	switch key {
	case "id":
		return string(a.ID), true
	case "username":
		return a.login, true
	case "email":
		return strings.ToLower(a.Email), true
	case "emailVerified":
		return strconv.FormatBool(a.EmailVerified.isOn), true
	case "firstName":
		return a.FirstName, true
	case "lastName":
		return a.LastName, true
	case "createdTimestamp":
		return string(a.CreatedTimestamp), true
	}
	return "", false
}

// lookUp returns the user's values, else those of the nearest group, or with aggregate all of them.
func (a *account) lookUp(key string, aggregate bool) values {
	if value, isProperty := a.property(key); isProperty && value != "" {
		return values{scalar(value)}
	}
	found := slices.Clone(a.Attributes[key])
	for _, node := range a.memberOf {
		for ; node != nil && (aggregate || len(found) == 0); node = node.parent {
			found = append(found, node.Attributes[key]...)
		}
	}
	if aggregate {
		slices.Sort(found)
		return slices.Compact(found)
	}
	return found
}

func (k credential) isPassword() bool { return k.Type == "password" || k.Type == "" }

func isStarredOut(secret scalar) bool {
	return len(secret) > 3 && strings.Trim(string(secret), "*") == ""
}

// password returns "" where there is none to check, which makes it the user's name.
func (c *converter) password(a *account) string {
	i := slices.IndexFunc(a.Credentials, credential.isPassword)
	if i < 0 || isStarredOut(a.Credentials[i].Value) {
		c.note("the user name is the password, as the file has none for", a.login)
		return ""
	}
	if plain := a.Credentials[i].Value; plain != "" {
		return string(plain)
	}
	encoded, err := a.Credentials[i].hash()
	if err != nil {
		c.note("the user name is the password, as the hash cannot be checked ("+err.Error()+") for", a.login)
	}
	return encoded
}

// hash returns the credential as a value for User.Password.
func (k credential) hash() (string, error) {
	malformed := errors.New("malformed")
	secret := struct{ Value, Salt string }{k.HashedSaltedValue, k.Salt}
	data := struct {
		Algorithm            string
		HashIterations       number
		AdditionalParameters map[string]values
	}{Algorithm: k.Algorithm, HashIterations: k.HashIterations}
	if k.SecretData != "" {
		if json.Unmarshal([]byte(k.SecretData), &secret) != nil || json.Unmarshal([]byte(k.CredentialData), &data) != nil {
			return "", malformed
		}
	}
	parameter := func(key, fallback string) string {
		if list := data.AdditionalParameters[key]; len(list) > 0 {
			return string(list[0])
		}
		return fallback
	}
	sum, sumErr := base64.StdEncoding.DecodeString(secret.Value)
	salt, saltErr := base64.StdEncoding.DecodeString(secret.Salt)
	memory, memoryErr := strconv.ParseUint(parameter("memory", "7168"), 10, 32)
	threads, threadsErr := strconv.ParseUint(parameter("parallelism", "1"), 10, 8)
	if errors.Join(sumErr, saltErr, memoryErr, threadsErr) != nil {
		return "", malformed
	}
	h := world.PasswordHash{Algorithm: data.Algorithm, Iterations: int(data.HashIterations), Salt: salt, Sum: sum}
	if h.Algorithm == "argon2" && parameter("version", "1.3") == "1.3" {
		h.Algorithm, h.Memory, h.Threads = "argon2"+parameter("type", "id"), uint32(memory), uint8(threads)
	}
	return h.Encode()
}
