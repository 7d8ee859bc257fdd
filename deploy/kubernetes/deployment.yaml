apiVersion: apps/v1
kind: Deployment
metadata:
  name: image-proxy
spec:
  # The autoscaler owns the number of replicas.
  selector:
    matchLabels:
      app.kubernetes.io/name: image-proxy
  strategy:
    rollingUpdate:
      maxUnavailable: 0
  template:
    metadata:
      labels:
        app.kubernetes.io/name: image-proxy
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: "9000"
    spec:
      automountServiceAccountToken: false
      # They would add variables that start with IMAGE_PROXY_.
      enableServiceLinks: false
      # SHUTDOWN_DELAY, then RENDER_TIMEOUT, then 20 seconds for slow readers and cache writes.
      terminationGracePeriodSeconds: 65
      securityContext:
        runAsNonRoot: true
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: image-proxy
      containers:
        - name: image-proxy
          image: image-proxy
          envFrom:
            - configMapRef:
                name: image-proxy
            # For signing keys, the admin token and S3 keys.
            - secretRef:
                name: image-proxy
                optional: true
          ports:
            - name: http
              containerPort: 8000
            - name: admin
              containerPort: 9000
          startupProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 1
            failureThreshold: 60
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 3
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 10
            timeoutSeconds: 5
          resources:
            requests: { cpu: "1", memory: 1Gi }
            limits: { cpu: "2", memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - { name: images, mountPath: /app/data, readOnly: true }
            - { name: cache, mountPath: /app/cache }
      volumes:
        - name: images
          persistentVolumeClaim:
            claimName: image-proxy-images
            readOnly: true
        # Above CACHE_DISK_SIZE, since a pod that passes this is evicted.
        - name: cache
          emptyDir:
            sizeLimit: 2Gi
