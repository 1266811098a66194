package trace

import (
	"cmp"
	"io"
	"net/http"

	"github.com/oauthctl/oauthctl/internal/terminal"
)

// These follow HAR 1.2. A size of -1 means unknown.
type (
	harFile struct {
		Log harLog `json:"log"`
	}
	harLog struct {
		Version string     `json:"version"`
		Creator harCreator `json:"creator"`
		Entries []harEntry `json:"entries"`
	}
	harCreator struct {
		Name    string `json:"name"`
		Version string `json:"version"`
	}
	harEntry struct {
		Started  string      `json:"startedDateTime"`
		Time     float64     `json:"time"`
		Request  harRequest  `json:"request"`
		Response harResponse `json:"response"`
		Cache    struct{}    `json:"cache"`
		Timings  harTimings  `json:"timings"`
		Comment  string      `json:"comment,omitempty"`
	}
	harMessage struct {
		HTTPVersion string    `json:"httpVersion"`
		Cookies     []harPair `json:"cookies"`
		Headers     []harPair `json:"headers"`
		HeadersSize int       `json:"headersSize"`
		BodySize    int       `json:"bodySize"`
	}
	harRequest struct {
		Method      string    `json:"method"`
		URL         string    `json:"url"`
		QueryString []harPair `json:"queryString"`
		PostData    *harBody  `json:"postData,omitempty"`
		harMessage
	}
	harResponse struct {
		Status      int        `json:"status"`
		StatusText  string     `json:"statusText"`
		Content     harContent `json:"content"`
		RedirectURL string     `json:"redirectURL"`
		harMessage
	}
	harBody struct {
		MimeType string `json:"mimeType"`
		Text     string `json:"text"`
	}
	harContent struct {
		Size int `json:"size"`
		harBody
	}
	harPair struct {
		Name  string `json:"name"`
		Value string `json:"value"`
	}
	harTimings struct {
		Send    float64 `json:"send"`
		Wait    float64 `json:"wait"`
		Receive float64 `json:"receive"`
	}
)

// WriteHAR writes the exchanges so far. version is the program's.
func (t *Tracer) WriteHAR(w io.Writer, version string) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	log := harLog{Version: "1.2", Creator: harCreator{"oauthctl", version}, Entries: []harEntry{}}
	for _, e := range t.exchanges {
		log.Entries = append(log.Entries, e.harEntry())
	}
	return (&terminal.Stream{Writer: w}).JSON(harFile{log})
}

func (e *exchange) harEntry() harEntry {
	milliseconds := float64(e.took.Microseconds()) / 1000
	entry := harEntry{
		Started: e.started.UTC().Format("2006-01-02T15:04:05.000Z"),
		Time:    milliseconds,
		Timings: harTimings{Wait: milliseconds},
		Comment: e.failure,
		Request: harRequest{Method: e.method, URL: e.fullURL(), QueryString: pairs(e.query), harMessage: e.harMessage(e.request)},
		Response: harResponse{
			Status: e.status, StatusText: http.StatusText(e.status), harMessage: e.harMessage(e.response),
			Content: harContent{e.response.size, harBody{e.response.contentType, e.response.text}},
		},
	}
	if e.leg != "" {
		entry.Comment = e.leg + " step: the browser makes this request, so its response is not recorded"
	}
	if e.method == "PASTE" {
		entry.Request.Method, entry.Comment = http.MethodGet, "callback step: pasted into the terminal"
	}
	if e.request.size > 0 {
		entry.Request.PostData = &harBody{e.request.contentType, e.request.text}
	}
	for _, f := range e.response.header {
		if f.name == "Location" {
			entry.Response.RedirectURL = f.value
		}
	}
	return entry
}

func (e *exchange) harMessage(m message) harMessage {
	return harMessage{cmp.Or(e.proto, "HTTP/1.1"), []harPair{}, pairs(m.header), -1, m.size}
}

func pairs(fields []field) []harPair {
	list := []harPair{}
	for _, f := range fields {
		list = append(list, harPair{f.name, f.value})
	}
	return list
}
