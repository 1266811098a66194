package doctor

import (
	"bytes"
	"crypto/tls"
	"io"
	"net/http"
	"strings"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/jsontree"
)

// A recorder keeps responses as they were sent. The client forgives what the
// doctor has to report.
type recorder struct {
	next    http.RoundTripper
	client  *flows.Client
	replies []*reply
}

type reply struct {
	url     string
	status  int
	header  http.Header
	tls     *tls.ConnectionState
	body    bytes.Buffer
	isToken bool // it came from the token endpoint
}

func record(client *flows.Client) *recorder {
	r := &recorder{next: client.HTTPClient.Transport, client: client}
	client.HTTPClient = &http.Client{Transport: r}
	return r
}

func (r *recorder) RoundTrip(req *http.Request) (*http.Response, error) {
	res, err := r.next.RoundTrip(req)
	if err != nil {
		return nil, err
	}
	kept := &reply{url: req.URL.String(), status: res.StatusCode, header: res.Header, tls: res.TLS}
	kept.isToken = kept.url == r.client.Metadata().TokenEndpoint
	r.replies = append(r.replies, kept)
	res.Body = struct {
		io.Reader
		io.Closer
	}{io.TeeReader(res.Body, &kept.body), res.Body}
	return res, nil
}

func (r *recorder) last() *reply {
	if len(r.replies) == 0 {
		return &reply{}
	}
	return r.replies[len(r.replies)-1]
}

func (r *reply) json() *jsontree.Node { return jsontree.Parse(r.body.Bytes()) }

// grants returns the responses that gave a token.
func (r *recorder) grants() (list []*reply) {
	for _, reply := range r.replies {
		body := strings.ToLower(reply.body.String())
		if reply.isToken && reply.status/100 == 2 && (strings.Contains(body, "access_token") || strings.Contains(body, "accesstoken")) {
			list = append(list, reply)
		}
	}
	return list
}

// tokens returns the tokens that came, even those that the client then rejected.
func (r *recorder) tokens() (list []*flows.Token) {
	for _, reply := range r.grants() {
		body := reply.json()
		list = append(list, &flows.Token{AccessToken: body.Get("access_token"), RefreshToken: body.Get("refresh_token"), Type: body.Get("token_type")})
	}
	return list
}
