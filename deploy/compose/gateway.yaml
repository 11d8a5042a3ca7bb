# Plain HTTP is safe here only because compose.yaml publishes ports on loopback alone.
northbound: {listen: "0.0.0.0:8080", api_root: "http://127.0.0.1:8080", allow_plain_http: true}
callbacks: {listen: "0.0.0.0:8081", api_root: "http://nef.internal:8081", allow_plain_http: true}
admin:
  listen: 0.0.0.0:8082
  allow_plain_http: true
  token: ${NEF_ADMIN_TOKEN}
tokens:
  key_passphrase: ${NEF_KEY_PASSPHRASE}
store:
  url: redis://valkey:6379/0
  password: ${NEF_STORE_PASSWORD}
core:
  nrf: {url: "http://sandbox:7777"}
