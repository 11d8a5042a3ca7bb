apiVersion: apps/v1
kind: Deployment
metadata:
  name: nef-gateway
spec:
  replicas: 2
  strategy:
    rollingUpdate: {maxUnavailable: 0}
  template:
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      terminationGracePeriodSeconds: 40
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: {type: RuntimeDefault}
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: nef-gateway}
      containers:
        - name: gateway
          image: nef-gateway
          envFrom:
            - secretRef: {name: nef-gateway}
          ports:
            - {name: northbound, containerPort: 8080}
            - {name: callbacks, containerPort: 8081}
            - {name: admin, containerPort: 8082}
          startupProbe:
            httpGet: {path: /readyz, port: admin, scheme: HTTPS}
            periodSeconds: 2
            failureThreshold: 30
          readinessProbe:
            httpGet: {path: /readyz, port: admin, scheme: HTTPS}
            periodSeconds: 5
            timeoutSeconds: 4
          livenessProbe:
            httpGet: {path: /healthz, port: admin, scheme: HTTPS}
            timeoutSeconds: 4
          lifecycle:
            preStop:  # until the services have stopped sending it work
              exec: {command: [sleep, "5"]}
          resources:
            requests: {cpu: 500m, memory: 256Mi}
            limits: {memory: 1Gi}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: files, mountPath: /etc/nef-gateway, readOnly: true}
            - {name: tmp, mountPath: /tmp}
      volumes:
        - name: tmp
          emptyDir: {sizeLimit: 64Mi}
        - name: files
          projected:
            defaultMode: 288  # 0440
            sources:
              - configMap: {name: nef-gateway}
              - secret:
                  name: nef-gateway-tls
                  items:
                    - {key: tls.crt, path: tls/tls.crt}
                    - {key: tls.key, path: tls/tls.key}
                    - {key: ca.crt, path: tls/ca.crt}
---
apiVersion: v1
kind: Service
metadata:
  name: nef-gateway
spec:
  ports:
    - {name: https, port: 443, targetPort: northbound}
---
apiVersion: v1
kind: Service
metadata:
  name: nef-gateway-callbacks
spec:
  ports:
    - {name: https, port: 8081, targetPort: callbacks}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: nef-gateway
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: nef-gateway}
