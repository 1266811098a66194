package keyfile

import (
	"encoding/base64"
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"
)

// A key that has been through a variable, a YAML block, an e-mail, source code or a
// word processor keeps its base64 and the words BEGIN and END, and little else.
type pemPatterns struct{ boundary, escape, header, joint *regexp.Regexp }

var patterns = sync.OnceValue(func() pemPatterns {
	const dashes = `[-\x{2010}-\x{2015}\x{2212}]+`
	const space = `[ \t\r\n\x{a0}+]`
	return pemPatterns{
		boundary: regexp.MustCompile(dashes + space + `*(BEGIN|END)((?:` + space + `*[A-Z0-9#]){3,40})` + space + `*` + dashes),
		escape:   regexp.MustCompile(`\\+[nrt]|` + "`[nr]" + `|&#(?:1[03]|x0?[aAdD]);|<br ?/?>`),
		header:   regexp.MustCompile(`Proc-Type: *4, *ENCRYPTED[^A-Z]*DEK-Info: *([A-Z0-9-]+),([0-9A-Fa-f]+)`),
		joint:    regexp.MustCompile(`["']\s*\+\s*["']`), // "one line" + "the next"
	}
})

// readPEM reads each block of text, and reports whether there was any.
func (f *File) readPEM(text string) bool {
	if !strings.Contains(text, "BEGIN") {
		return false
	}
	if strings.Contains(text, "BEGIN%20") || strings.Contains(text, "%0A") {
		if plain, err := url.PathUnescape(text); err == nil {
			text = plain
		}
	}
	p := patterns()
	text = p.joint.ReplaceAllString(p.escape.ReplaceAllString(text, "\n"), "")
	marks := p.boundary.FindAllStringSubmatchIndex(text, -1)
	found := false
	for i, mark := range marks {
		if text[mark[2]:mark[3]] != "BEGIN" {
			continue
		}
		found = true
		label := strings.Join(strings.Fields(strings.ReplaceAll(text[mark[4]:mark[5]], "+", " ")), " ")
		if i+1 == len(marks) || text[marks[i+1][2]:marks[i+1][3]] != "END" {
			f.skip(fmt.Errorf("its %s block has no END line, so it was cut short; a variable or setting may keep only the first line", label))
			continue
		}
		f.readBlock(label, text[mark[1]:marks[i+1][0]])
	}
	return found
}

func (f *File) readBlock(label, body string) {
	what := "its " + label + " block"
	switch {
	case strings.HasSuffix(label, "PARAMETERS"), strings.HasSuffix(label, "CRL"):
		return
	case strings.HasPrefix(label, "OPENSSH"), strings.HasPrefix(label, "SSH2"):
		f.skip(fmt.Errorf("%s is in SSH's own format; convert a copy with: ssh-keygen -p -m PKCS8 -f COPY", what))
		return
	case strings.HasPrefix(label, "PGP"):
		f.skip(fmt.Errorf("%s is for OpenPGP, which OAuth does not use", what))
		return
	case strings.HasSuffix(label, "REQUEST"):
		f.skip(errors.New("it is a certificate signing request, which an authority has yet to turn into a certificate"))
		return
	case label == "ENCRYPTED PRIVATE KEY" && f.passphrase == "":
		f.skip(ErrNeedsPassphrase)
		return
	}
	header := patterns().header.FindStringSubmatch(body)
	if header != nil {
		_, body, _ = strings.Cut(body, header[0])
	}
	der, err := decodeBody(body)
	switch {
	case err != nil:
		f.skip(fmt.Errorf("%s is damaged: a part of its base64 is missing or changed", what))
	case header != nil:
		f.readTraditional(der, header[1]+","+header[2])
	default:
		f.readDER(der, what)
	}
}

// decodeBody reads base64 in either alphabet, and passes over whatever quoting,
// commenting and indenting has put between its characters.
func decodeBody(body string) ([]byte, error) {
	return base64.RawURLEncoding.DecodeString(strings.Map(func(r rune) rune {
		isDigit := r < utf8.RuneSelf && (unicode.IsLetter(r) || unicode.IsDigit(r))
		if isDigit || strings.ContainsRune("+/-_", r) {
			return r
		}
		return -1
	}, URLAlphabet(body)))
}
