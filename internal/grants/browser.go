package grants

import (
	"cmp"
	"context"
	"net"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/browser"
	"github.com/oauthctl/oauthctl/internal/origin"
	"github.com/oauthctl/oauthctl/internal/preset"
	"github.com/oauthctl/oauthctl/internal/settings"
	"github.com/oauthctl/oauthctl/internal/terminal"
)

// A Browser is the way to the user's browser and back.
type Browser struct {
	Run
	Listener *flows.Listener

	canPaste bool
	restore  func()
}

// AuthorizationRequest returns what s sends the user to the server with.
func AuthorizationRequest(s *settings.Settings) flows.AuthorizationRequest {
	request := flows.AuthorizationRequest{
		Request: Request(s), ResponseType: s.ResponseType, ResponseMode: s.ResponseMode, PKCE: flows.PKCEMethod(s.PKCE),
		Prompt: s.Prompt, LoginHint: s.LoginHint, ACRValues: s.ACRValues, Claims: s.Claims,
		Push: s.PAR, Sign: s.RequestObject, Encrypt: s.EncryptRequestObject, Params: s.AuthParams.Values(),
	}
	if s.Source("max-age") != settings.Unset {
		request.MaxAge = &s.MaxAge
	}
	return request
}

// Patience returns how long to wait for the user in the browser.
func Patience(s *settings.Settings) time.Duration { return cmp.Or(s.Timeout, 5*time.Minute) }

func (r Run) code(ctx context.Context) (*flows.Token, error) { return r.browse(ctx, r.Client.Code) }

func (r Run) hybrid(ctx context.Context) (*flows.Token, error) { return r.browse(ctx, r.Client.Hybrid) }

func (r Run) implicit(ctx context.Context) (*flows.Token, error) {
	r.Terminal.Warn("the implicit grant puts tokens in the browser; the code grant with PKCE replaces it")
	return r.browse(ctx, r.Client.Implicit)
}

func implicitResponseType(s *settings.Settings) string {
	if slices.Contains(s.Scope, "openid") {
		return cmp.Or(s.ResponseType, "id_token token")
	}
	return cmp.Or(s.ResponseType, "token")
}

func (r Run) browse(ctx context.Context, flow func(context.Context, flows.BrowserRequest) (*flows.Token, error)) (*flows.Token, error) {
	s := r.Settings
	provider, err := preset.Find(s.Provider)
	if err != nil {
		return nil, err
	}
	if provider.NeedsSecret && r.Client.Secret == "" && s.GrantName() != settings.GrantImplicit {
		r.Terminal.Warn("%s wants the client's secret even with PKCE, and none is set; see --client-secret-file", provider.Title)
	}
	if s.PKCE == "plain" || s.PKCE == "none" {
		r.Terminal.Warn("with --pkce %s, whoever sees the request and the code can redeem it", s.PKCE)
	}
	b, err := r.Listen()
	if err != nil {
		return nil, err
	}
	defer b.Close()
	if err := r.ensureClient(ctx, b.Listener.RedirectURI()); err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, Patience(s))
	defer cancel()
	request := AuthorizationRequest(s)
	// OpenID Connect Core §11: a server may drop offline_access unless it has asked for
	// consent, and a client that has just registered has no other arrangement with it.
	if (s.Register || r.Registered) && s.Source("prompt") == settings.Unset && slices.Contains(s.Scope, "offline_access") && !preset.IsEntra(s) {
		request.Prompt = "consent"
	}
	return flow(ctx, flows.BrowserRequest{AuthorizationRequest: request, Listener: b.Listener, Open: b.Open})
}

// Listen binds the redirect URI's port, and starts to take pasted URLs where that
// cannot steal a script's input.
func (r Run) Listen() (*Browser, error) {
	s := r.Settings
	certificate, err := r.Certificate(s, "callback", s.CallbackCert, s.CallbackKey)
	if err != nil {
		return nil, err
	}
	pasted := make(chan string)
	listener, err := flows.Listen(flows.ListenOptions{
		RedirectURI: s.RedirectURI, Address: s.CallbackListen, Certificate: certificate, Pasted: pasted,
	})
	if err != nil {
		return nil, err
	}
	if s.RedirectURI == "" && listener.RedirectURI() != flows.DefaultRedirectURI {
		r.Terminal.Notice("Port 8252 is busy, so the redirect URI is %s this time.", listener.RedirectURI())
	}
	b := &Browser{Run: r, Listener: listener, restore: func() {}}
	b.canPaste = (r.Terminal.Interactive() || listener.Addr() == nil || s.NoBrowser && !r.Terminal.InIsTerminal()) && r.TakeStdin("the pasted URL") == nil
	if !b.canPaste {
		close(pasted)
		return b, nil
	}
	var lines <-chan string
	lines, b.restore = r.Terminal.Pasted()
	go func() {
		defer close(pasted)
		for line := range lines {
			pasted <- line
		}
	}()
	return b, nil
}

// Close frees the port and gives the terminal back.
func (b *Browser) Close() {
	b.restore()
	b.Listener.Close()
}

// Open shows the authorization URL, and starts the browser unless told not to.
func (b *Browser) Open(address string) {
	t := b.Terminal
	_, unavailable := browser.Command()
	opens := !b.Settings.NoBrowser && unavailable == nil
	switch {
	case opens:
		t.Notice("Opening your browser to sign in. If it does not open, go to:\n")
	case b.Settings.NoBrowser:
		t.Notice("To sign in, open this address in a browser:\n")
	default:
		t.Notice("There is no browser here (%v). To sign in, open this address in one:\n", unavailable)
	}
	t.Print(terminal.Clean(address) + "\n")

	if strings.Contains(b.Listener.RedirectURI(), "oauth:2.0:oob") {
		t.Say("\nThe browser will show a code. Paste it here and press Enter (it will not show).")
	} else if b.Listener.Addr() == nil {
		t.Say("\nThe browser will end at %s, where nothing of ours listens. Copy the whole address from there, paste it here and press Enter (it will not show).", b.Listener.RedirectURI())
	} else {
		t.Notice("\nWaiting for the browser at %s", b.Listener.RedirectURI())
		if !opens {
			b.adviseRemote()
		}
	}
	if opens {
		go func() {
			if err := browser.Open(address); err != nil {
				t.Warn("the browser did not open (%v); use the address above", err)
				b.adviseRemote()
			}
		}()
	}
}

// adviseRemote lists the ways to finish from a browser on another machine.
func (b *Browser) adviseRemote() {
	redirect, err := url.Parse(b.Listener.RedirectURI())
	if err != nil || b.Listener.Addr() == nil {
		return
	}
	advice := "If the browser is on another machine, you can:\n"
	if b.canPaste {
		advice += "  - paste its final address here (it will not show), and press Enter; that\n    address starts " + b.Listener.RedirectURI() + "?\n"
	}
	host := "THIS-HOST"
	if connection := strings.Fields(os.Getenv("SSH_CONNECTION")); len(connection) == 4 {
		host = connection[2]
	}
	ip, port, _ := net.SplitHostPort(b.Listener.Addr().String())
	if !origin.IsLoopback(ip) {
		ip = "127.0.0.1"
	}
	b.Terminal.Notice("%s  - forward the port: ssh -L %s:%s %s\n  - or use the device grant instead: --grant device",
		advice, origin.Port(redirect), net.JoinHostPort(ip, port), host)
}
