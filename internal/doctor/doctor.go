// Package doctor checks this machine, and a server's conformance.
//
// It is gentle by design. It makes a small, fixed number of requests, only as the
// user's own client and with tokens that it obtained itself, which it revokes at
// the end. It never changes or uses a stored login.
package doctor

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/grants"
	"github.com/oauthctl/oauthctl/internal/hints"
	"github.com/oauthctl/oauthctl/internal/problem"
)

// An exam is one run against a server. Its steps run one after another.
type exam struct {
	grants.Run
	Fix      Fixer
	wire     *recorder
	server   flows.Metadata
	findings map[string]Check
	obtained []*flows.Token

	// clientWorks says that the server has accepted the client's credentials.
	clientWorks bool
	// credentialsInDoubt says that it has refused them, perhaps only for that grant.
	credentialsInDoubt bool
	// refreshFails says that it has refused a correct refresh.
	refreshFails bool
}

// A Fixer words the first of the hints that can be followed, or returns "".
type Fixer func([]problem.Hint) string

// Server checks the server and client of run, and with login also what takes a
// user. An error means that it was interrupted, or could not begin.
func Server(ctx context.Context, run grants.Run, login bool, fix Fixer) (*Report, error) {
	e := &exam{Run: run, Fix: fix, wire: record(run.Client.Client), findings: map[string]Check{}}
	report := &Report{}
	report.add(checkProxy())
	if run.Settings.DPoP && run.Client.DPoPKey == nil {
		var err error
		if run.Client.DPoPKey, err = flows.GenerateKey("ES256"); err != nil {
			return nil, err
		}
	}

	usable, err := e.checkServer(ctx)
	if err != nil {
		return nil, err
	}
	switch {
	case !usable:
		e.skipRest("it depends on a check that failed", serverRules, clientRules, loginRules, tokenRules)
	case run.Client.ID == "":
		e.skipRest("it needs a client: pass --client-id, with its secret if it has one", clientRules, loginRules, tokenRules)
	default:
		defer run.Signals.Hold()() // until the tokens obtained are revoked
		e.checkClient(ctx)
		if login {
			report.add(checkBrowser(), checkPort(run.Settings))
			e.checkLogins(ctx)
		}
		e.skipRest("it needs a user: pass --login", loginRules)
		e.weighControls()
		e.checkReplies()
		e.cleanUp(context.WithoutCancel(ctx))
	}
	for _, r := range slices.Concat(serverRules, clientRules, loginRules, tokenRules) {
		report.add(r.with(e.findings[r.id]))
	}
	return report.masked(run.Masker), ctx.Err()
}

// note records a check's result. The first one stands.
func (e *exam) note(id string, result Result, format string, args ...any) {
	if _, done := e.findings[id]; !done {
		e.findings[id] = Check{Result: result, Evidence: fmt.Sprintf(format, args...)}
	}
}

// failWith records a failure whose remedy depends on the error.
func (e *exam) failWith(id string, err error) {
	check := Check{Result: Fail, Evidence: err.Error()}
	if remedies := hints.For(e.Client.Failed(err)); len(remedies) > 0 {
		check.Fix = e.Fix(remedies)
	}
	e.findings[id] = check
}

func (e *exam) skipRest(reason string, groups ...[]rule) {
	for _, r := range slices.Concat(groups...) {
		e.note(r.id, Skip, "%s", reason)
	}
}

// keep notes a token for revoking later, and passes the result on.
func (e *exam) keep(token *flows.Token, err error) (*flows.Token, error) {
	if token != nil {
		e.Masker.Learn(token.AccessToken, token.RefreshToken, token.IDToken)
		e.obtained = append(e.obtained, token)
	}
	return token, err
}

// refusal returns the server's refusal, if err is one. A web page or a wrong address
// refuses everything, and so shows nothing.
func refusal(err error) (*flows.Error, bool) {
	answer, ok := errors.AsType[*flows.Error](err)
	return answer, ok && answer.Refused() && !answer.HTML && (answer.Code != "" || answer.Status <= http.StatusForbidden)
}

// aboutTheClient reports whether a refusal is about who asked rather than what was
// asked, and so proves nothing of the rule under test.
func aboutTheClient(answer *flows.Error) bool {
	return slices.Contains([]string{"invalid_client", "unauthorized_client", "unsupported_grant_type"}, answer.StandardCode())
}

// mustRefuse judges a request that the server has to turn down.
func (e *exam) mustRefuse(id, what string, token *flows.Token, err error) {
	answer, refused := refusal(err)
	_, untrusted := errors.AsType[*flows.CheckError](err)
	switch {
	case token != nil || untrusted:
		e.note(id, Fail, "the server gave a token for %s", what)
	case refused && !aboutTheClient(answer):
		e.note(id, Pass, "%s", brief(answer))
	default:
		e.note(id, Skip, "the answer proves nothing: %v", err)
	}
}

func brief(answer *flows.Error) string {
	if answer.Code == "" {
		return fmt.Sprintf("refused with HTTP %d", answer.Status)
	}
	return "refused with " + answer.Code
}

// cleanUp revokes every token that the run obtained.
func (e *exam) cleanUp(ctx context.Context) {
	done := map[string]bool{"": true}
	var failure error
	left := 0
	for _, token := range slices.Concat(e.obtained, e.wire.tokens()) {
		for _, t := range [][2]string{{token.RefreshToken, "refresh_token"}, {token.AccessToken, "access_token"}} {
			if done[t[0]] {
				continue
			}
			done[t[0]] = true
			// One refusal says nothing of the next token; an outage does.
			if _, refused := refusal(failure); failure != nil && !refused {
				left++
			} else if err := e.Client.Revoke(ctx, t[0], t[1]); err != nil {
				left, failure = left+1, err
			}
		}
	}
	if left > 0 {
		e.Terminal.Warn("%d of the tokens obtained could not be revoked, and stay valid until they expire: %s", left, e.Masker.Known(failure.Error()))
	}
}
