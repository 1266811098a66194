package doctor

// A rule is what one check looks for. Its ID is stable: scripts depend on it.
type rule struct{ id, title, spec, fix string }

// The rules of this machine.
var (
	machineKeyring = rule{"machine.keyring", "The keyring is usable", "",
		"unlock or start the keyring; where there is none, set OAUTHCTL_STORE_KEY to encrypt the file store"}
	machinePermissions = rule{"machine.permissions", "Files are private", "",
		"take away others' access with chmod go-rwx"}
	machineBrowser = rule{"machine.browser", "A browser can be opened", "RFC 8252 §6",
		"set BROWSER, or log in with --no-browser or --grant device"}
	machinePort = rule{"machine.redirect-port", "The redirect port is free", "RFC 8252 §7.3",
		"end the program that holds it, or register another port and pass --redirect-uri"}
	machineProxy = rule{"machine.proxy", "The proxy settings are sound", "",
		"set HTTPS_PROXY to a URL such as http://proxy.example:3128"}
)

// serverRules need only read-only requests.
var serverRules = []rule{
	{"server.reachable", "The server answers", "",
		"check the URL, the network and the proxy"},
	{"server.certificate", "Its certificate is trusted", "RFC 6749 §10.9",
		"serve the whole chain under the right name; for a private authority, pass --ca-file"},
	{"server.certificate-expiry", "Its certificate is not about to expire", "RFC 5280 §4.1.2.5",
		"renew the certificate"},
	{"server.clock", "The clocks agree", "RFC 7519 §4.1.4",
		"set the clock that is wrong; until then, --leeway allows for it"},
	{"server.discovery", "It publishes metadata", "RFC 8414 §3",
		"check the issuer's path, or publish /.well-known/oauth-authorization-server"},
	{"server.issuer", "The metadata names this issuer", "RFC 8414 §3.3",
		"use the issuer exactly as the server spells it, or tell the server its public URL"},
	{"server.metadata", "The required metadata is there", "RFC 8414 §2, OpenID Connect Discovery §3",
		"add the missing members to the document"},
	{"server.https", "Its endpoints use HTTPS", "RFC 6749 §3.1, §3.2",
		"serve and publish every endpoint as https://"},
	{"server.pkce", "It offers PKCE with S256", "RFC 9700 §2.1.1, RFC 7636 §4.2",
		"support S256, and list it in code_challenge_methods_supported"},
	{"server.keys", "Its signing keys are usable", "RFC 7517 §5, RFC 8414 §2",
		"publish the public half of each signing key at jwks_uri, each with its own kid"},
	{"server.key-strength", "Its signing keys are strong", "RFC 7518 §3.3",
		"replace the key with RSA of 2048 bits or more, or with P-256"},
	{"server.legacy-grants", "It offers no legacy grants", "RFC 9700 §2.1.2, §2.4",
		"move clients to the code grant with PKCE, then turn these off"},
}

// clientRules need a client.
var clientRules = []rule{
	{"client.credentials", "The client gets a token", "RFC 6749 §4.4",
		"check the client's ID, credentials, --auth-method and --scope"},
	{"client.no-refresh-token", "Client credentials give no refresh token", "RFC 6749 §4.4.3",
		"stop issuing one; the client can always ask again"},
	{"client.wrong-secret", "A wrong secret is refused", "RFC 6749 §2.3.1, §3.2.1",
		"authenticate confidential clients at the token endpoint"},
	{"client.unknown-refresh-token", "A made-up refresh token is refused", "RFC 6749 §6",
		"look each refresh token up, and answer invalid_grant to an unknown one"},
	{"client.introspection", "Introspection tells live tokens from others", "RFC 7662 §2.2, §4",
		`answer "active": true for live tokens only`},
	{"client.revocation", "A revoked token is inactive", "RFC 7009 §2.1, RFC 7662 §4",
		"invalidate a token when it is revoked, or answer unsupported_token_type"},
}

// loginRules need a user in a browser.
var loginRules = []rule{
	{"login.code", "A login gives a token", "RFC 6749 §4.1",
		"check the client's ID, redirect URI and --scope; oauthctl grant code -v shows each step"},
	{"login.state", "state comes back", "RFC 6749 §4.1.2",
		"return state unchanged in every authorization response"},
	{"login.iss", "iss comes back", "RFC 9207 §2, RFC 9700 §4.4.2",
		"add the issuer as iss to every authorization response"},
	{"login.id-token", "The ID token is valid", "OpenID Connect Core §3.1.3.7",
		"sign ID tokens with a published key, and give them the right iss, aud, exp and nonce"},
	{"login.scope-widening", "A refresh cannot widen the scope", "RFC 6749 §6",
		"answer invalid_scope to a scope that was not in the original grant"},
	{"login.refresh-rotation", "Refresh tokens rotate or are bound", "RFC 9700 §2.2.2",
		"issue a new refresh token with each refresh, or bind them with DPoP or mutual TLS"},
	{"login.refresh-reuse", "Reusing a refresh token ends its family", "RFC 9700 §4.14.2",
		"refuse a replaced refresh token and revoke its successor; if there is a grace period, set it to zero for this check"},
	{"login.wrong-verifier", "A wrong PKCE verifier is refused", "RFC 7636 §4.6",
		"compare the verifier with the challenge, and answer invalid_grant"},
	{"login.missing-verifier", "A missing PKCE verifier is refused", "RFC 7636 §4.6, RFC 9700 §2.1.1",
		"require a verifier whenever the request had a challenge"},
	{"login.redirect-uri", "Another redirect URI is refused", "RFC 6749 §4.1.3",
		"compare redirect_uri at the token endpoint with the authorization request's"},
	{"login.code-replay", "A replayed code is refused", "RFC 6749 §4.1.2",
		"accept each code once"},
	{"login.replay-revokes", "A replay revokes what the code gave", "RFC 6749 §4.1.2",
		"revoke a code's tokens when it is presented again"},
	{"login.revocation", "A revoked refresh token is refused", "RFC 7009 §2",
		"invalidate a refresh token when it is revoked"},
	{"login.revocation-access", "Revocation ends access", "RFC 7009 §2.1",
		"invalidate a grant's access tokens when it is revoked, or keep them short-lived"},
	{"login.pkce-downgrade", "A verifier with no challenge is refused", "RFC 9700 §2.1.1, §4.8.2",
		"refuse a code_verifier when the request had no code_challenge"},
}

// tokenRules judge every token response of the run.
var tokenRules = []rule{
	{"token.shape", "Token responses have the standard shape", "RFC 6749 §5.1",
		"answer 200 with application/json, access_token and token_type as strings, and expires_in as a number"},
	{"token.no-store", "Token responses are not cached", "RFC 6749 §5.1",
		"send Cache-Control: no-store"},
}
