package ledger

import (
	"errors"
	"strconv"
	"time"

	"github.com/oauthctl/oauthctl/mockas/internal/store"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

// revocations says which access tokens are void, as the tokens themselves are not stored.
type revocations struct {
	byID store.Table[struct{}]
	// Tokens with a serial up to floor, or up to the entry in floors for their client
	// or for "" (all clients), are void.
	floor  uint64
	floors store.Table[uint64]
	// withdrawn voids the tokens of earlier runs with the same key file, by filterKey.
	withdrawn store.Table[struct{}]
}

func filterKey(subject, clientID string) string { return subject + "\x00" + clientID }

// RevokeAccessToken voids one token, until it expires.
func (l *Ledger) RevokeAccessToken(id string, now, expires time.Time) {
	l.revocations.byID.Put(id, struct{}{}, now, expires)
}

// CheckRevocation refuses an access token that is void. g is its grant, or nil. Errors
// complete the sentence "the token …".
func (l *Ledger) CheckRevocation(id, subject, clientID string, g *Grant) error {
	r := &l.revocations
	if _, revoked := r.byID.Get(id); revoked {
		return errors.New("was revoked by the client")
	}
	if why := g.WhyRevoked(); why != "" {
		return errors.New("was revoked: " + why)
	}
	if !l.Run.Made(id) {
		for _, key := range []string{filterKey("", ""), filterKey(subject, ""), filterKey("", clientID), filterKey(subject, clientID)} {
			if _, withdrawn := r.withdrawn.Get(key); withdrawn {
				return errors.New("is from an earlier run, and has since been withdrawn or reset")
			}
		}
		return nil
	}
	serial, _ := strconv.ParseUint(id[len(l.Run.ID)+1:], 10, 64)
	if serial <= r.floor {
		return errors.New("was issued before the server was reset")
	}
	for _, key := range []string{clientID, ""} {
		if floor, _ := r.floors.Get(key); serial <= floor {
			return errors.New("was revoked: the client's access was withdrawn")
		}
	}
	return nil
}

// Withdraw revokes the grants and consents of a user, by name or subject, to a client.
// Either may be empty, for all. It returns the number of grants revoked.
func (l *Ledger) Withdraw(w *world.World, user, clientID string, now time.Time) (revoked int) {
	subject := user
	if u := w.UserNamed(user); u != nil {
		subject = u.Subject
	}
	l.revocations.withdrawn.Put(filterKey(subject, clientID), struct{}{}, now, time.Time{})
	isUser := func(u *world.User) bool {
		if u == nil || user == "" {
			return user == ""
		}
		return u.Subject == user || u.Name == user
	}
	isClient := func(id string) bool { return clientID == "" || id == clientID }
	for _, g := range l.Grants.Values() {
		if isUser(g.User) && isClient(g.ClientID) && g.revoked.Load() == nil {
			g.Revoke("the user withdrew the client's access")
			revoked++
		}
	}
	if user == "" {
		l.revocations.floors.Put(clientID, l.Run.serial.Load(), now, time.Time{})
	}
	for _, s := range l.Sessions.Values() {
		if isUser(s.User) {
			s.forget(isClient)
		}
	}
	return revoked
}
