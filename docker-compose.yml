# `docker compose up --build` serves ./data/images on port 8000. Settings go in .env; see .env.template.
services:
  image-proxy:
    build:
      context: .
      # `media` has ffmpeg and LibreOffice too.
      target: ${IMAGE_TARGET:-runtime}
    volumes:
      - ${IMAGES_DIR:-./data/images}:/app/data:ro
      - cache:/app/cache
    environment:
      IMAGE_PROXY_ENABLE_CACHE: ${IMAGE_PROXY_ENABLE_CACHE:-true}
      IMAGE_PROXY_ENABLE_DISK_CACHE: ${IMAGE_PROXY_ENABLE_DISK_CACHE:-true}
      # These three describe the inside of the container, so a .env written for `npm start` must not move them.
      IMAGE_PROXY_BIND_ADDRESS: 0.0.0.0:8000
      IMAGE_PROXY_ROOT_PATH: /app/data
      IMAGE_PROXY_CACHE_DISK_PATH: /app/cache
    env_file:
      - deploy/settings.env
      - deploy/extra.env
    ports:
      - "0.0.0.0:${HTTP_PORT:-8000}:8000"
    restart: unless-stopped
    cap_drop:
      - ALL
    deploy:
      resources:
        limits:
          # RENDER_MEMORY is half of this, unless it is set.
          memory: ${MEMORY_LIMIT:-2G}
    read_only: true
    security_opt:
      - no-new-privileges:true
    stop_grace_period: 60s

volumes:
  cache:
