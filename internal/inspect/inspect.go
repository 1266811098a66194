// Package inspect opens tokens for people to read. It verifies nothing.
package inspect

import (
	"encoding/base64"
	"errors"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/oauthctl/oauthctl/internal/jsontree"
	"github.com/oauthctl/oauthctl/internal/terminal"
)

// MaxToken is the size of the largest token that is read, in bytes.
const MaxToken = 256 << 10

// A Format is the kind of a token.
type Format string

// The formats.
const (
	JWT       Format = "jwt"
	Encrypted Format = "encrypted"
	Opaque    Format = "opaque"
)

// A Token is a token taken apart.
type Token struct {
	Format Format
	Header *jsontree.Node // nil if opaque
	Claims *jsontree.Node // nil unless a JWT
	// Damage says what is wrong with an opaque token that starts like a JWT.
	Damage string
}

// Open takes a token apart as far as that is possible without a key.
func Open(token string) Token {
	parts := strings.SplitN(token, ".", 7)
	header := object(parts[0])
	switch {
	case header == nil && strings.HasPrefix(token, "eyJ") && len(parts) == 3:
		return Token{Format: Opaque, Damage: "its header is not JSON"}
	case header == nil && strings.HasPrefix(token, "eyJhbGci"):
		return Token{Format: Opaque, Damage: "it seems to have been cut short"}
	case header.Get("alg") == "" && header.Get("typ") == "":
		return Token{Format: Opaque}
	case len(parts) == 5:
		return Token{Format: Encrypted, Header: header}
	case len(parts) != 3:
		return Token{Format: Opaque, Damage: "it has " + strconv.Itoa(len(parts)) + " parts instead of 3, so it may have been cut short"}
	}
	claims := object(parts[1])
	if claims == nil {
		return Token{Format: Opaque, Damage: "its claims are not a JSON object"}
	}
	return Token{Format: JWT, Header: header, Claims: claims}
}

func object(part string) *jsontree.Node {
	part = strings.NewReplacer("+", "-", "/", "_", "=", "").Replace(part)
	data, err := base64.RawURLEncoding.DecodeString(part)
	if node := jsontree.Parse(data); err == nil && node != nil && node.Kind == jsontree.Object {
		return node
	}
	return nil
}

// Pasted is what a person gave as a token.
type Pasted struct {
	// Token is the bare token; of a response, its access token if it has one.
	Token string
	// IDToken and RefreshToken are set only for a whole response.
	IDToken, RefreshToken string
}

// Unwrap finds the token in what people paste: a header line, a shell export,
// quotes, line breaks, a token response or a redirect URL.
func Unwrap(text string) (Pasted, error) {
	text = strings.TrimFunc(text, func(r rune) bool { return unicode.IsSpace(r) || r == '\uFEFF' })
	p := fromResponse(strings.Trim(text, "'`"))
	if p == (Pasted{}) && strings.HasPrefix(text, "{") {
		return p, errors.New("the JSON has no access_token, id_token or refresh_token")
	}
	if p == (Pasted{}) {
		p.Token = bare(text)
	}
	switch {
	case p == (Pasted{}):
		return p, errors.New("the token is empty")
	case max(len(p.Token), len(p.IDToken), len(p.RefreshToken)) > MaxToken:
		return Pasted{}, errors.New("the token is larger than the limit of 256 KiB")
	}
	return p, nil
}

func fromResponse(text string) Pasted {
	var rows []jsontree.Row
	// A terminal may have broken the lines inside strings.
	joined := strings.NewReplacer("\r", "", "\n", "").Replace(text)
	if tree := jsontree.Parse([]byte(joined)); tree != nil {
		rows = tree.Rows()
	} else if pieces := strings.Split(joined, `"`); strings.Contains(joined, `":`) {
		// Part of a response, or one with a comment or a comma too many.
		for i := 2; i+1 < len(pieces); i++ {
			if strings.TrimSpace(pieces[i-1]) == ":" {
				rows = append(rows, jsontree.Row{Path: pieces[i-2], Value: strings.ReplaceAll(pieces[i], `\/`, "/")})
			}
		}
	} else {
		for pair := range strings.FieldsFuncSeq(text, func(r rune) bool { return strings.ContainsRune("?#&", r) }) {
			name, value, _ := strings.Cut(pair, "=")
			value, _ = url.QueryUnescape(value)
			rows = append(rows, jsontree.Row{Path: name, Value: value})
		}
	}
	// The outermost token is the one meant.
	slices.SortStableFunc(rows, func(a, b jsontree.Row) int { return strings.Count(b.Path, ".") - strings.Count(a.Path, ".") })
	var p Pasted
	for _, row := range rows {
		name := row.Path[strings.LastIndex(row.Path, ".")+1:]
		switch value := squeeze(row.Value); strings.ToLower(strings.ReplaceAll(name, "_", "")) {
		case "accesstoken":
			p.Token = value
		case "idtoken":
			p.IDToken = value
		case "refreshtoken":
			p.RefreshToken = value
		}
	}
	return p
}

func bare(text string) string {
	const wrapping = " \t\r\n\"'`“”‘’<>,;"
	if rest, ok := strings.CutPrefix(text, "export OAUTH_ACCESS_TOKEN="); ok {
		text, _, _ = strings.Cut(rest, "\n")
	}
	for _, prefix := range []string{"-h ", "authorization:", "bearer ", "bearer\n", "bearer\t", "dpop "} {
		if text = strings.Trim(text, wrapping); len(text) >= len(prefix) && strings.EqualFold(text[:len(prefix)], prefix) {
			text = text[len(prefix):]
		}
	}
	return squeeze(strings.ReplaceAll(strings.Trim(text, wrapping), "\\\n", ""))
}

// squeeze removes white space and the invisible characters that come with copying.
func squeeze(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.Is(unicode.Cf, r) {
			return -1
		}
		return r
	}, text)
}

// Time reads a claim's value as seconds since 1970.
func Time(value string) (time.Time, bool) {
	seconds, err := strconv.ParseFloat(value, 64)
	if err != nil || !(seconds > 0 && seconds < 2e11) {
		return time.Time{}, false
	}
	return time.Unix(int64(seconds), 0), true
}

// Fields lays a JSON object out for a report, with its times as dates.
func Fields(tree *jsontree.Node, now time.Time) []terminal.Field {
	var fields []terminal.Field
	for _, row := range tree.Rows() {
		field := terminal.Field{Label: row.Path, Value: row.Value}
		if field.Value == "" {
			field.Value = `""`
		}
		isTime := slices.Contains([]string{"exp", "iat", "nbf", "auth_time"}, row.Path) || strings.HasSuffix(row.Path, "_at")
		if at, ok := Time(row.Value); ok && isTime {
			field.Note = terminal.Date(at, now)
		}
		fields = append(fields, field)
	}
	return fields
}
