version: 1
issuer: http://127.0.0.1:1
client-id: app
client-assertion-github: true
