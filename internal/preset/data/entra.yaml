title: Microsoft Entra ID
no-refresh-token: add the scope offline_access
errors:
  invalid_scope: Entra ID names the API in the scope, as in api://APP/read; for client credentials it is RESOURCE/.default
settings:
  issuer: https://login.microsoftonline.com/{tenant}/v2.0
  # The portal refuses http://127.0.0.1, and ignores the port of localhost.
  redirect-uri: http://localhost:8252/callback
  assertion-audience: token-endpoint
  github-audience: api://AzureADTokenExchange
secret-method: client_secret_post
sign-in:
  scope: openid profile offline_access
