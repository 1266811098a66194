title: Keycloak
issuer-form: https://HOST/realms/REALM
no-refresh-token: turn on "Use refresh tokens" in the client's advanced settings; the scope offline_access gives one that outlives the session
settings:
  device-pkce: true
sign-in:
  scope: openid
