package reply

import (
	"bytes"
	"cmp"
	"html"
	"slices"
	"strings"
)

// A Failure is what a reply says went wrong.
type Failure struct {
	Code, Description, URI string
	// VendorCode is a provider's own number for the error, given beside Code.
	VendorCode string
	// CorrelationID is what the provider's support asks for.
	CorrelationID string
}

// Failed reports whether the body declares a failure, whatever its status.
func (f Fields) Failed() bool {
	for _, name := range []string{"ok", "success"} {
		if value, ok := f.Bool(name); ok && !value {
			return true
		}
	}
	return isCode(f.String("error")) || isCode(f.String("errcode", "error_code")) ||
		isError(f.Object("error")) || isError(f.Object("errors")) || len(f.List("errors")) > 0 ||
		slices.Contains([]string{"error", "fail", "failed", "failure"}, strings.ToLower(f.String("status")))
}

// isError reports whether an object under "error" is one. Some envelopes always
// have it, with a code that says success.
func isError(object Fields) bool {
	code := object.String("code")
	return len(object) > 0 && (code == "" || isCode(code))
}

// isCode tells an error code from the values that envelopes use for success.
func isCode(code string) bool {
	return strings.Trim(code, "0") != "" && !slices.Contains([]string{"200", "ok", "success", "false", "none", "null"}, strings.ToLower(code))
}

// Failure reads the error in whichever shape it came. It is empty if the body
// has none.
func (f Fields) Failure() Failure { return f.failure(2) }

func (f Fields) failure(depth int) Failure {
	out := Failure{
		Description: f.String("error_description", "error_message", "error_msg", "errmsg", "error_summary",
			"message", "msg", "description", "detail", "title", "reason"),
		URI:           f.String("error_uri"),
		CorrelationID: f.String("correlation_id", "request_id", "trace_id", "fbtrace_id", "error_id"),
	}
	codes := slices.DeleteFunc(append([]string{
		f.String("error"), f.String("error_code"), f.String("errcode"), f.String("code"), f.String("errno", "ret"),
	}, f.List("error_codes")...), func(code string) bool { return !isCode(code) })
	if len(codes) > 0 {
		out.Code = codes[0]
	}
	if len(codes) > 1 && codes[1] != codes[0] {
		out.VendorCode = codes[1]
	}
	if strings.Contains(out.Code, " ") { // a sentence in place of a code
		out.Code, out.Description = "", strings.TrimSuffix(out.Code+": "+out.Description, ": ")
	}
	out.Description = cmp.Or(out.Description, messages(f, "errors"), messages(f, "error"))

	for _, name := range []string{"error", "errors", "fault", "data"} {
		if nested := f.Object(name); nested != nil && depth > 0 && (out.Code == "" || out.Description == "") {
			inner := nested.failure(depth - 1)
			if kind := nested.String("type", "status"); kind != "" && name != "data" && !strings.Contains(kind, "/") {
				inner.Code, inner.VendorCode = kind, inner.Code
			}
			out = Failure{
				cmp.Or(out.Code, inner.Code), cmp.Or(out.Description, inner.Description), cmp.Or(out.URI, inner.URI),
				cmp.Or(out.VendorCode, inner.VendorCode), cmp.Or(out.CorrelationID, inner.CorrelationID),
			}
		}
	}
	// Twitch has only "message", and puts codes such as authorization_pending there.
	if out.Code == "" && isName(out.Description) && strings.Contains(out.Description, "_") {
		out.Code, out.Description = out.Description, ""
	}
	return out
}

func messages(f Fields, name string) string {
	if !bytes.HasPrefix(f.raw(name), []byte("[")) {
		return ""
	}
	return strings.Join(f.List(name), "; ")
}

// IsHTML reports whether body is a web page.
func IsHTML(body []byte) bool {
	head := bytes.ToLower(body[:min(len(body), 1024)])
	return bytes.HasPrefix(bytes.TrimLeft(head, "\uFEFF \t\r\n"), []byte("<")) && slices.ContainsFunc(
		[]string{"<html", "<!doctype", "<head", "<body", "<title", "<h1", "<p>"},
		func(tag string) bool { return bytes.Contains(head, []byte(tag)) })
}

// PageText returns the words of a web page, without markup, scripts or styles.
func PageText(page string) string {
	var words strings.Builder
	skipping := false
	for i, piece := range strings.Split(page, "<") {
		tag, text, _ := strings.Cut(piece, ">")
		switch name, _, _ := strings.Cut(strings.ToLower(tag), " "); {
		case i == 0:
			text = piece
		case name == "script", name == "style":
			skipping = true
		case name == "/script", name == "/style":
			skipping = false
		}
		if !skipping {
			words.WriteString(text + " ")
		}
	}
	return html.UnescapeString(words.String())
}
