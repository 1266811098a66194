package main

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/connect"
	"github.com/oauthctl/oauthctl/internal/hints"
	"github.com/oauthctl/oauthctl/internal/inspect"
	"github.com/oauthctl/oauthctl/internal/jsontree"
	"github.com/oauthctl/oauthctl/internal/manual"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/terminal"
	"github.com/oauthctl/oauthctl/internal/textfile"
)

type decodeOptions struct {
	verify, idToken bool
	jwks            string
}

func (a *app) decode() *cobra.Command {
	var o decodeOptions
	return a.withFlags(&cobra.Command{
		Use:   "decode [TOKEN]",
		Short: "Show what is inside a token",
		Long: `Show a JWT's header and claims, offline. TOKEN may be - for stdin; left out, it is
the profile's. It may come with a Bearer prefix, quotes or line breaks, or be a
whole token response.

Nothing is verified without --verify, which checks the signature, issuer and times
against --issuer, --jwks or the profile, and exits 6 on failure. No address in the
token is ever used.`,
		Example: `oauthctl decode
pbpaste | oauthctl decode - -o json | jq .claims.sub
oauthctl decode "$TOKEN" --verify --issuer https://id.example.com`,
		SuggestFor:        []string{"jwt", "inspect", "verify", "parse"},
		Args:              cobra.ArbitraryArgs, // as an unquoted "Bearer TOKEN" is
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              func(cmd *cobra.Command, args []string) error { return a.runDecode(cmd, args, o) },
	}, func(f flags) {
		f.output()
		f.profile()
		f.BoolVar(&o.idToken, "id-token", false, "take the ID token of the profile, or of a token response")
		f.BoolVar(&o.verify, "verify", false, "check the signature, issuer and times, and the audience if --audience is given")
		f.StringVar(&o.jwks, "jwks", "", "verify with the keys in this `FILE` or at this URL")
		f.settings(append(settings.InGroups(settings.GroupServer), "audience")...)
		// Here it means something else, so it is not among the shared flags.
		audience := f.Lookup("audience")
		audience.Usage = "the audience that --verify requires"
		manual.Group(audience, manual.OwnFlags, false)
		f.rareSettings("decryption-key-file", "leeway", "store")
		f.passphrase()
		f.rareSettings(settings.InGroups(settings.GroupNetwork)...)
	})
}

// A decoded token is the report of decode.
type decoded struct {
	Format   inspect.Format `json:"format"`
	Header   *jsontree.Node `json:"header,omitempty"`
	Claims   *jsontree.Node `json:"claims,omitempty"`
	Verified bool           `json:"verified"`
	Error    string         `json:"error,omitempty"`
}

func (a *app) runDecode(cmd *cobra.Command, args []string, o decodeOptions) error {
	text, err := a.tokenToDecode(args, o.idToken)
	if err != nil {
		return err
	}
	if len(args) == 0 {
		a.warnOfUnreadStdin(cmd)
	}
	if !o.verify && o.jwks == "" {
		a.warnUnused(cmd, "without --verify", append(settings.InGroups(settings.GroupServer), "audience", "decryption-key-file", "leeway")...)
	}
	token := inspect.Open(text)
	report := decoded{Format: token.Format, Header: token.Header, Claims: token.Claims}
	var failure error
	if o.verify || o.jwks != "" {
		var claims []byte
		if claims, failure = a.verify(text, token, o.jwks); failure != nil {
			report.Error = a.Masker.Known(failure.Error())
		} else if report.Verified = true; report.Claims == nil {
			report.Claims = jsontree.Parse(claims)
		}
	}
	if a.output == "json" {
		return cmp.Or(a.Terminal.Out.JSON(report), failure)
	}
	printDecoded(a.Terminal.Out, report, token.Damage, len(text))
	return failure
}

func (a *app) tokenToDecode(args []string, idToken bool) (string, error) {
	if len(args) > 0 {
		pasted, err := a.tokenArgument(strings.Join(args, " "))
		if idToken {
			return cmp.Or(pasted.IDToken, pasted.Token, pasted.RefreshToken), err
		}
		if pasted.Token != "" && pasted.IDToken != "" {
			a.Terminal.Notice("This is the response's access token; --id-token shows its ID token.")
		}
		return cmp.Or(pasted.Token, pasted.IDToken, pasted.RefreshToken), err
	}
	s, err := a.session("")
	if err != nil {
		return "", err
	}
	// Here these flags say what to verify against, not which login to read.
	s.Given = a.given.Only(func(d *settings.Definition) bool { return d.Name == "store" })
	token, err := s.Current(a.context())
	switch {
	case err != nil:
		return "", err
	case !idToken:
		return token.AccessToken, nil
	case token.IDToken == "":
		return "", problem.New(problem.LoginNeeded, "the login has no ID token").Hint("ask for the openid scope: %s", s.LoginWith([]string{"openid"}))
	}
	return token.IDToken, nil
}

