title: Okta
issuer-form: https://ORG.okta.com/oauth2/default
no-refresh-token: add the scope offline_access, and allow the Refresh Token grant in the app
settings:
  # Okta matches the port, so it must not move when 8252 is busy.
  redirect-uri: http://127.0.0.1:8252/callback
  assertion-audience: endpoint
sign-in:
  scope: openid profile offline_access
