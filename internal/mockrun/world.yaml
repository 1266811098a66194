# The mock server's built-in world. Edit it, then run:
#
#   oauthctl mock-server --config FILE
#
# Every key is optional. A list that is left out is the built-in one; a list
# that is given replaces it. Flags beat this file.

# Each API has a stand-in at /api/NAME, whose URL is the audience of its tokens.
apis:
  - name: documents
    read_scope: read:documents    # what a GET needs
    write_scope: write:documents  # what a POST needs
    per_user: true                # each user has their own; a client's token is refused
  - name: materials
    read_scope: read:materials
    # resource: https://api.example.com   # another audience
    # scopes: [materials:admin]           # more scopes that belong to it

# A client with no secret or keys is public, and must use PKCE. With no
# redirect_uris it may use any on loopback. With no scopes it may ask for those
# of every API. All that sign a user in may ask for openid, profile, email,
# address, phone and offline_access.
clients:
  - id: cli
    name: Command-line app
    grants: [code, device, refresh]
    scopes: [read:documents, write:documents]
  - id: mobile
    name: Mobile app
    grants: [code, refresh]
    scopes: [read:documents]
  - id: spa
    name: Single-page app
    grants: [code, implicit, hybrid, refresh]
    scopes: [read:documents, write:documents]
    # redirect_uris: [https://app.example.com/callback]
    # post_logout_redirect_uris: [https://app.example.com/]
  - id: writer
    name: Writing app
    secret: writer-secret
    grants: [code, implicit, hybrid, password, client-credentials, refresh, device, token-exchange, jwt-bearer, ciba]
    scopes: [read:documents, write:documents, read:materials]
  - id: service
    name: Background service
    secret: service-secret
    grants: [client-credentials]
    scopes: [read:materials]
    # claims: {tier: gold}          # added to its access tokens
    # jwks_file: service.jwks.json  # public keys, for private_key_jwt and more
    # auth_method: private_key_jwt  # the only way that it may authenticate
    # require_dpop: true            # also require_pkce, require_par, require_jarm,
    #                               # require_request_object, require_dpop_nonce
    #                               # and require_certificate

# The name is the password and the sub claim, unless those are given. Standard
# claims need their scope; any others go into every token and into userinfo.
users:
  - name: bob
    claims:
      name: Bob
      email: bob@example.com
      email_verified: true
      # roles: [admin]
  - name: alice
    claims:
      name: Alice
      email: alice@example.com
      email_verified: true

# auto_login: bob         # no pages: this user signs in and approves
# any_client: true        # admit unknown clients, scopes and redirect URIs

# access_token_ttl: 1h
# id_token_ttl: 1h
# refresh_token_ttl: 30d
# code_ttl: 1m
# device_code_ttl: 10m
# poll_interval: 1s
# opaque_tokens: true     # random strings in place of JWTs
# skip_rotation: true     # a refresh token can be used again and again
# rotation_grace: 10s     # or a rotated one still works for this long

# issuer: http://mock:6749/realms/test
# browser_url: http://localhost:6749
# paths: {token: /oauth2/v1/token}
# alg: RS256              # or ES256, PS256, EdDSA
# key_file: keys.json     # keeps the signing keys across restarts

# quirks: [quoted-expires-in]   # see: oauthctl mock-server --quirk list
# flaws: [code-replay]          # see: oauthctl mock-server --flaw list
