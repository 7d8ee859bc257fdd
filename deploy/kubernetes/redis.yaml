# The shared cache. It keeps nothing across a restart, and the proxy goes on serving without it.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: image-proxy-redis
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: image-proxy-redis
  # Two at once would each hear only some of the purges.
  strategy:
    type: Recreate
  template:
    metadata:
      labels:
        app.kubernetes.io/name: image-proxy-redis
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        seccompProfile:
          type: RuntimeDefault
      containers:
        - name: redis
          image: redis:7.4-alpine
          args: [redis-server, --save, "", --maxmemory, 512mb, --maxmemory-policy, volatile-lru]
          ports:
            - name: redis
              containerPort: 6379
          readinessProbe:
            tcpSocket: { port: redis }
          resources:
            requests: { cpu: 100m, memory: 768Mi }
            limits: { memory: 768Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
---
apiVersion: v1
kind: Service
metadata:
  name: image-proxy-redis
spec:
  selector:
    app.kubernetes.io/name: image-proxy-redis
  ports:
    - port: 6379
      targetPort: redis
---
# Redis has no password, and whoever can write to it chooses what the proxy serves.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: image-proxy-redis
spec:
  podSelector:
    matchLabels:
      app.kubernetes.io/name: image-proxy-redis
  ingress:
    - from:
        - podSelector:
            matchLabels:
              app.kubernetes.io/name: image-proxy
      ports:
        - port: 6379
