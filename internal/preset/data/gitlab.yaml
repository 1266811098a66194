title: GitLab
settings:
  issuer: https://gitlab.com
secret-method: client_secret_post
