title: Google
needs-secret: true
no-refresh-token: Google needs --auth-param access_type=offline and --prompt consent
errors:
  refresh/invalid_grant: while the app's publishing status is Testing, Google ends its refresh tokens after 7 days
  device/invalid_client: the device grant needs a client of the type "TVs and Limited Input devices"
settings:
  issuer: https://accounts.google.com
  device-auth-method: none
  assertion-audience: token-endpoint
secret-method: client_secret_post
sign-in:
  scope: openid email
  auth-param: access_type=offline
  prompt: consent
