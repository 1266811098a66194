package mockrun

import (
	"bytes"
	"cmp"
	"context"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/oauthctl/oauthctl/internal/atomicfile"
	"github.com/oauthctl/oauthctl/internal/child"
	"github.com/oauthctl/oauthctl/internal/problem"
	"github.com/oauthctl/oauthctl/internal/terminal"
	"github.com/oauthctl/oauthctl/internal/textfile"
	"github.com/oauthctl/oauthctl/mockas"
)

// A running server, and what the terminal is told of it.
type running struct {
	*mockas.Server // the first issuer, which stdout names
	others         []*mockas.Server
	notices        []string
	cfg            mockas.Config
	log            logger
	caFile         string // empty unless the server made its own certificate
	scratch        string // a directory to remove at the end
	ballast        atomic.Pointer[[ballastSize]byte]
}

// ballastSize spaces out garbage collections. The live heap is so small that
// under load there would be dozens a second, at a quarter of the throughput.
// The ballast is never touched, so it takes no real memory itself. Making it
// starts a collection, which waits until the first requests are answered.
const (
	ballastSize  = 12 << 20
	ballastDelay = 200 * time.Millisecond
)

// Serve runs the server until ctx ends. The issuer on stdout says that it is ready.
func Serve(ctx context.Context, t *terminal.Terminal, o Options) error {
	r, err := start(t, o)
	if err != nil {
		return err
	}
	fmt.Fprintln(t.Out, r.Issuer())
	r.announce(true)
	<-ctx.Done()
	return r.stop()
}

// ServeDuring runs the server for as long as a command runs, which finds it
// through its variables. Stdout and the exit code are the command's.
func ServeDuring(argv []string, t *terminal.Terminal, o Options) error {
	r, err := start(t, o)
	// The command is told the address, so parallel runs need not share the usual one.
	// A fixed issuer or browser URL would still lead to whoever has that port.
	if _, busy := errors.AsType[*net.OpError](err); busy && !o.fixesAddress() {
		o.Listen = "127.0.0.1:0"
		r, err = start(t, o)
	}
	if err != nil {
		return err
	}
	r.announce(false)
	variables := []string{"OAUTHCTL_ISSUER=" + r.locator()}
	if r.caFile != "" {
		variables = append(variables, "OAUTHCTL_CA_FILE="+r.caFile)
	}
	err = child.Run(argv, variables)
	return cmp.Or(err, r.stop())
}

func (o Options) fixesAddress() bool {
	cfgs, _ := o.configs() // start has reported any mistake
	return o.Listen != "" || slices.ContainsFunc(cfgs, func(cfg mockas.Config) bool { return cfg.Issuer+cfg.BrowserURL != "" })
}

func start(t *terminal.Terminal, o Options) (*running, error) {
	cfgs, err := o.configs()
	if err != nil {
		return nil, problem.New(problem.Usage, "%w", err)
	}
	r := &running{cfg: cfgs[0], log: logger{t, o.LogFormat == "json"}}
	for i, cfg := range cfgs {
		if r.notices = append(r.notices, cfg.Notices...); !t.Quiet {
			cfgs[i].OnRequest = r.log.request
		}
	}
	address := cmp.Or(o.Listen, DefaultAddress)
	servers, err := mockas.ListenAll(address, cfgs...)
	if err != nil {
		if failure, ok := errors.AsType[*net.OpError](err); ok {
			return nil, problem.New(problem.Usage, "cannot listen on %s: %w", address, shortened{failure}).
				Try("give another HOST:PORT, or any free port", problem.Set("listen", "127.0.0.1:0"))
		}
		return nil, problem.New(problem.Usage, "%w", err)
	}
	r.Server, r.others = servers[0], servers[1:]
	if r.secure() && r.cfg.Certificate == nil {
		if err := r.writeCA(o.CAFile); err != nil {
			return nil, errors.Join(problem.New(problem.Usage, "writing the CA: %w", err), r.stop())
		}
	} else if o.CAFile != "" {
		return nil, errors.Join(problem.New(problem.Usage, "--ca-file is where --tls writes the CA of the certificate that it makes"), r.stop())
	}
	if r.secure() && strings.HasPrefix(r.Issuer(), "http:") {
		r.log.warn("the server speaks HTTPS, but its issuer starts with http://")
	}
	time.AfterFunc(ballastDelay, func() { r.ballast.Store(new([ballastSize]byte)) })
	return r, nil
}

// shortened leaves out the address, which the caller has said.
type shortened struct{ failure *net.OpError }

func (s shortened) Error() string { return s.failure.Err.Error() }
func (s shortened) Unwrap() error { return s.failure }

// locator returns what leads oauthctl to the server: its issuer or, where that is only
// the name of a provider's live host, the address of its metadata.
func (r *running) locator() string {
	if discovery := r.URL("discovery"); !strings.HasPrefix(discovery, r.Issuer()) {
		return discovery
	}
	return r.Issuer()
}

func (r *running) secure() bool {
	transport, _ := r.HTTPClient().Transport.(*http.Transport)
	return transport != nil && transport.TLSClientConfig != nil
}

func (r *running) writeCA(path string) error {
	ca, err := r.CA()
	if err != nil {
		return err
	}
	if path == "" {
		if r.scratch, err = os.MkdirTemp("", "oauthctl-mock-"); err != nil {
			return err
		}
		path = filepath.Join(r.scratch, "ca.pem")
	}
	if r.caFile, err = filepath.Abs(path); err != nil {
		return err
	}
	if !isReplaceable(r.caFile) {
		return fmt.Errorf("%s is not a CA that the mock wrote, so it is left as it is; --ca-file names a file to write, and --tls-cert one to serve", path)
	}
	return atomicfile.Write(r.caFile, ca, 0o644)
}

// isReplaceable reports whether path is missing, empty, or the CA of an earlier run
// and nothing else.
func isReplaceable(path string) bool {
	text, err := textfile.ReadRegular(path)
	if errors.Is(err, fs.ErrNotExist) || err == nil && len(text) == 0 {
		return true
	}
	block, _ := pem.Decode(text)
	if block == nil || !bytes.Equal(pem.EncodeToMemory(block), text) {
		return false
	}
	certificate, err := x509.ParseCertificate(block.Bytes)
	return err == nil && strings.HasPrefix(certificate.Subject.CommonName, "oauthctl mock CA ")
}

func (r *running) stop() error {
	return errors.Join(r.Close(), os.RemoveAll(r.scratch))
}
