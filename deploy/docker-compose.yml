# Traefik, two replicas that share Redis, Prometheus and Grafana. Run `docker compose up --build` in this folder.
services:
  grafana:
    image: grafana/grafana:12.2.0
    volumes:
      - ./grafana/datasource.yml:/etc/grafana/provisioning/datasources/prometheus.yml:ro
      - ./grafana/provider.yml:/etc/grafana/provisioning/dashboards/image-proxy.yml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/image-proxy.json:ro
      - grafana:/var/lib/grafana
    ports:
      - "127.0.0.1:3000:3000"
    networks:
      - backend
    restart: unless-stopped

  image-proxy:
    build:
      context: ..
      target: ${IMAGE_TARGET:-runtime}
    depends_on:
      - redis
    volumes:
      - ${IMAGES_DIR:-../data/images}:/app/data:ro
      # Each replica gets one of its own, for conversions.
      - /app/cache
    environment:
      IMAGE_PROXY_BIND_ADDRESS: 0.0.0.0:8000
      # Traefik is never told of this port, so /metrics and /_admin cannot be reached from outside.
      IMAGE_PROXY_ADMIN_BIND_ADDRESS: 0.0.0.0:9000
      IMAGE_PROXY_ROOT_PATH: /app/data
      IMAGE_PROXY_STRIP_PATH: static/image
      IMAGE_PROXY_SHARED_CACHE_URL: ${IMAGE_PROXY_SHARED_CACHE_URL:-redis://redis:6379}
      # Replicas of one service would share a volume, and each process needs a cache folder of its own.
      IMAGE_PROXY_ENABLE_DISK_CACHE: "false"
      # The edge network, below.
      IMAGE_PROXY_TRUSTED_PROXIES: ${IMAGE_PROXY_TRUSTED_PROXIES:-172.30.80.0/24}
      # Long enough for Traefik's health check to see /readyz fail.
      IMAGE_PROXY_SHUTDOWN_DELAY: ${IMAGE_PROXY_SHUTDOWN_DELAY:-5s}
    env_file:
      - settings.env
      - extra.env
    networks:
      - edge
      - backend
    restart: unless-stopped
    labels:
      traefik.enable: "true"
      traefik.docker.network: image-proxy-edge
      traefik.http.routers.image-proxy.rule: PathPrefix(`/static/image/`)
      traefik.http.routers.image-proxy.middlewares: image-proxy-retry
      traefik.http.middlewares.image-proxy-retry.retry.attempts: "2"
      traefik.http.services.image-proxy.loadbalancer.server.port: "8000"
      traefik.http.services.image-proxy.loadbalancer.healthcheck.path: /readyz
      traefik.http.services.image-proxy.loadbalancer.healthcheck.interval: 2s
      traefik.http.services.image-proxy.loadbalancer.healthcheck.timeout: 1500ms
    cap_drop:
      - ALL
    deploy:
      replicas: 2
      resources:
        limits:
          # RENDER_MEMORY is half of this, unless it is set.
          memory: ${MEMORY_LIMIT:-2G}
    read_only: true
    security_opt:
      - no-new-privileges:true
    stop_grace_period: 60s

  prometheus:
    image: prom/prometheus:v3.5.0
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    ports:
      - "127.0.0.1:9090:9090"
    networks:
      - backend
    restart: unless-stopped

  redis:
    image: redis:7.4-alpine
    networks:
      - backend
    # volatile-lru evicts entries, which have a lifetime, and never the log of purges, which has none.
    command: [redis-server, --save, "", --maxmemory, 512mb, --maxmemory-policy, volatile-lru]
    restart: unless-stopped

  traefik:
    image: traefik:v3.6
    volumes:
      - /var/run/docker.sock:/var/run/docker.sock:ro
    ports:
      - "0.0.0.0:${HTTP_PORT:-80}:80"
    networks:
      - edge
    command:
      - --entrypoints.web.address=:80
      - --providers.docker.exposedbydefault=false
    restart: unless-stopped

networks:
  backend:
  edge:
    name: image-proxy-edge
    ipam:
      config:
        - subnet: 172.30.80.0/24

volumes:
  grafana:
  prometheus:
