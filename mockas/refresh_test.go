package mockas_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/oauthctl/oauthctl/mockas"
)

// Under any order of refreshes, reuses and revocations in several families, a
// token works exactly when it is its family's newest and nothing has ended that family.
func TestRefreshFamiliesFollowTheModel(t *testing.T) {
	f := start(t, mockas.Config{AutoLogin: "bob"})
	type family struct {
		tokens []reply
		ended  bool
	}
	for seed := range uint64(10) {
		random := rand.New(rand.NewPCG(seed, 0))
		families := []*family{{tokens: []reply{f.login("cli")}}, {tokens: []reply{f.login("cli")}}, {tokens: []reply{f.login("cli")}}}
		for step := range 20 {
			where := fmt.Sprintf("seed %d, step %d", seed, step)
			one := families[random.IntN(len(families))]
			newest := len(one.tokens) - 1
			pick, action := random.IntN(newest+1), random.IntN(10)
			if action == 0 {
				f.post("revoke", as("cli").with(params{"token": one.tokens[pick].str("refresh_token")})).is(200)
				one.ended = true
			} else {
				if action > 2 {
					pick = newest
				}
				next := f.refresh("cli", one.tokens[pick])
				one.ended = one.ended || pick != newest
				if equal(t, where+": refreshed", next.status == 200, !one.ended); !one.ended {
					one.tokens = append(one.tokens, next)
				}
			}
			other := families[random.IntN(len(families))]
			token := other.tokens[random.IntN(len(other.tokens))].token()
			equal(t, where+": access token works", f.call("api/documents", token).status == 200, !other.ended)
		}
	}
}
