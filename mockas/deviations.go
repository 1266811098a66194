package mockas

import (
	"github.com/oauthctl/oauthctl/mockas/internal/dialect"
	"github.com/oauthctl/oauthctl/mockas/internal/flaw"
)

// A Deviation is a way for the server to depart from its strict self.
type Deviation struct {
	// Name goes into [Config.Quirks] or [Config.Flaws].
	Name string
	// Description says in one line what changes.
	Description string
}

func (d Deviation) name() string { return d.Name }

// Quirks lists the habits of real providers that a server can imitate. A
// robust client copes with them.
func Quirks() []Deviation {
	return convertAll(dialect.Quirks(), func(q dialect.Quirk) Deviation { return Deviation{q.Name, q.Description} })
}

// Flaws lists the rules that a server can break, each on its own. They exist
// to show that a conformance check can fail.
func Flaws() []Deviation {
	return convertAll(flaw.All(), func(f flaw.Flaw) Deviation { return Deviation{string(f.Name), f.Description} })
}
