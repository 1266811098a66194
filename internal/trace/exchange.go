package trace

import (
	"encoding/base64"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/oauthctl/oauthctl/internal/inspect"
	"github.com/oauthctl/oauthctl/internal/jsontree"
	"github.com/oauthctl/oauthctl/internal/mask"
	"github.com/oauthctl/oauthctl/internal/origin"
)

// An exchange is a request and its response with every secret masked. The trace,
// the curl command and the HAR file are all drawn from it, so one rule serves all.
type exchange struct {
	leg     string // for a step of the browser; empty for the client's own request
	started time.Time
	took    time.Duration
	method  string
	url     string // without the query
	query   []field
	request message

	proto    string
	status   int
	response message
	failure  string
}

type message struct {
	header      []field
	contentType string
	size        int
	text        string  // the whole body
	fields      []field // its parameters or members, if it has any
	isForm      bool
	omitted     bool // text only says why the body is not there
}

type field struct {
	name, value string
	note        string
	jwt         *inspect.Token // the value opened, if it is one
}

// fullURL returns the URL with its query, fingerprints unescaped.
func (e *exchange) fullURL() string {
	if len(e.query) == 0 {
		return e.url
	}
	return e.url + "?" + encode(e.query)
}

func encode(fields []field) string {
	var pairs []string
	for _, f := range fields {
		value := f.value
		if !fingerprints().MatchString(value) || fingerprints().FindString(value) != value {
			value = url.QueryEscape(value)
		}
		pairs = append(pairs, url.QueryEscape(f.name)+"="+value)
	}
	return strings.Join(pairs, "&")
}

// A scrubber masks one message. In a complaint, "code" is an error's code, and
// even a short secret may be quoted.
type scrubber struct {
	*Tracer
	complaint bool
}

func (s scrubber) text(text string) string {
	if s.complaint {
		return s.Masker.Echo(text)
	}
	return s.Masker.Text(text)
}

func (s scrubber) isSecret(name string) bool {
	return mask.IsSecret(name) && (!s.complaint || name != "code")
}

func (s scrubber) secret(name, value string) string {
	masked := s.Masker.Value(value)
	s.nameVariable(masked, name)
	return masked
}

func (s scrubber) field(name, value string) field {
	f := field{name: s.Masker.Known(name), jwt: s.open(value)}
	if s.isSecret(name) {
		f.value = s.secret(name, value)
	} else if tree := jsontree.Parse([]byte(value)); tree != nil && len(tree.Children) > 0 {
		f.value = s.json(tree)
	} else {
		f.value = s.text(value)
	}
	return f
}

func (s scrubber) open(value string) *inspect.Token {
	if !strings.HasPrefix(value, "ey") {
		return nil
	}
	token := inspect.Open(value)
	if token.Header == nil {
		return nil
	}
	s.json(token.Header)
	if token.Claims != nil {
		s.json(token.Claims)
	}
	return &token
}

func (s scrubber) params(values url.Values) []field {
	// Secrets are learned first, so that they are also known under other names.
	for name, list := range values {
		if s.isSecret(name) {
			s.Masker.Learn(list...)
		}
	}
	var fields []field
	for _, name := range slices.Sorted(maps.Keys(values)) {
		for _, value := range values[name] {
			fields = append(fields, s.field(name, value))
		}
	}
	return fields
}

func (s scrubber) header(header http.Header) []field {
	var fields []field
	for _, name := range slices.Sorted(maps.Keys(header)) {
		for _, value := range header[name] {
			scheme, credentials, hasScheme := strings.Cut(value, " ")
			if !hasScheme || !strings.HasSuffix(name, "Authorization") {
				fields = append(fields, s.field(name, value))
				continue
			}
			f := field{name: name, jwt: s.open(credentials)}
			if decoded, err := base64.StdEncoding.DecodeString(credentials); err == nil && strings.EqualFold(scheme, "Basic") {
				id, secret, _ := strings.Cut(string(decoded), ":")
				f.value, f.note = scheme+" "+s.secret("basic_credentials", credentials), id+":"
				// The variable can stand for the secret only if encoding left it alone.
				if plain, err := url.QueryUnescape(secret); err == nil && plain != secret {
					s.Masker.Learn(plain)
					f.note += s.Masker.Value(secret) + encodedMark
				} else {
					f.note += s.secret("client_secret", secret)
				}
			} else {
				f.value = scheme + " " + s.secret("access_token", credentials)
			}
			fields = append(fields, f)
		}
	}
	return fields
}

