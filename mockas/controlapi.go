package mockas

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/internal/textfile"
	"github.com/oauthctl/oauthctl/mockas/internal/inspector"
	"github.com/oauthctl/oauthctl/mockas/internal/schema"
)

// A controlCall is one request to the control API.
type controlCall struct {
	*Server
	w    http.ResponseWriter
	r    *http.Request
	name string // the {name} or {id} in the path
}

type controlRoute struct {
	method, path string
	handle       func(controlCall) error
}

// controlRoutes is what openapi.json describes.
func controlRoutes() []controlRoute {
	return []controlRoute{
		{"GET", "/", controlCall.page},
		{"GET", "/openapi.json", controlCall.openAPI},
		{"GET", "/health", controlCall.health},
		{"GET", "/world", controlCall.describeWorld},
		{"GET", "/requests", controlCall.requests},
		{"GET", "/faults", controlCall.listFaults},
		{"POST", "/faults", controlCall.addFault},
		{"DELETE", "/faults", controlCall.clearFaults},
		{"GET", "/clock", controlCall.showClock},
		{"POST", "/clock", controlCall.moveClock},
		{"POST", "/tokens", controlCall.mint},
		{"POST", "/keys/rotate", controlCall.rotate},
		{"PUT", "/users/{name}", controlCall.putUser},
		{"DELETE", "/users/{name}", controlCall.deleteUser},
		{"PUT", "/clients/{id}", controlCall.putClient},
		{"DELETE", "/clients/{id}", controlCall.deleteClient},
		{"POST", "/approvals", controlCall.approve},
		{"DELETE", "/grants", controlCall.revokeGrants},
		{"POST", "/reset", controlCall.reset},
	}
}

func (s *Server) serveControl(w http.ResponseWriter, r *http.Request, path string) {
	c := controlCall{Server: s, w: w, r: r}
	w.Header().Set("Cache-Control", "no-store")
	err := c.dispatch(path)
	if err == nil {
		return
	}
	failure, ok := errors.AsType[*refusal](err)
	if !ok {
		failure = &refusal{Code: "invalid_request", Description: err.Error(), status: http.StatusBadRequest}
	}
	if errors.Is(err, ErrNotFound) {
		failure.Code, failure.status = "not_found", http.StatusNotFound
	}
	_ = c.reply(failure.status, failure) // Two strings always encode.
}

func (c controlCall) dispatch(path string) error {
	if path != "/health" {
		if err := c.guard(); err != nil {
			return err
		}
	}
	if path == "" {
		http.Redirect(c.w, c.r, c.r.URL.Path+"/", http.StatusFound)
		return nil
	}
	var allowed words
	for _, route := range controlRoutes() {
		fixed, _, variable := strings.Cut(route.path, "{")
		name, ok := strings.CutPrefix(path, fixed)
		if !ok || variable != (name != "") {
			continue
		}
		if c.name = name; route.method == c.r.Method || route.method == http.MethodGet && c.r.Method == http.MethodHead {
			return route.handle(c)
		}
		allowed = append(allowed, route.method)
	}
	if allowed == nil {
		return fmt.Errorf("the control route %s: %w; see %s/openapi.json", path, ErrNotFound, controlPrefix)
	}
	c.w.Header().Set("Allow", strings.Join(allowed, ", "))
	return invalidRequest("this route takes %s", strings.Join(allowed, " or ")).withStatus(http.StatusMethodNotAllowed)
}

// read decodes the JSON body, however it is labelled: curl -d calls it a form.
func (c controlCall) read(target any) error {
	body, err := readBody(c.w, c.r, maxBody)
	if err == nil {
		body, err = textfile.Decode(body)
	}
	if err != nil || len(bytes.TrimSpace(body)) == 0 {
		return err
	}
	document, err := schema.ParseJSON(body)
	if err != nil {
		return err
	}
	return new(schema.Decoder).Decode(document, target)
}

// query refuses an unknown parameter, which would silently widen a filter.
func (c controlCall) query(known ...string) (func(string) string, error) {
	query := c.r.URL.Query()
	for name := range query {
		if err := checkChoice("query", name, known); err != nil {
			return nil, err
		}
	}
	return query.Get, nil
}

func (c controlCall) reply(status int, value any) error {
	body, err := json.Marshal(value)
	if err == nil {
		c.w.Header().Set("Content-Type", "application/json")
		c.w.WriteHeader(status)
		_, _ = c.w.Write(append(body, '\n')) // A caller who has gone needs no answer.
	}
	return err
}

// done answers a call that has nothing to say.
func (c controlCall) done(err error) error {
	if err == nil {
		c.w.WriteHeader(http.StatusNoContent)
	}
	return err
}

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
	param, err := c.query("endpoint", "client_id", "after")
	if err != nil {
		return err
	}
	after, err := strconv.ParseInt(cmp.Or(param("after"), "0"), 10, 64)
	if err != nil {
		return schema.Errorf("after", "expected the id of a request, got %q", param("after"))
	}
	if err := checkOptional("endpoint", c.routes.canonical(param("endpoint")), append(c.faultEndpoints().without(words{"*"}), "home", "unknown")); err != nil {
		return err
	}
	return c.reply(http.StatusOK, c.Requests(RequestFilter{Endpoint: param("endpoint"), ClientID: param("client_id"), After: after}))
}

// shownFault spells a fault's durations the way that they are given.
type shownFault struct {
	Fault
	Delay      string `json:"delay,omitempty"`
	RetryAfter string `json:"retry_after,omitempty"`
}

func showFault(f Fault) shownFault {
	spell := func(d time.Duration) string {
		if d == 0 {
			return ""
		}
		return d.String()
	}
	return shownFault{f, spell(f.Delay), spell(f.RetryAfter)}
}

func (c controlCall) listFaults() error {
	shown := []shownFault{}
	for _, f := range c.Faults() {
		shown = append(shown, showFault(f))
	}
	return c.reply(http.StatusOK, shown)
}

func (c controlCall) addFault() error {
	var f Fault
	if err := c.read(&f); err != nil {
		return err
	}
	if err := c.AddFault(f); err != nil {
		return err
	}
	return c.reply(http.StatusCreated, showFault(f))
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
	param, err := c.query("subject", "client_id")
	if err != nil {
		return err
	}
	return c.reply(http.StatusOK, struct {
		Revoked int `json:"revoked"`
	}{c.RevokeGrants(param("subject"), param("client_id"))})
}
