package world

import (
	"github.com/oauthctl/oauthctl/mockas/internal/secrets"
)

// HasPassword reports whether password is the user's.
func (u *User) HasPassword(password string) bool { return secrets.Same(password, u.Password) }
