package hints

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/connect"
	"github.com/oauthctl/oauthctl/internal/problem"
)

func (s situation) network(e *flows.NetworkError) []hint {
	if hints := s.certificateFault(e); hints != nil {
		return hints
	}
	if hints := s.protocolFault(e.Err.Error()); hints != nil {
		return hints
	}
	proxy, tunnelRefused := errors.AsType[*connect.ProxyError](e)
	_, noSuchHost := errors.AsType[*net.DNSError](e)
	switch text := e.Err.Error(); {
	case tunnelRefused && proxy.Status == http.StatusProxyAuthRequired:
		return say(proxyCredentialsHint)
	case proxyFor(e.URL) != "":
		return say(fmt.Sprintf("the request went through the proxy %s; check HTTPS_PROXY, and NO_PROXY if this host should bypass it", proxyFor(e.URL)))
	case noSuchHost && mentions(text, "unmarshal", "misbehaving"):
		return say("the name server's answer is odd, as some routers' and WSL's are; set GODEBUG=netedns0=0")
	case noSuchHost:
		return say("check the host's spelling, your network and your VPN; behind a proxy, set HTTPS_PROXY")
	case errors.Is(e, context.DeadlineExceeded):
		return append(try("the server is slow, or a firewall drops the traffic; behind a proxy set HTTPS_PROXY, or else wait longer with --timeout",
			problem.Set("timeout", s.longerTimeout(2*time.Minute))), largeHandshake(e.URL)...)
	case strings.Contains(text, "refused"):
		return say("nothing listens there; check that the server is running, and the port")
	case errors.Is(e, io.EOF) || errors.Is(e, io.ErrUnexpectedEOF) || mentions(text, "reset", "forcibly closed"):
		return append(say("the connection was dropped, perhaps after the server had acted on the request; try again"), largeHandshake(e.URL)...)
	}
	return nil
}

const proxyCredentialsHint = "the proxy wants credentials, or other ones; put them in HTTPS_PROXY as http://USER:PASSWORD@HOST:PORT, percent-encoded. For NTLM or Kerberos, run a local relay such as px"

func largeHandshake(address string) []hint {
	if !strings.HasPrefix(address, "https:") || strings.Contains(os.Getenv("GODEBUG"), "tlsmlkem=0") {
		return nil
	}
	return say("if it always fails where curl works, a firewall may choke on the post-quantum handshake; set GODEBUG=tlsmlkem=0")
}

func (s situation) certificateFault(e *flows.NetworkError) []hint {
	_, unknownCA := errors.AsType[x509.UnknownAuthorityError](e)
	_, wrongName := errors.AsType[x509.HostnameError](e)
	invalid, isInvalid := errors.AsType[x509.CertificateInvalidError](e)
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](e)
	unchecked := func(cause string) []hint {
		return try(cause+"; have it issued anew, or for a test server go without the check", problem.On("insecure"))
	}
	switch text := e.Err.Error(); {
	case mentions(text, "legacy common name"):
		return unchecked("the certificate has its name only as a Common Name, which browsers no longer accept either")
	case mentions(text, "insecure algorithm"):
		return unchecked("the certificate is signed with SHA-1 or MD5, which can be forged")
	case mentions(text, "-bit keys are insecure"):
		return say("the server's RSA key has fewer than 1024 bits; it needs a new one, and until then GODEBUG=rsa1024min=0 accepts it")
	case mentions(text, "failed to parse certificate"):
		return say("the certificate breaks the X.509 rules in a way that curl overlooks; it has to be issued anew, by the server or by the proxy that made it")
	case wrongName:
		return say("the certificate is for another name; use that name in the URL")
	case isInvalid && invalid.Reason == x509.Expired:
		return say("either the server's certificate has run out, or this machine's clock is wrong")
	case !unknownCA && !untrusted:
		return nil
	}
	for _, variable := range []string{"SSL_CERT_FILE", "SSL_CERT_DIR"} {
		for _, path := range filepath.SplitList(os.Getenv(variable)) {
			if _, err := os.Stat(path); err != nil {
				return say(fmt.Sprintf("%s names %s, which is not there, so the authorities in it are not trusted; correct or unset that variable", variable, path))
			}
		}
	}
	if s.Settings.CAFile != "" {
		return say("none of the authorities in " + s.Settings.CAFile + " signed it; that file needs the root, and any intermediate that the server does not send")
	}
	flag := problem.Fill("ca-file", "FILE")
	// Other tools' variables are not read, but one that is set shows the way.
	if path := cmp.Or(os.Getenv("CURL_CA_BUNDLE"), os.Getenv("REQUESTS_CA_BUNDLE"), os.Getenv("NODE_EXTRA_CA_CERTS")); path != "" {
		flag = problem.Set("ca-file", path)
	}
	return try("the certificate comes from an authority that this machine does not trust, such as a company's own or an inspecting proxy's; pass that authority's certificate with --ca-file", flag)
}

func (s situation) protocolFault(text string) []hint {
	switch {
	case mentions(text, "http response to https", "does not look like a tls"):
		if rest, ok := strings.CutPrefix(s.Settings.Issuer, "https://"); ok {
			return try("the server speaks plain HTTP on this port; try http://", problem.Set("issuer", "http://"+rest))
		}
		return say("the server speaks plain HTTP on this port; try http://")
	case mentions(text, "certificate required", "bad certificate", "unknown certificate"):
		if s.Client.MutualTLS {
			return say("the server does not accept this client certificate; check that it is registered, in date, and has its chain in the file")
		}
		return try("the server wants a client certificate that it knows; pass --tls-cert, and --tls-key if the key is apart", problem.Fill("tls-cert", "FILE"))
	case mentions(text, "protocol version"):
		return say("the server speaks only TLS 1.0 or 1.1, which browsers refuse too; it has to be upgraded, or put behind a proxy that speaks TLS 1.2")
	case mentions(text, "handshake failure", "invalid signature algorithm", "unsupported signature algorithm", "insufficient security"):
		return say("the server wants a client certificate, or offers only outdated cryptography; GODEBUG=tls3des=1,tlssha1=1 allows 3DES and SHA-1, and nothing allows DHE alone")
	case mentions(text, "http2:", "stream error", "protocol_error"):
		return try("the server, or something in front of it, has trouble with HTTP/2", problem.On("http1"))
	case mentions(text, "malformed", "bad content-length", "transfer encoding"):
		return say("the reply is not valid HTTP; check that the URL has the right scheme and port, and that no proxy rewrites it")
	}
	return nil
}

// proxyFor returns the host of the proxy that serves address, without its password.
func proxyFor(address string) string {
	u, err := url.Parse(address)
	if err != nil {
		return ""
	}
	if proxy, err := http.ProxyFromEnvironment(&http.Request{URL: u}); err == nil && proxy != nil {
		return proxy.Host
	}
	return ""
}
