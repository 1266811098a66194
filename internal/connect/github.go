package connect

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"os"
	"time"

	"github.com/oauthctl/oauthctl/flows"
	"github.com/oauthctl/oauthctl/internal/problem"
)

// GitHubToken asks the GitHub Actions runner for the job's ID token.
func (c *Connector) GitHubToken(ctx context.Context, client *Client) (string, error) {
	address, bearer := os.Getenv("ACTIONS_ID_TOKEN_REQUEST_URL"), os.Getenv("ACTIONS_ID_TOKEN_REQUEST_TOKEN")
	if address == "" || bearer == "" {
		return "", problem.New(problem.Usage, "there is no GitHub Actions ID token here: ACTIONS_ID_TOKEN_REQUEST_URL or its _TOKEN is not set").
			Hint(`give the job "permissions: id-token: write"`)
	}
	c.Masker.Learn(bearer)
	ctx, cancel := client.Bounded(ctx)
	defer cancel()
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return "", problem.New(problem.Usage, "ACTIONS_ID_TOKEN_REQUEST_URL is not a URL")
	}
	if client.MetadataURL != "" && !client.SkipDiscovery {
		if _, err := client.Discover(ctx); err != nil {
			return "", err
		}
	}
	query, server := req.URL.Query(), client.Metadata()
	query.Set("audience", cmp.Or(client.Settings.GitHubAudience, server.Issuer, server.TokenEndpoint))
	req.URL.RawQuery = query.Encode()

	// The runner's service fails now and then, and asking again spends nothing.
	for attempt := 1; ; attempt++ {
		token, err := askRunner(client, req, bearer)
		if code, _ := problem.Collect(err); code != problem.Unavailable || attempt == 4 {
			c.Masker.Learn(token)
			return token, err
		}
		select {
		case <-time.After(250 * time.Millisecond << (attempt - 1)):
		case <-ctx.Done():
			return "", ctx.Err()
		}
	}
}

func askRunner(client *Client, req *http.Request, bearer string) (string, error) {
	res, err := client.Do(req, &flows.Token{AccessToken: bearer})
	if _, unreachable := errors.AsType[*flows.NetworkError](err); unreachable {
		return "", problem.New(problem.Unavailable, "%w", err)
	} else if err != nil {
		return "", err
	}
	defer res.Body.Close()
	var reply struct{ Value string }
	if json.NewDecoder(io.LimitReader(res.Body, 1<<20)).Decode(&reply) == nil && res.StatusCode == http.StatusOK && reply.Value != "" {
		return reply.Value, nil
	}
	if res.StatusCode >= http.StatusInternalServerError || res.StatusCode == http.StatusTooManyRequests {
		return "", problem.New(problem.Unavailable, "GitHub Actions gave no ID token (HTTP %d)", res.StatusCode).Hint("the fault is GitHub's; run the job again")
	}
	return "", problem.New(problem.Failure, "GitHub Actions gave no ID token (HTTP %d)", res.StatusCode).Hint(`check that the job has "permissions: id-token: write"`)
}
