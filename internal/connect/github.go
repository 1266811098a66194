package connect

import (
	"cmp"
	"context"
	"encoding/json"
	"io"
	"net/http"
	"os"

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
	query, server := req.URL.Query(), client.Metadata()
	query.Set("audience", cmp.Or(client.Settings.GitHubAudience, server.Issuer, server.TokenEndpoint))
	req.URL.RawQuery = query.Encode()

	res, err := client.Do(req, &flows.Token{AccessToken: bearer})
	if err != nil {
		return "", err
	}
	defer res.Body.Close()
	body, err := io.ReadAll(io.LimitReader(res.Body, 1<<20))
	if err != nil {
		return "", err
	}
	var reply struct{ Value string }
	if json.Unmarshal(body, &reply) != nil || res.StatusCode != http.StatusOK || reply.Value == "" {
		code := problem.Failure
		if res.StatusCode >= http.StatusInternalServerError || res.StatusCode == http.StatusTooManyRequests {
			code = problem.Unavailable
		}
		return "", problem.New(code, "GitHub Actions gave no ID token (HTTP %d)", res.StatusCode)
	}
	c.Masker.Learn(reply.Value)
	return reply.Value, nil
}
