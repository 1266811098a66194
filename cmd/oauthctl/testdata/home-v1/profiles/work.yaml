version: 1
issuer: http://127.0.0.1:1
client-id: app
auth-method: client_secret_post
scope:
  - openid
  - read
auth-param:
  - access_type=offline
dpop: true
leeway: 2m0s
