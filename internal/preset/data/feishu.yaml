title: Feishu
needs-secret: true
no-refresh-token: add the scope offline_access, and give the app that permission
settings:
  authorization-endpoint: https://accounts.feishu.cn/open-apis/authen/v1/authorize
  token-endpoint: https://open.feishu.cn/open-apis/authen/v2/oauth/token
  device-authorization-endpoint: https://accounts.feishu.cn/oauth/v1/device_authorization
  revocation-endpoint: https://accounts.feishu.cn/oauth/v1/revoke
  redirect-uri: http://127.0.0.1:8252/callback
  device-auth-method: client_secret_basic
secret-method: client_secret_post
sign-in:
  scope: offline_access
