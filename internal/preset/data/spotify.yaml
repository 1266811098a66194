title: Spotify
settings:
  authorization-endpoint: https://accounts.spotify.com/authorize
  token-endpoint: https://accounts.spotify.com/api/token
  # Spotify refuses localhost.
  redirect-uri: http://127.0.0.1:8252/callback
