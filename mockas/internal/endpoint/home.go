package endpoint

import (
	"net/http"

	"github.com/oauthctl/oauthctl/mockas/internal/pages"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
)

func home(c *call) error {
	return c.reply.page(http.StatusOK, pages.Home{Issuer: c.site.issuer, Discovery: c.site.browserPath + openIDMetadata, Inspector: c.site.browserPath + ControlPrefix + "/"})
}

func notFound(c *call) error {
	return refusal.New("not_found", "there is nothing at %s; the endpoints are listed at %s", c.req.http.URL.Path, c.site.URL("discovery")).WithStatus(http.StatusNotFound)
}
