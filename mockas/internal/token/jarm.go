package token

import (
	"net/url"

	"github.com/oauthctl/oauthctl/mockas/internal/jsonvalue"
	"github.com/oauthctl/oauthctl/mockas/internal/ordered"
)

// jarmTTL is in seconds. JARM §2.1 recommends at most ten minutes.
const jarmTTL = 300

// SignResponse wraps an authorization response in a JWT (JARM §2.1).
func (is *Issuer) SignResponse(clientID string, response url.Values, defect string) (string, error) {
	claims := is.standardClaims("", ordered.Set{clientID}, jarmTTL)
	claims.Issuer = response.Get("iss")
	is.spoilClaims(&claims, defect)
	payload, err := jsonvalue.Merge(jsonvalue.FromParams(response), claims, nil)
	if err != nil {
		return "", err
	}
	return is.sign("JWT", payload, defect)
}
