package flows

import (
	"context"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/oauthctl/oauthctl/flows/internal/page"
)

// A wait is one login's wait for its answer.
type wait struct {
	fragment bool
	launcher *launcher // nil unless the answer comes as a web message
	accept   func(method string, params url.Values) error
	done     chan struct{}
	pages    sync.RWMutex // held for reading while a browser is owed its page

	mu       sync.Mutex
	finished bool
	state    string // of the response that finished it
	err      error
}

// Receive calls open with a.URL and waits for the answer to a. It passes each
// response that arrives to accept, one at a time, with the method it came by:
// "GET", "POST" or "PASTE". An error with [CheckState] keeps it waiting. Any
// other result is shown in the browser and returned.
//
// For the response mode "web_message", open gets the address of a page of the
// listener's instead, which opens a.URL in a window and passes its message on.
//
// [Client.Code] and its kin call it with [Client.Finish] as accept.
func (l *Listener) Receive(ctx context.Context, a *Authorization, open func(url string), accept func(method string, params url.Values) error) error {
	w := &wait{fragment: a.Request.mayBeInFragment(), accept: accept, done: make(chan struct{})}
	address := a.URL
	if a.Request.ResponseMode == "web_message" && l.Addr() != nil {
		var err error
		if w.launcher, err = newLauncher(a.URL, l.redirectURI); err != nil {
			return err
		}
		address = w.launcher.address
	}
	l.mu.Lock()
	l.current = w
	l.mu.Unlock()
	opened := make(chan struct{})
	go func() {
		defer close(opened)
		open(address)
	}()

	// What was pasted in advance waits until the URL has been shown.
	var pasted <-chan string
	for {
		select {
		case <-opened:
			opened, pasted = nil, l.pasted
		case line, ok := <-pasted:
			if ok {
				_ = w.offer("PASTE", parsePasted(line, a)) // the outcome arrives through done
			} else if pasted = nil; l.Addr() == nil {
				w.end(misconfigured("redirect_uri", "the input ended before a URL for %s was pasted", l.redirectURI))
			}
		case <-ctx.Done():
			w.end(waitEnded(ctx.Err(), "timed out waiting for the browser to come back to "+l.redirectURI))
			return w.outcome()
		case <-w.done:
			return w.outcome()
		}
	}
}

// offer hands a response to accept, unless the wait is over. A repeat of the
// response that ended it gets the same outcome, and spends nothing.
func (w *wait) offer(method string, params url.Values) error {
	w.mu.Lock()
	defer w.mu.Unlock()
	state := params.Get("state") + params.Get("response")
	if w.finished {
		if state == w.state {
			return w.err
		}
		return &CheckError{Check: CheckState, Reason: "the response belongs to no login that is waiting"}
	}
	err := w.accept(method, params)
	if !isStray(err) {
		w.finished, w.state, w.err = true, state, err
		close(w.done)
	}
	return err
}

func (w *wait) end(err error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !w.finished {
		w.finished, w.err = true, err
		close(w.done)
	}
}

// outcome lets the browsers have their pages first.
func (w *wait) outcome() error {
	w.pages.Lock()
	defer w.pages.Unlock()
	return w.err
}

func (l *Listener) handle(out http.ResponseWriter, req *http.Request) {
	l.mu.Lock()
	w := l.current
	l.mu.Unlock()
	if w == nil || req.URL.Path != l.path {
		http.NotFound(out, req)
		return
	}
	if req.Method != http.MethodGet && req.Method != http.MethodPost {
		out.Header().Set("Allow", "GET, POST")
		http.Error(out, "only GET and POST", http.StatusMethodNotAllowed)
		return
	}
	req.Body = http.MaxBytesReader(out, req.Body, maxReply)
	if err := req.ParseForm(); err != nil {
		page.Stray(out, "the request is not a form of at most 1 MiB")
		return
	}
	if !isResponse(req.Form) {
		switch isGet := req.Method == http.MethodGet; {
		case isGet && w.launcher.isAskedFor(req):
			page.Launch(out, w.launcher.authorizationURL, w.launcher.serverOrigin)
		case isGet && w.fragment:
			page.Relay(out)
		default:
			page.Stray(out, "this request holds no authorization response")
		}
		return
	}

	w.pages.RLock()
	defer w.pages.RUnlock()
	err := w.offer(req.Method, req.Form)
	// A client that stops reading must not hold up the login.
	_ = http.NewResponseController(out).SetWriteDeadline(time.Now().Add(2 * time.Second))
	switch {
	case err == nil:
		page.Success(out)
	case isStray(err):
		page.Stray(out, err.Error())
	default:
		page.Failure(out, err.Error())
	}
}

func isResponse(params url.Values) bool {
	return slices.ContainsFunc([]string{"state", "code", "error", "response", "access_token", "id_token"}, params.Has)
}

// parsePasted takes a URL with its answer in the query or the fragment, or just
// the parameters. Out of band it takes the bare code: no page can plant one there, so
// the user's hand does the work of state.
func parsePasted(line string, a *Authorization) url.Values {
	line = strings.Trim(line, " \t\r\n\"'<>")
	hasParams := containsAny(line, "code=", "error=", "state=", "token=")
	if a.Request.outOfBand() && !hasParams {
		return url.Values{"code": {line}, "state": {a.State}}
	}
	rest, fragment, _ := strings.Cut(line, "#")
	if _, query, ok := strings.Cut(rest, "?"); ok {
		rest = query
	}
	// Whatever parses is judged by its state.
	params, _ := url.ParseQuery(rest)
	inFragment, _ := url.ParseQuery(fragment)
	maps.Copy(params, inFragment)
	return params
}
