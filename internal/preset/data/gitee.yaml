title: Gitee
needs-secret: true
settings:
  authorization-endpoint: https://gitee.com/oauth/authorize
  token-endpoint: https://gitee.com/oauth/token
  redirect-uri: http://127.0.0.1:8252/callback
secret-method: client_secret_post
sign-in:
  scope: user_info
