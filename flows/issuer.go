package flows

import (
	"slices"
	"strings"
)

func (c *Client) checkDiscoveredIssuer(found *Metadata) error {
	want, got := c.Server.Issuer, found.Issuer
	switch {
	case got == want:
	case strings.TrimSuffix(got, "/") == strings.TrimSuffix(want, "/"):
		c.warn("the server spells its issuer %q, which differs from %q in the final slash; using the server's spelling", got, want)
	case sameEntraIssuer(want, got):
	default:
		// RFC 8414 §3.3: otherwise one server could pass itself off as another.
		err := c.fail(CheckIssuer, "expected the metadata to name the issuer %q, got %q", want, got)
		err.Got, err.URL = got, found.URL
		return err
	}
	c.pass(CheckIssuer, "the metadata names %s", got)
	return nil
}

// checkIssuer compares the iss of a response or token to the server's, exactly.
// tenant is a verified token's tid claim.
func (c *Client) checkIssuer(what, got, tenant string) error {
	want := c.Metadata().Issuer
	if entraTenant(want) == tenantPlaceholder && isGUID(tenant) {
		want = strings.Replace(want, tenantPlaceholder, tenant, 1)
	}
	// Google, and only Google, may leave the scheme out.
	if got != want && (want != "https://accounts.google.com" || got != "accounts.google.com") {
		err := c.fail(CheckIssuer, "expected %s to come from %q, got %q", what, want, got)
		err.Got = got
		return err
	}
	c.pass(CheckIssuer, "%s comes from %s", what, got)
	return nil
}

// tenantPlaceholder stands in the issuer of Entra ID's shared tenants.
const tenantPlaceholder = "{tenantid}"

// entraTenant returns the tenant in an Entra ID issuer, and "" for any other.
func entraTenant(issuer string) string {
	parts := strings.Split(issuer, "/")
	if len(parts) < 4 || parts[0] != "https:" || !slices.Contains([]string{
		"login.microsoftonline.com", "login.microsoftonline.us", "login.partner.microsoftonline.cn",
	}, parts[2]) {
		return ""
	}
	return parts[3]
}

// sameEntraIssuer reports whether got is what Entra ID calls the tenant that
// want names by an alias, such as "common" or a domain.
func sameEntraIssuer(want, got string) bool {
	alias, tenant := entraTenant(want), entraTenant(got)
	return alias != "" && !isGUID(alias) && (tenant == tenantPlaceholder || isGUID(tenant)) &&
		strings.Replace(want+"/", "/"+alias+"/", "/"+tenant+"/", 1) == got+"/"
}

func isGUID(s string) bool {
	return len(s) == 36 && strings.Count(s, "-") == 4 && strings.Trim(strings.ToLower(s), "0123456789abcdef-") == ""
}
