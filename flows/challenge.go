package flows

import (
	"net/http"
	"strings"
)

// A Challenge is an API's reason for refusing a request, from WWW-Authenticate
// (RFC 6750 §3). What the API did not say is empty.
type Challenge struct {
	// Scheme is "Bearer", "DPoP" or another, as sent.
	Scheme string
	// Error is the code, such as invalid_token or insufficient_scope.
	Error string
	// Description is the API's explanation, as sent.
	Description string
	// Scope lists the scopes that the request needs.
	Scope []string
	// ACRValues lists the authentication levels that would do (RFC 9470).
	ACRValues []string
	// ResourceMetadata is the address of the API's metadata (RFC 9728 §5.1).
	ResourceMetadata string
}

// Challenges reads the WWW-Authenticate fields of a response (RFC 9110 §11.6.1).
func Challenges(header http.Header) []Challenge {
	var list []Challenge
	for _, rest := range header.Values("WWW-Authenticate") {
		for rest = strings.TrimLeft(rest, " \t,"); rest != ""; rest = strings.TrimLeft(rest, " \t,") {
			end := strings.IndexAny(rest, " \t,=")
			if end < 0 {
				end = len(rest)
			}
			name := rest[:end]
			var isParam bool
			if rest, isParam = strings.CutPrefix(strings.TrimLeft(rest[end:], " \t"), "="); !isParam {
				list = append(list, Challenge{Scheme: name})
				continue
			}
			var value string
			if value, rest = cutParamValue(strings.TrimLeft(rest, " \t")); len(list) > 0 {
				list[len(list)-1].set(strings.ToLower(name), value)
			}
		}
	}
	return list
}

func cutParamValue(s string) (value, rest string) {
	if !strings.HasPrefix(s, `"`) {
		end := strings.IndexAny(s, " \t,")
		if end < 0 {
			return s, ""
		}
		return s[:end], s[end:]
	}
	var out strings.Builder
	for i := 1; i < len(s); i++ {
		if s[i] == '"' {
			return out.String(), s[i+1:]
		}
		if s[i] == '\\' && i+1 < len(s) {
			i++
		}
		out.WriteByte(s[i])
	}
	return out.String(), ""
}

func (c *Challenge) set(name, value string) {
	switch name {
	case "error":
		c.Error = value
	case "error_description":
		c.Description = value
	case "scope":
		c.Scope = strings.Fields(value)
	case "acr_values":
		c.ACRValues = strings.Fields(value)
	case "resource_metadata":
		c.ResourceMetadata = value
	}
}
