title: Twitch
needs-secret: true
settings:
  issuer: https://id.twitch.tv/oauth2
  authorization-endpoint: https://id.twitch.tv/oauth2/authorize
  token-endpoint: https://id.twitch.tv/oauth2/token
  device-authorization-endpoint: https://id.twitch.tv/oauth2/device
  revocation-endpoint: https://id.twitch.tv/oauth2/revoke
  # Twitch allows plain HTTP for this name, and matches the port.
  redirect-uri: http://localhost:8252/callback
secret-method: client_secret_post
device:
  scope-param: scopes
