package endpoint

import (
	"cmp"
	"net/http"

	"github.com/oauthctl/oauthctl/mockas/internal/pages"
	"github.com/oauthctl/oauthctl/mockas/internal/refusal"
)

func home(c *call) error {
	return c.reply.page(http.StatusOK, pages.Home{Issuer: c.site.issuer, Discovery: c.site.action("discovery"), Inspector: c.site.browserPath + c.site.routes.prefix + ControlPrefix + "/"})
}

func notFound(c *call) error {
	path, advice := c.req.http.URL.Path, ""
	if explain := c.dialect.Routing.ExplainMissing; explain != nil {
		advice = explain(path)
	}
	advice = cmp.Or(advice, "the endpoints are listed at "+c.site.URL("discovery"))
	return refusal.New("not_found", "there is nothing at %s; %s", path, advice).WithStatus(http.StatusNotFound)
}
