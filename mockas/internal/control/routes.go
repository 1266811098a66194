package control

import (
	"cmp"
	"encoding/json"
	"errors"
	"net/http"
	"strconv"
	"time"

	"github.com/oauthctl/oauthctl/internal/schema"
	"github.com/oauthctl/oauthctl/mockas/internal/inspector"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

func (c call) page() error {
	inspector.Serve(c.w)
	return nil
}

func (c call) openAPI() error {
	return c.reply(http.StatusOK, json.RawMessage(inspector.OpenAPI))
}

func (c call) health() error {
	return c.reply(http.StatusOK, struct {
		Status string `json:"status"`
		Issuer string `json:"issuer"`
	}{"ok", c.server.Site().Issuer()})
}

func (c call) describeWorld() error {
	w := c.server.World.Load()
	clients := ordered.Set{}
	for _, cl := range append(c.server.Ledger.Load().Registered.Values(), w.Clients...) {
		clients = append(clients, cl.ID)
	}
	return c.reply(http.StatusOK, struct {
		Issuer    string      `json:"issuer"`
		Users     ordered.Set `json:"users"`
		Clients   ordered.Set `json:"clients"`
		Scopes    ordered.Set `json:"scopes"`
		Endpoints ordered.Set `json:"endpoints"`
		Defects   ordered.Set `json:"defects"`
	}{c.server.Site().Issuer(), ordered.Set{}.Union(w.UserNames()), clients, world.IdentityScopes.Union(w.OfferedScopes()), c.controls.faultEndpoints(), token.Defects})
}

func (c call) listIssuers() error {
	type issuer struct {
		Issuer  string `json:"issuer"`
		Control string `json:"control"`
		Current bool   `json:"current"`
	}
	siblings := c.siblings
	if siblings == nil {
		siblings = []Sibling{c.server.Site}
	}
	var list []issuer
	for _, site := range siblings {
		list = append(list, issuer{site().Issuer(), site().Inspector(), site() == c.server.Site()})
	}
	return c.reply(http.StatusOK, list)
}

func (c call) requests() error {
	param := c.r.URL.Query().Get
	after, err := strconv.ParseInt(cmp.Or(param("after"), "0"), 10, 64)
	if err != nil {
		return schema.Errorf("after", "expected the id of a request, got %q", param("after"))
	}
	requests, err := c.controls.Requests(RequestFilter{Endpoint: param("endpoint"), ClientID: param("client_id"), After: after})
	if err != nil {
		return err
	}
	return c.reply(http.StatusOK, requests)
}

func (c call) listFaults() error { return c.reply(http.StatusOK, c.controls.Faults()) }

func (c call) addFault() error {
	var given struct {
		ledger.Fault
		Count *int `json:"count"`
	}
	if err := c.read(&given); err != nil {
		return err
	}
	f := given.Fault
	if given.Count != nil {
		if f.Count = *given.Count; f.Count == 0 {
			return schema.Errorf("count", "0 would never fire; leave it out for a fault that lasts")
		}
	}
	if err := c.controls.AddFault(f); err != nil {
		return err
	}
	return c.reply(http.StatusCreated, f)
}

func (c call) clearFaults() error {
	c.server.Faults.Clear()
	return c.done(nil)
}

func (c call) showClock() error {
	return c.reply(http.StatusOK, struct {
		Now    time.Time `json:"now"`
		Frozen bool      `json:"frozen"`
	}{c.server.Clock.Now().UTC(), c.server.Clock.Frozen()})
}

// A ClockChange is the body of POST /clock.
type ClockChange struct {
	Set     *time.Time     `json:"set"`
	Advance *time.Duration `json:"advance"`
	Freeze  *bool          `json:"freeze"`
}

func (c call) moveClock() error {
	var change ClockChange
	if err := c.read(&change); err != nil {
		return err
	}
	if change == (ClockChange{}) {
		return errors.New("expected advance, set or freeze")
	}
	target := *cmp.Or(change.Set, new(c.server.Clock.Now()))
	if change.Advance != nil {
		target = target.Add(*change.Advance)
	}
	if year := target.Year(); year < 1970 || year > 2200 {
		return errors.New("the clock stays between the years 1970 and 2200")
	}
	if change.Freeze != nil {
		c.server.Clock.Freeze(*change.Freeze)
	}
	if change.Set != nil {
		c.server.Clock.Set(*change.Set)
	}
	if change.Advance != nil {
		c.server.Clock.Advance(*change.Advance)
	}
	return c.showClock()
}

func (c call) mint() error {
	var spec TokenSpec
	if err := c.read(&spec); err != nil {
		return err
	}
	tokens, err := c.controls.Mint(spec)
	if err != nil {
		return err
	}
	return c.reply(http.StatusOK, tokens)
}

// A Rotation is the body of POST /keys/rotate.
type Rotation struct {
	DropOld bool `json:"drop_old"`
}

func (c call) rotate() error {
	var r Rotation
	if err := c.read(&r); err != nil {
		return err
	}
	id, err := c.server.Keys.Rotate(r.DropOld)
	if err != nil {
		return refusal.From(err)
	}
	return c.reply(http.StatusOK, struct {
		ID string `json:"kid"`
	}{id})
}

func (c call) sameAsPath(key, name string) error {
	if name != c.name {
		return schema.Errorf(key, "is %q, but the path says %q", name, c.name)
	}
	return nil
}

func (c call) putUser() error {
	u := world.DeclaredUser{Name: c.name}
	if err := c.read(&u); err != nil {
		return err
	}
	if err := c.sameAsPath("name", u.Name); err != nil {
		return err
	}
	return c.done(c.controls.PutUser(u))
}

func (c call) putClient() error {
	cl := world.DeclaredClient{ID: c.name}
	if err := c.read(&cl); err != nil {
		return err
	}
	if err := c.sameAsPath("id", cl.ID); err != nil {
		return err
	}
	return c.done(c.controls.PutClient(cl))
}

func (c call) deleteUser() error   { return c.done(c.controls.DeleteUser(c.name)) }
func (c call) deleteClient() error { return c.done(c.controls.DeleteClient(c.name)) }
func (c call) reset() error        { return c.done(c.controls.Reset()) }

// An ApprovalRequest is the body of POST /approvals.
type ApprovalRequest struct {
	UserCode      string `json:"user_code"`
	AuthRequestID string `json:"auth_req_id"`
	Subject       string `json:"subject"`
	Approve       bool   `json:"approve"`
}

func (c call) approve() error {
	a := ApprovalRequest{Approve: true}
	if err := c.read(&a); err != nil {
		return err
	}
	return c.done(c.controls.Approve(Approval{UserCode: cmp.Or(a.UserCode, a.AuthRequestID), Subject: a.Subject, Deny: !a.Approve}))
}

func (c call) revokeGrants() error {
	param := c.r.URL.Query().Get
	return c.reply(http.StatusOK, struct {
		Revoked int `json:"revoked"`
	}{c.controls.RevokeGrants(param("subject"), param("client_id"))})
}
