package hints

import (
	"strings"

	"github.com/oauthctl/oauthctl/flows"
)

// entraHints explains an AADSTS code. Microsoft may change what the codes mean,
// which is why they give hints only.
func entraHints(e *flows.Error) []string {
	code := e.VendorCode
	if _, rest, ok := strings.Cut(e.Description, "AADSTS"); ok {
		code = rest[:len(rest)-len(strings.TrimLeft(rest, "0123456789"))]
	}
	if remedy := entraRemedy(code); remedy != "" {
		return []string{"AADSTS" + code + ": " + remedy}
	}
	return nil
}

func entraRemedy(code string) string {
	switch code {
	case "50011":
		return "the redirect URI is not registered; add exactly that URI to the app, under Mobile and desktop applications"
	case "700016":
		return "the app is not in this tenant; check --client-id and --tenant"
	case "50020":
		return "the user is not in this tenant; use another account or --tenant, or have the user invited"
	case "7000215":
		return "the secret is wrong; use the secret's value, not its ID"
	case "7000222":
		return "the secret has expired; create a new one"
	case "7000218":
		return "the app counts as confidential; send its secret, register the redirect URI under Mobile and desktop applications, or for the device grant allow public client flows"
	case "700025":
		return "the app is public, but a secret was sent; remove the secret"
	case "9002327":
		return "the redirect URI is registered for a single-page app; register it under Mobile and desktop applications"
	case "65001", "90094":
		return "consent is missing; log in with --prompt consent, or ask an administrator to grant it"
	case "70011":
		return "a scope is not valid; check its name and its resource prefix"
	case "1002012":
		return "client credentials need --scope RESOURCE/.default"
	case "700022":
		return "the scopes belong to several resources; ask for one resource in each token"
	case "901002":
		return "the resource parameter is not accepted; drop --resource and put the resource in the scope"
	case "500011":
		return "the API is not in this tenant; check its ID and --tenant"
	case "54005":
		return "the code has already been used; log in again"
	case "70008", "700082", "70043":
		return "the refresh token was idle for too long, or a sign-in policy ended it; log in again"
	case "53003":
		return "Conditional Access blocks this sign-in; ask an administrator"
	case "9001023":
		return "this grant is not allowed on common or consumers; use --tenant organizations, or your own tenant"
	}
	return ""
}
