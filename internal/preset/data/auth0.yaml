title: Auth0
issuer-form: https://TENANT.auth0.com/
no-refresh-token: add the scope offline_access, and turn on "Allow Offline Access" in the API's settings
errors:
  access_denied: name the API with --audience, and authorize this application for it
settings:
  redirect-uri: http://127.0.0.1:8252/callback
  device-auth-method: none
sign-in:
  scope: openid profile offline_access
