package mockrun

import (
	"context"
	"crypto/tls"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/oauthctl/oauthctl/internal/problem"
)

// Health asks a mock server, named by its issuer or its health route, whether it is ready.
func Health(ctx context.Context, target string) error {
	const route = "/_mock/health"
	if u, err := url.Parse(target); err != nil || u.Host == "" || u.Scheme != "http" && u.Scheme != "https" {
		return problem.New(problem.Usage, "--health: expected a URL such as http://%s", DefaultAddress)
	}
	target = strings.TrimSuffix(strings.TrimSuffix(target, "/"), route) + route
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, target, nil)
	if err != nil {
		return err
	}
	// Nothing is sent and only the status is read, so any certificate will do.
	client := http.Client{Timeout: 5 * time.Second, Transport: &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true}}}
	resp, err := client.Do(req)
	if err != nil {
		return problem.New(problem.Unavailable, "the mock server is not ready: %w", err)
	}
	defer resp.Body.Close()
	// An image's health check is fixed, and cannot know that --tls was given.
	if rest, plain := strings.CutPrefix(target, "http:"); plain && resp.StatusCode == http.StatusBadRequest {
		return Health(ctx, "https:"+rest)
	}
	if resp.StatusCode != http.StatusOK {
		return problem.New(problem.Unavailable, "the mock server is not ready: %s answered with status %d", target, resp.StatusCode)
	}
	return nil
}
