title: Amazon Cognito
issuer-form: https://cognito-idp.REGION.amazonaws.com/POOL
no-refresh-token: Cognito gives one with the code grant, unasked; do not send offline_access
errors:
  invalid_scope: Cognito refuses offline_access, and gives refresh tokens without it
  invalid_request: Cognito refuses the scope offline_access, and gives refresh tokens without it
settings:
  redirect-uri: http://localhost:8252/callback
sign-in:
  scope: openid
