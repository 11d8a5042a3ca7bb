northbound:
  listen: 0.0.0.0:8080
  api_root: https://nef.example
  tls: &tls
    certificate: tls/tls.crt
    private_key: tls/tls.key
callbacks:
  listen: 0.0.0.0:8081
  api_root: https://nef-gateway-callbacks.nef.svc:8081
  tls:
    <<: *tls
    client_ca: tls/ca.crt
admin:
  listen: 0.0.0.0:8082
  tls: *tls
  token: ${NEF_ADMIN_TOKEN}
  metrics_token: ${NEF_METRICS_TOKEN}
tokens:
  key_passphrase: ${NEF_KEY_PASSPHRASE}
store:
  url: ${NEF_STORE_URL}
core:
  nrf: {url: "https://nrf.example"}
  tls:
    <<: *tls
    ca: tls/ca.crt
