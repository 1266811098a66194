// Package trace shows what goes over the wire: as numbered steps, as curl commands
// and as a HAR file. Secrets are masked before any of them sees an exchange.
package trace

import (
	"bytes"
	"io"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/mask"
	"github.com/oauthctl/oauthctl/internal/terminal"
)

const maxBody = 1 << 20

// A Tracer watches one run of the program.
type Tracer struct {
	Terminal *terminal.Terminal
	Masker   *mask.Masker
	// Steps, Curl and HAR choose what it produces.
	Steps, Curl, HAR bool

	mu        sync.Mutex
	step      int
	exchanges []*exchange
	variables map[string]string // by fingerprint, for curl
}

func (t *Tracer) active() bool { return t.Steps || t.Curl || t.HAR }

// Wrap returns next with its exchanges traced. curlFlags are what curl needs to
// connect as next does.
func (t *Tracer) Wrap(next http.RoundTripper, curlFlags []string) http.RoundTripper {
	if !t.active() {
		return next
	}
	return &transport{t, next, curlFlags}
}

type transport struct {
	*Tracer
	next      http.RoundTripper
	curlFlags []string
}

func (t *transport) RoundTrip(req *http.Request) (*http.Response, error) {
	var body []byte
	if req.GetBody != nil {
		if reader, err := req.GetBody(); err == nil {
			body, _ = io.ReadAll(io.LimitReader(reader, maxBody)) // it reads from memory
		}
	}
	e := t.newExchange(req.Method, req.URL, req.Header, body, int(req.ContentLength))
	t.begin(e)
	if t.Curl {
		t.Terminal.Print(t.curl(e, t.curlFlags))
	}

	res, err := t.next.RoundTrip(req)
	if err != nil {
		e.took, e.failure = time.Since(e.started), t.Masker.Text(err.Error())
		t.showResponse(e)
		return nil, err
	}
	// The body is shown once its reader is done with it, so that it still streams.
	res.Body = &tap{ReadCloser: res.Body, done: func(body []byte, size int) {
		e.took, e.proto, e.status = time.Since(e.started), res.Proto, res.StatusCode
		complaint := res.StatusCode >= http.StatusBadRequest || declaresError(body)
		e.response = scrubber{t.Tracer, complaint}.message(res.Header, body, size)
		t.showResponse(e)
	}}
	return res, nil
}

// declaresError spots the complaints that come with status 200.
func declaresError(body []byte) bool {
	return slices.ContainsFunc([]string{`"error"`, `"errmsg"`, `"errcode"`, "error="}, func(mark string) bool {
		return bytes.Contains(body, []byte(mark))
	})
}

// A tap keeps the start of a body as it is read.
type tap struct {
	io.ReadCloser
	kept  bytes.Buffer
	size  int
	ended bool
	once  sync.Once
	done  func(body []byte, size int)
}

func (t *tap) Read(p []byte) (int, error) {
	n, err := t.ReadCloser.Read(p)
	t.kept.Write(p[:min(n, maxBody-t.kept.Len())])
	t.size, t.ended = t.size+n, err == io.EOF
	return n, err
}

func (t *tap) Close() error {
	t.once.Do(func() {
		if !t.ended && t.size <= maxBody { // cut short, perhaps in the middle of a secret
			t.kept.Reset()
			t.size = 0
		}
		t.done(t.kept.Bytes(), t.size)
	})
	return t.ReadCloser.Close()
}

// Observe traces the steps that are not the client's own requests.
func (t *Tracer) Observe(event flows.Event) {
	if !t.active() {
		return
	}
	switch event.Kind {
	case flows.EventPassed, flows.EventFailed:
		t.showCheck(event)
	case flows.EventAuthorization, flows.EventCallback:
		u, err := url.Parse(event.Text)
		if err != nil {
			return
		}
		var e *exchange
		if form := event.Params.Encode(); event.Name == http.MethodPost {
			header := http.Header{"Content-Type": {"application/x-www-form-urlencoded"}}
			e = t.newExchange(event.Name, u, header, []byte(form), len(form))
		} else {
			u.RawQuery = form
			e = t.newExchange(event.Name, u, nil, nil, 0)
		}
		if e.leg = "browser"; event.Kind == flows.EventCallback {
			e.leg = "callback"
		}
		t.begin(e)
	}
}

func (t *Tracer) begin(e *exchange) {
	t.mu.Lock()
	t.step++
	step := t.step
	if t.HAR {
		t.exchanges = append(t.exchanges, e)
	}
	t.mu.Unlock()
	t.showRequest(step, e)
}