const encodedMark = ", form-encoded"

// json masks a tree in place and returns it as text.
func (s scrubber) json(tree *jsontree.Node) string {
	s.walk(tree, "", func(n *jsontree.Node, secretName string) {
		if secretName != "" {
			n.Kind, n.Text = jsontree.String, s.secret(secretName, n.Text)
		}
	})
	s.walk(tree, "", func(n *jsontree.Node, secretName string) {
		if secretName == "" && n.Kind == jsontree.String {
			n.Text = s.text(n.Text)
		}
	})
	text, _ := tree.MarshalJSON()
	return string(text)
}

// walk visits each string and number with the secret name that covers it, if any.
// Everything inside a secret member is secret too, as in {"token":{"value":…}}.
func (s scrubber) walk(n *jsontree.Node, secretName string, visit func(*jsontree.Node, string)) {
	isNumber := n.Kind == jsontree.Literal && strings.ContainsAny(n.Text, "0123456789")
	// Providers number their errors under "code".
	if n.Kind == jsontree.String || isNumber && secretName == n.Name && n.Name != "code" && !s.Masker.Reveal {
		visit(n, secretName)
	}
	isKey := n.Get("kty") != ""
	for _, child := range n.Children {
		child.Name = s.Masker.Known(child.Name)
		covering := secretName
		switch {
		case isKey && slices.Contains([]string{"d", "p", "q", "dp", "dq", "qi", "k"}, child.Name):
			covering = "private_key"
		case child.Kind == jsontree.Object && (child.Name == "response" || child.Name == "id_token"):
			// An envelope, or a request for claims.
		case s.isSecret(child.Name):
			covering = child.Name
		case slices.Contains([]string{"scope", "token_type", "type"}, child.Name):
			covering = ""
		}
		s.walk(child, covering, visit)
	}
}

func (s scrubber) message(header http.Header, body []byte, size int) message {
	m := message{contentType: header.Get("Content-Type"), size: size}
	text := strings.TrimSpace(strings.TrimPrefix(string(body), "\uFEFF"))
	values, formErr := url.ParseQuery(text)
	switch tree := jsontree.Parse([]byte(text)); {
	case size > len(body):
		// Part of a body can hold part of a secret, which would not be recognised.
		m.text, m.omitted = "(larger than 1 MiB, so not shown)", true
	case !utf8.Valid(body):
		m.text, m.omitted = "(not text)", true
	case tree != nil:
		plain := tree.Rows()
		m.text = s.json(tree)
		for i, row := range tree.Rows() {
			m.fields = append(m.fields, field{name: row.Path, value: row.Value, jwt: s.open(plain[i].Value)})
		}
	case formErr == nil && strings.Contains(text, "=") && !strings.ContainsAny(text, " \n<{\""):
		m.fields, m.isForm = s.params(values), true
		m.text = encode(m.fields)
	default:
		if m.text = s.text(string(body)); len(text) >= 12 && !strings.ContainsAny(text, " \n<{") {
			m.text = s.secret("body", text) // a body of one long word is probably a bare token
		}
		if jwt := s.open(text); jwt != nil {
			m.fields = []field{{name: "body", value: m.text, jwt: jwt}}
		}
	}
	m.header, m.contentType = s.header(header), s.text(m.contentType)
	return m
}

func (t *Tracer) newExchange(method string, u *url.URL, header http.Header, body []byte, size int) *exchange {
	s := scrubber{Tracer: t}
	e := &exchange{started: time.Now(), method: method, request: s.message(header, body, size), query: s.params(u.Query())}
	e.url = s.text(origin.Bare(u))
	return e
}
