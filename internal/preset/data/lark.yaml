title: Lark
needs-secret: true
no-refresh-token: add the scope offline_access, and give the app that permission
settings:
  authorization-endpoint: https://accounts.larksuite.com/open-apis/authen/v1/authorize
  token-endpoint: https://open.larksuite.com/open-apis/authen/v2/oauth/token
  device-authorization-endpoint: https://accounts.larksuite.com/oauth/v1/device_authorization
  revocation-endpoint: https://accounts.larksuite.com/oauth/v1/revoke
  redirect-uri: http://127.0.0.1:8252/callback
  device-auth-method: client_secret_basic
secret-method: client_secret_post
sign-in:
  scope: offline_access
