title: Salesforce
no-refresh-token: add the scope refresh_token, here and in the app's settings
settings:
  issuer: https://login.salesforce.com
  redirect-uri: http://localhost:8252/callback
  # Tokens end with the org's session time-out, which the reply does not give.
  # This is the shortest that an org can set.
  assume-ttl: 15m
secret-method: client_secret_post
sign-in:
  scope: api refresh_token
