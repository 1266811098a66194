title: Zoom
errors:
  unsupported_grant_type: "a server-to-server app needs: oauthctl grant custom --provider zoom --grant-type account_credentials --token-param account_id=ID"
settings:
  authorization-endpoint: https://zoom.us/oauth/authorize
  token-endpoint: https://zoom.us/oauth/token
  revocation-endpoint: https://zoom.us/oauth/revoke
  redirect-uri: http://127.0.0.1:8252/callback
