package mockas

import (
	"cmp"
	"encoding/json"
	"errors"
	"net/http"
	"strconv"
	"time"

	"github.com/oauthctl/oauthctl/internal/schema"
	"github.com/oauthctl/oauthctl/mockas/internal/inspector"
)

func (c controlCall) page() error {
	inspector.Serve(c.w)
	return nil
}

func (c controlCall) openAPI() error {
	return c.reply(http.StatusOK, json.RawMessage(inspector.OpenAPI))
}

func (c controlCall) health() error {
	return c.reply(http.StatusOK, struct {
		Status string `json:"status"`
		Issuer string `json:"issuer"`
	}{"ok", c.Issuer()})
}

func (c controlCall) describeWorld() error {
	v := c.view()
	clients := words{}
	for _, cl := range append(v.state.registered.Values(), v.world.clients...) {
		clients = append(clients, cl.ID)
	}
	return c.reply(http.StatusOK, struct {
		Issuer    string `json:"issuer"`
		Users     words  `json:"users"`
		Clients   words  `json:"clients"`
		Scopes    words  `json:"scopes"`
		Endpoints words  `json:"endpoints"`
		Defects   words  `json:"defects"`
	}{v.site.issuer, words{}.union(v.world.userNames()), clients, identityScopes.union(v.offeredScopes()), c.faultEndpoints(), defects})
}

func (c controlCall) requests() error {
	param := c.r.URL.Query().Get
	after, err := strconv.ParseInt(cmp.Or(param("after"), "0"), 10, 64)
	if err != nil {
		return schema.Errorf("after", "expected the id of a request, got %q", param("after"))
	}
	if err := c.checkLogged(param("endpoint")); err != nil {
		return err
	}
	return c.reply(http.StatusOK, c.Requests(RequestFilter{Endpoint: param("endpoint"), ClientID: param("client_id"), After: after}))
}

func (c controlCall) listFaults() error { return c.reply(http.StatusOK, c.Faults()) }

func (c controlCall) addFault() error {
	var given struct {
		Fault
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
	if err := c.AddFault(f); err != nil {
		return err
	}
	return c.reply(http.StatusCreated, f)
}

func (c controlCall) clearFaults() error {
	c.ClearFaults()
	return c.done(nil)
}

func (c controlCall) showClock() error {
	return c.reply(http.StatusOK, struct {
		Now    time.Time `json:"now"`
		Frozen bool      `json:"frozen"`
	}{c.Now().UTC(), c.clock.Frozen()})
}

type clockChange struct {
	Set     *time.Time     `json:"set"`
	Advance *time.Duration `json:"advance"`
	Freeze  *bool          `json:"freeze"`
}

func (c controlCall) moveClock() error {
	var change clockChange
	if err := c.read(&change); err != nil {
		return err
	}
	if change == (clockChange{}) {
		return errors.New("expected advance, set or freeze")
	}
	target := *cmp.Or(change.Set, new(c.Now()))
	if change.Advance != nil {
		target = target.Add(*change.Advance)
	}
	if year := target.Year(); year < 1970 || year > 2200 {
		return errors.New("the clock stays between the years 1970 and 2200")
	}
	if change.Freeze != nil {
		c.FreezeClock(*change.Freeze)
	}
	if change.Set != nil {
		c.SetClock(*change.Set)
	}
	if change.Advance != nil {
		c.AdvanceClock(*change.Advance)
	}
	return c.showClock()
}

func (c controlCall) mint() error {
	var spec TokenSpec
	if err := c.read(&spec); err != nil {
		return err
	}
	tokens, err := c.Mint(spec)
	if err != nil {
		return err
	}
	return c.reply(http.StatusOK, tokens)
}

func (c controlCall) rotate() error {
	var rotation Rotation
	if err := c.read(&rotation); err != nil {
		return err
	}
	id, err := c.RotateKeys(rotation)
	if err != nil {
		return asRefusal(err)
	}
	return c.reply(http.StatusOK, struct {
		ID string `json:"kid"`
	}{id})
}

func (c controlCall) sameAsPath(key, name string) error {
	if name != c.name {
		return schema.Errorf(key, "is %q, but the path says %q", name, c.name)
	}
	return nil
}

func (c controlCall) putUser() error {
	u := User{Name: c.name}
	if err := c.read(&u); err != nil {
		return err
	}
	if err := c.sameAsPath("name", u.Name); err != nil {
		return err
	}
	return c.done(c.PutUser(u))
}

func (c controlCall) putClient() error {
	cl := Client{ID: c.name}
	if err := c.read(&cl); err != nil {
		return err
	}
	if err := c.sameAsPath("id", cl.ID); err != nil {
		return err
	}
	return c.done(c.PutClient(cl))
}

func (c controlCall) deleteUser() error   { return c.done(c.DeleteUser(c.name)) }
func (c controlCall) deleteClient() error { return c.done(c.DeleteClient(c.name)) }
func (c controlCall) reset() error        { return c.done(c.Reset()) }

type approvalRequest struct {
	UserCode      string `json:"user_code"`
	AuthRequestID string `json:"auth_req_id"`
	Subject       string `json:"subject"`
	Approve       bool   `json:"approve"`
}

func (c controlCall) approve() error {
	a := approvalRequest{Approve: true}
	if err := c.read(&a); err != nil {
		return err
	}
	return c.done(c.Approve(Approval{UserCode: cmp.Or(a.UserCode, a.AuthRequestID), Subject: a.Subject, Deny: !a.Approve}))
}

func (c controlCall) revokeGrants() error {
	param := c.r.URL.Query().Get
	return c.reply(http.StatusOK, struct {
		Revoked int `json:"revoked"`
	}{c.RevokeGrants(GrantFilter{Subject: param("subject"), ClientID: param("client_id")})})
}
