# A shop with a web front end and a billing job.
access_token_ttl: 5m
refresh_token_ttl: 7d
paths:
  token: /oauth2/token
apis:
  - name: orders
    resource: https://orders.example
    read_scope: orders:read
    scopes: [orders:refund]
clients:
  - id: shop
    grants: [code, refresh]
    scopes: [orders:read]
    redirect_uris:
      - https://shop.example/callback
  - id: billing
    secret: 007
    grants: [client-credentials]
users:
  - name: zoe
    claims:
      name: Zoë
      birthdate: 1990-01-02
      postcode: 01234
      level: 3
      staff: true
