package apicall

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"mime"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/oauthctl/oauthctl/internal/connect"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/textfile"
)

// maxBody bounds a request's body, which is kept in memory so that it can be sent again.
const maxBody = 64 << 20

// A Request is a call, in curl's terms.
type Request struct {
	URL     string
	Method  string // empty means GET, or POST with data
	Header  http.Header
	Data    []string // each is text, @FILE or @-
	Include bool     // print the status and headers too
}

// HasOwnCredentials reports whether the user has set Authorization, if only to
// nothing, which in curl's terms sends none.
func (r Request) HasOwnCredentials() bool { return r.Header["Authorization"] != nil }

func (r Request) build(ctx context.Context, c *connect.Connector) (*http.Request, error) {
	if u, err := url.Parse(r.URL); err != nil || u.Host == "" {
		return nil, problem.New(problem.Usage, "the argument is not an https:// or http:// URL")
	}
	body, err := r.body(c)
	if err != nil {
		return nil, err
	}
	method := http.MethodGet
	if r.Data != nil {
		method = http.MethodPost
	}
	req, err := http.NewRequestWithContext(ctx, strings.ToUpper(cmp.Or(r.Method, method)), r.URL, bytes.NewReader(body))
	if err != nil {
		return nil, problem.New(problem.Usage, "%w", err)
	}
	req.Header, req.Host = r.Header.Clone(), cmp.Or(r.Header.Get("Host"), req.Host)
	if req.Header.Get("Authorization") == "" {
		req.Header.Del("Authorization")
	}
	if length := req.Header.Get("Content-Length"); length != "" && length != strconv.Itoa(len(body)) {
		c.Terminal.Warn("the header Content-Length is not sent as given: the body has %d bytes", len(body))
	}
	if strings.EqualFold(req.Header.Get("Transfer-Encoding"), "chunked") {
		req.TransferEncoding = []string{"chunked"}
	}
	if r.Data != nil && req.Header.Get("Content-Type") == "" {
		req.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		if isJSON(body) {
			req.Header.Set("Content-Type", "application/json")
		}
	}
	return req, nil
}

func (r Request) body(c *connect.Connector) ([]byte, error) {
	var parts [][]byte
	for _, data := range r.Data {
		part := []byte(data)
		if path, isFile := strings.CutPrefix(data, "@"); isFile {
			raw, err := c.Read(connect.Input{Name: "--data", Path: path, Limit: maxBody, Visible: true})
			if err != nil {
				return nil, err
			}
			part = r.asSent(raw)
		}
		parts = append(parts, part)
	}
	return bytes.Join(parts, []byte("&")), nil
}

// asSent returns a file's bytes as they are, since they need not be text. JSON and
// forms can only be UTF-8, so there a byte-order mark or UTF-16 is an editor's doing.
func (r Request) asSent(raw []byte) []byte {
	text, err := textfile.ToUTF8(raw)
	if err != nil || bytes.Equal(text, raw) {
		return raw
	}
	kind, parameters, _ := mime.ParseMediaType(r.Header.Get("Content-Type"))
	if charset := parameters["charset"]; charset != "" && !strings.EqualFold(charset, "utf-8") {
		return raw
	}
	mayBeJSON, mayBeForm := kind == "" || strings.HasSuffix(kind, "json"), kind == "" || kind == "application/x-www-form-urlencoded"
	if mayBeJSON && json.Valid(text) || mayBeForm && isForm(text) {
		return text
	}
	return raw
}

func isJSON(body []byte) bool {
	text := bytes.TrimSpace(body)
	return json.Valid(text) && (text[0] == '{' || text[0] == '[')
}

func isForm(body []byte) bool {
	name, _, found := bytes.Cut(body, []byte("="))
	return found && len(name) > 0 && url.QueryEscape(string(name)) == string(name) && !bytes.ContainsRune(body, 0)
}
