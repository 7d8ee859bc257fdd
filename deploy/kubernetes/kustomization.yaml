# Name your image below, then run `kubectl apply -k deploy/kubernetes`.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - deployment.yaml
  - scaling.yaml
  - network.yaml
  - storage.yaml
  - redis.yaml
images:
  - name: image-proxy
    newName: registry.example.com/image-proxy
    newTag: 1.0.0
# The generated name changes with the contents, so a changed setting rolls the pods.
configMapGenerator:
  - name: image-proxy
    literals:
      - IMAGE_PROXY_STRIP_PATH=static/image
      - IMAGE_PROXY_ADMIN_BIND_ADDRESS=0.0.0.0:9000
      - IMAGE_PROXY_ENABLE_CACHE=true
      - IMAGE_PROXY_CACHE_MEMORY_SIZE=256MB
      - IMAGE_PROXY_ENABLE_DISK_CACHE=true
      - IMAGE_PROXY_CACHE_DISK_SIZE=1GB
      - IMAGE_PROXY_SHARED_CACHE_URL=redis://image-proxy-redis:6379
      # As many renders at once as the CPU limit has cores.
      - IMAGE_PROXY_CONCURRENCY=2
      # Half of the memory limit. The caches, downloads and the program itself need the rest.
      - IMAGE_PROXY_RENDER_MEMORY=1GB
      # Requests keep coming until every ingress has heard that the pod is leaving.
      - IMAGE_PROXY_SHUTDOWN_DELAY=10s
      # Narrow this to the addresses of your ingress controller's pods.
      - IMAGE_PROXY_TRUSTED_PROXIES=10.0.0.0/8
