package grants

import (
	"fmt"
	"slices"
	"strings"

	"github.com/oauthctl/oauthctl/flows"
)

// compareScopes says how a token's scope differs from the one asked for, or returns "".
func compareScopes(token *flows.Token, asked []string) string {
	// Many servers list only an API's scopes, and show the others by what they send.
	isImplied := func(scope string) bool {
		switch scope {
		case "offline_access":
			return token.RefreshToken != ""
		case "openid":
			return token.IDToken != ""
		}
		return strings.HasSuffix(scope, "/.default")
	}
	missing := slices.DeleteFunc(scopesWithout(asked, token.Scope), isImplied)
	extra := slices.DeleteFunc(scopesWithout(token.Scope, asked), func(scope string) bool { return scope == "openid" && token.IDToken != "" })
	granted := strings.Join(token.Scope, " ")
	switch {
	case len(missing) > 0:
		return fmt.Sprintf("got %q, without %s", granted, strings.Join(missing, ", "))
	case len(extra) > 0 && !strings.HasSuffix(asked[0], "/.default"):
		return fmt.Sprintf("got %q, adding %s", granted, strings.Join(extra, ", "))
	}
	return ""
}

// scopesWithout returns the scopes that are not among others, under any of their names.
func scopesWithout(scopes, others []string) []string {
	known := map[string]bool{}
	for _, scope := range others {
		known[shortName(scope)] = true
	}
	return slices.DeleteFunc(slices.Clone(scopes), func(scope string) bool { return known[shortName(scope)] })
}

// shortName undoes the longer names under which Google and Microsoft answer.
func shortName(scope string) string {
	if name, ok := strings.CutPrefix(scope, "https://www.googleapis.com/auth/userinfo."); ok {
		return name
	}
	return strings.TrimPrefix(scope, "https://graph.microsoft.com/")
}
