package mockas

import (
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/oauthctl/oauthctl/mockas/internal/control"
	"github.com/oauthctl/oauthctl/mockas/internal/endpoint"
	"github.com/oauthctl/oauthctl/mockas/internal/inspector"
	"github.com/oauthctl/oauthctl/mockas/internal/ledger"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
	"github.com/oauthctl/oauthctl/mockas/internal/token"
	"github.com/oauthctl/oauthctl/mockas/internal/world"
)

type apiSchema struct {
	Ref        string `json:"$ref"`
	Required   []string
	Enum       []string
	Properties map[string]json.RawMessage
}

type apiContent struct {
	Content map[string]struct {
		Schema  apiSchema
		Example json.RawMessage
	}
}

type apiDocument struct {
	Paths map[string]map[string]struct {
		Parameters  []struct{ Name, In, Example string }
		RequestBody apiContent
		Responses   map[string]apiContent
	}
	Components struct{ Schemas map[string]apiSchema }
}

func readOpenAPI(t *testing.T) (doc apiDocument) {
	t.Helper()
	if err := json.Unmarshal([]byte(inspector.OpenAPI), &doc); err != nil {
		t.Fatal(err)
	}
	return doc
}

// Each route is described, and answers its own example as described.
func TestOpenAPIMatchesTheRoutes(t *testing.T) {
	doc, s := readOpenAPI(t), Start(t, Config{Alg: "ES256"})
	send := func(method, path, body string) *httptest.ResponseRecorder {
		r, w := httptest.NewRequest(method, s.Issuer()+path, strings.NewReader(body)), httptest.NewRecorder()
		r.RemoteAddr = "127.0.0.1:1"
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		s.ServeHTTP(w, r)
		return w
	}
	send(http.MethodPost, "/device_authorization", "client_id=cli")
	userCode := s.protocol.Ledger.Load().Waiting(s.Now())[0].UserCode

	for _, name := range control.Patterns() {
		method, pattern, _ := strings.Cut(name, " ")
		op, ok := doc.Paths[pattern][strings.ToLower(method)]
		if !ok {
			t.Errorf("%s is not described", name)
			continue
		}
		delete(doc.Paths[pattern], strings.ToLower(method))
		path, query := pattern, url.Values{}
		for _, p := range op.Parameters {
			if path = strings.ReplaceAll(path, "{"+p.Name+"}", p.Example); p.In == "query" {
				query.Set(p.Name, p.Example)
			}
		}
		example := strings.ReplaceAll(string(op.RequestBody.Content["application/json"].Example), "WDJB-MJHT", userCode)
		w := send(method, endpoint.ControlPrefix+path+"?"+query.Encode(), example)
		response, ok := op.Responses[strconv.Itoa(w.Code)]
		if !ok {
			t.Errorf("%s answered its example with %d: %s", name, w.Code, w.Body)
		}
		if ref := response.Content["application/json"].Schema.Ref; ref != "" {
			schema := doc.Components.Schemas[strings.TrimPrefix(ref, "#/components/schemas/")]
			var got map[string]any
			err := json.Unmarshal(w.Body.Bytes(), &got)
			keys := ordered.Set(slices.Collect(maps.Keys(got)))
			if err != nil || len(keys.Without(slices.Collect(maps.Keys(schema.Properties)))) > 0 || len(ordered.Set(schema.Required).Without(keys)) > 0 {
				t.Errorf("%s: the answer does not fit %s: %s", name, ref, w.Body)
			}
		}
	}
	for path, methods := range doc.Paths {
		for method := range methods {
			t.Errorf("%s %s is described, and is no route", method, path)
		}
	}
}

func TestOpenAPIMatchesTheTypes(t *testing.T) {
	schemas := readOpenAPI(t).Components.Schemas
	for name, value := range map[string]any{
		"Fault": Fault{}, "TokenSpec": TokenSpec{}, "Tokens": Tokens{}, "User": User{}, "Client": Client{}, "Rotation": Rotation{},
		"Request": Request{}, "LoggedToken": LoggedToken{}, "Approval": control.ApprovalRequest{}, "ClockChange": control.ClockChange{},
	} {
		var fields []string
		for field := range reflect.TypeOf(value).Fields() {
			tag, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			fields = append(fields, tag)
		}
		slices.Sort(fields)
		if described := slices.Sorted(maps.Keys(schemas[name].Properties)); !slices.Equal(described, fields) {
			t.Errorf("%s: described as %v, but has %v", name, described, fields)
		}
	}
	if !slices.Equal(schemas["Defect"].Enum, token.Defects) {
		t.Errorf("defects: described as %v, but are %v", schemas["Defect"].Enum, token.Defects)
	}
}

// A conversion between two structs ignores their tags, which the control API goes by.
func TestInternalTypesHaveThePublicKeys(t *testing.T) {
	tags := func(value any) (all []reflect.StructTag) {
		for field := range reflect.TypeOf(value).Fields() {
			all = append(all, field.Tag)
		}
		return all
	}
	for _, pair := range [][2]any{
		{Client{}, world.DeclaredClient{}}, {User{}, world.DeclaredUser{}}, {Fault{}, ledger.Fault{}}, {Request{}, ledger.Request{}},
		{LoggedToken{}, ledger.LoggedToken{}}, {TokenSpec{}, control.TokenSpec{}}, {Tokens{}, token.Tokens{}}, {Rotation{}, control.Rotation{}},
	} {
		if !slices.Equal(tags(pair[0]), tags(pair[1])) {
			t.Errorf("%T has %q, but %T has %q", pair[0], tags(pair[0]), pair[1], tags(pair[1]))
		}
	}
}