func (a *app) verify(text string, token inspect.Token, jwks string) (claims []byte, err error) {
	if token.Format == inspect.Opaque {
		return nil, problem.New(problem.CheckFailed, "an opaque token cannot be verified here").Hint("only its server can tell: oauthctl introspect")
	}
	options := flows.VerifyOptions{Audience: a.given.Audience}
	s := a.given
	if jwks == "" || a.given.NamesServer() || a.profile != "" {
		if s, err = a.settings(); err != nil {
			return nil, err
		}
	}
	client, err := a.Anonymous(s)
	switch {
	case err != nil:
	case strings.Contains(jwks, "://"):
		client.Server.JWKSURI, client.Header = jwks, a.given.Headers.Header() // not the profile's
	case jwks != "":
		options.KeySet, err = a.Read(connect.Input{Name: "--jwks", Path: jwks})
		if text, textErr := textfile.Decode(options.KeySet); textErr == nil {
			options.KeySet = text
		}
		options.KeySet = append([]byte{}, options.KeySet...) // nil would mean the server's keys
	case s.Issuer == "" && s.MetadataURL == "" && s.Endpoints.JWKSURI == "":
		err = problem.New(problem.Usage, "there is nothing to verify against").
			Try("pass --issuer or --jwks; the token's own iss is not used, since anyone can write one", problem.Fill("issuer", "URL"))
	}
	if path := cmp.Or(s.DecryptionKeyFile, s.KeyFile); err == nil && path != "" && token.Format == inspect.Encrypted {
		client.DecryptionKey, err = a.Key(s, "decryption-key-file", path, flows.KeyOptions{Decryption: true})
	}
	if err != nil {
		return nil, err
	}
	if claims, err = client.Verify(a.context(), text, options); err != nil {
		if config, ok := errors.AsType[*flows.ConfigError](err); ok && config.Field == "jwks" {
			return nil, connect.Input{Name: "--jwks", Path: jwks}.Mistake(err)
		}
		return nil, &problem.Error{Err: client.Failed(err), Hints: hints.Unverifiable(token, err)}
	}
	return claims, nil
}

func printDecoded(out *terminal.Stream, report decoded, damage string, size int) {
	now := time.Now()
	say := func(tone terminal.Tone, text string) {
		for line := range strings.SplitSeq(terminal.Wrap(text, out.Width(), ""), "\n") {
			fmt.Fprintln(out, out.Paint(tone, line))
		}
	}
	for _, part := range []struct {
		title string
		tree  *jsontree.Node
	}{{"Header", report.Header}, {"Claims", report.Claims}} {
		if part.tree != nil {
			say(terminal.Strong, part.title)
			out.Fields("  ", inspect.Fields(part.tree, now))
			fmt.Fprintln(out)
		}
	}
	if expiry, ok := inspect.Time(report.Claims.Get("exp")); ok && expiry.Before(now) {
		say(terminal.Caution, "The token expired "+terminal.Relative(expiry, now)+".")
	}
	switch {
	case report.Verified:
		say(terminal.Good, "✓ Verified: the signature is good, and the token is valid now.")
	case damage != "":
		say(terminal.Caution, "This starts like a JWT, but "+damage+". As it stands it is opaque.")
	case report.Format == inspect.Opaque:
		say(terminal.Plain, fmt.Sprintf("This token is opaque: its %d characters hold nothing to decode. Only its server can tell what it stands for; ask with: oauthctl introspect TOKEN", size))
	case report.Error != "":
		say(terminal.Bad, "✗ Not verified.")
	case report.Format == inspect.Encrypted:
		say(terminal.Plain, "This token is encrypted (JWE), so only its header can be read, and that is unverified. With the key, pass --verify and --decryption-key-file.")
	default:
		say(terminal.Caution, "Unverified: anyone could have written this. Check it with --verify.")
	}
}
