title: Slack
no-refresh-token: Slack gives one only with token rotation turned on; other tokens last until they are revoked
settings:
  authorization-endpoint: https://slack.com/oauth/v2/authorize
  token-endpoint: https://slack.com/api/oauth.v2.access
  # Unless the app has PKCE turned on, Slack redirects to HTTPS only, so
  # the final URL is pasted.
  redirect-uri: https://localhost:8252/callback
  scope-param: user_scope
  scope-separator: ","
  token-path: authed_user
