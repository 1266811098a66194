// Command probe takes the measurements of scripts/bench that hyperfine and wrk
// cannot, and prints each as one number.
//
//	probe rsa            RS256 signatures a second, on all cores
//	probe keyring        milliseconds to connect to the keyring and read an entry
//	probe embed          milliseconds to start and stop a further mock in-process
//	probe start CMD...   milliseconds from starting a server to its first discovery
//	                     reply; the server prints its issuer as its first line
package main

import (
	"bufio"
	"context"
	"crypto"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"fmt"
	"io"
	"log"
	"net/http"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/oauthctl/oauthctl/keystore"
	"github.com/oauthctl/oauthctl/mockas"
)

func main() {
	log.SetFlags(0)
	var figure float64
	var err error
	switch args := os.Args[1:]; {
	case slices.Equal(args, []string{"rsa"}):
		figure, err = signaturesPerSecond(5 * time.Second)
	case slices.Equal(args, []string{"keyring"}):
		figure, err = keyringRead()
	case slices.Equal(args, []string{"embed"}):
		figure, err = median(500, timed(embed))
	case len(args) > 1 && args[0] == "start":
		figure, err = median(21, func() (time.Duration, error) { return firstReply(args[1:]) })
	default:
		log.Fatal("usage: probe rsa | keyring | embed | start CMD...")
	}
	if err != nil {
		log.Fatal("probe: ", err)
	}
	fmt.Printf("%.2f\n", figure)
}

// median returns milliseconds.
func median(runs int, measure func() (time.Duration, error)) (float64, error) {
	times := make([]time.Duration, runs)
	for i := range times {
		var err error
		if times[i], err = measure(); err != nil {
			return 0, err
		}
	}
	slices.Sort(times)
	return times[runs/2].Seconds() * 1000, nil
}

func timed(do func() error) func() (time.Duration, error) {
	return func() (time.Duration, error) {
		start := time.Now()
		err := do()
		return time.Since(start), err
	}
}

func signaturesPerSecond(span time.Duration) (float64, error) {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		return 0, err
	}
	digest := sha256.Sum256(nil)
	var count atomic.Int64
	var signers sync.WaitGroup
	start := time.Now()
	for range runtime.GOMAXPROCS(0) {
		signers.Go(func() {
			for time.Since(start) < span {
				if _, err := rsa.SignPKCS1v15(nil, key, crypto.SHA256, digest[:]); err == nil {
					count.Add(1)
				}
			}
		})
	}
	signers.Wait()
	return float64(count.Load()) / time.Since(start).Seconds(), nil
}

func keyringRead() (float64, error) {
	ctx := context.Background()
	store := keystore.NewKeyring(keystore.KeyringOptions{Service: "oauthctl-probe"})
	if err := store.Set(ctx, "probe", []byte(strings.Repeat("x", 2000))); err != nil {
		return 0, err
	}
	defer func() { _ = store.Delete(ctx, "probe") }()
	return median(300, timed(func() error {
		_, err := store.Get(ctx, "probe")
		return err
	}))
}

func embed() error {
	server, err := mockas.Listen("127.0.0.1:0", mockas.Config{})
	if err != nil {
		return err
	}
	return server.Close()
}

func firstReply(command []string) (time.Duration, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 30*time.Second)
	defer cancel()
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	// The Node.js peers stop when stdin closes.
	if _, err := cmd.StdinPipe(); err != nil {
		return 0, err
	}
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return 0, err
	}
	start := time.Now()
	if err := cmd.Start(); err != nil {
		return 0, err
	}
	defer func() {
		cancel()
		_ = cmd.Wait()
	}()
	issuer, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		return 0, fmt.Errorf("%s printed no issuer: %w", command[0], err)
	}
	client := http.Client{Transport: &http.Transport{DisableKeepAlives: true}}
	resp, err := client.Get(strings.TrimSuffix(strings.TrimSpace(issuer), "/") + "/.well-known/openid-configuration")
	if err != nil {
		return 0, err
	}
	defer resp.Body.Close()
	if resp.StatusCode != http.StatusOK {
		return 0, fmt.Errorf("discovery answered %s", resp.Status)
	}
	_, err = io.Copy(io.Discard, resp.Body)
	return time.Since(start), err
}
