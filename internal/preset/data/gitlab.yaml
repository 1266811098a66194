title: GitLab
settings:
  issuer: https://gitlab.com
secret-method: client_secret_post
device:
  # Its metadata leaves this out.
  device-authorization-endpoint: "{issuer}/oauth/authorize_device"
