title: GitHub
needs-secret: true
no-refresh-token: add the scope offline_access, or turn token expiry on in the app; other tokens last until they are revoked
errors:
  device_flow_disabled: tick "Enable Device Flow" in the app's settings
settings:
  issuer: https://github.com/login/oauth
  authorization-endpoint: https://github.com/login/oauth/authorize
  token-endpoint: https://github.com/login/oauth/access_token
  device-authorization-endpoint: https://github.com/login/device/code
  device-auth-method: none
secret-method: client_secret_post
