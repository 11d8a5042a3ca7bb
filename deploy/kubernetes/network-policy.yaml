# A namespace gets access by a label. AFs come from anywhere.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: nef-gateway
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: nef-gateway}
  policyTypes: [Ingress, Egress]
  ingress:
    - ports: [{port: northbound}]
    - ports: [{port: callbacks}]
      from:
        - namespaceSelector:
            matchLabels: {nef-gateway/core: "true"}
    - ports: [{port: admin}]
      from:
        - namespaceSelector:
            matchLabels: {nef-gateway/operators: "true"}
  egress:
    - ports: [{port: 53, protocol: UDP}, {port: 53, protocol: TCP}]
    - to:
        - namespaceSelector:
            matchLabels: {nef-gateway/core: "true"}
        - namespaceSelector:
            matchLabels: {nef-gateway/store: "true"}
    - to:  # webhooks and outside issuers
        - ipBlock:
            cidr: 0.0.0.0/0
            except: [10.0.0.0/8, 100.64.0.0/10, 169.254.0.0/16, 172.16.0.0/12, 192.168.0.0/16]
        - ipBlock: {cidr: "2000::/3"}
