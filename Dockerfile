# The build image needs Node and npm. The runtime image needs glibc and libstdc++, and no shell.
ARG BUILD_IMAGE=node:22-bookworm-slim
ARG RUNTIME_IMAGE=debian:bookworm-slim

FROM ${BUILD_IMAGE} AS build
WORKDIR /src
COPY . .
RUN npm run build -- --outfile /out/image-proxy \
    && cp LICENSE /out/ \
    && mkdir -p /out/app/data /out/app/cache /out/links \
    && ln -s image-proxy /out/links/imgproxy

FROM ${RUNTIME_IMAGE} AS base
LABEL org.opencontainers.image.title="image-proxy" \
      org.opencontainers.image.description="A fast, self-hosted HTTP image proxy"
COPY --from=build /out/LICENSE /out/THIRD-PARTY-LICENSES.txt /usr/share/doc/image-proxy/
# A new volume on /app/cache takes its owner from the image.
COPY --from=build --chown=1000:1000 /out/app /app
COPY --from=build /out/image-proxy /usr/local/bin/image-proxy
# A deployment that comes from imgproxy runs `imgproxy health`.
COPY --from=build /out/links /usr/local/bin
WORKDIR /app
# A number, so that Kubernetes can tell that it is not root. The Rust image-proxy's image uses the same one.
USER 1000:1000
EXPOSE 8000
HEALTHCHECK --interval=10s --timeout=5s --start-period=10s CMD ["/usr/local/bin/image-proxy", "health"]
ENTRYPOINT ["/usr/local/bin/image-proxy"]

# `--target media` adds the programs for video, audio and office files. It needs a RUNTIME_IMAGE that has apt.
FROM base AS media
USER root
# Office files name Microsoft's fonts. Liberation, Carlito and Caladea have the same widths, so lines break alike.
RUN apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
       ffmpeg libreoffice-writer-nogui libreoffice-calc-nogui libreoffice-impress-nogui \
       fonts-liberation fonts-crosextra-carlito fonts-crosextra-caladea fonts-dejavu-core fonts-droid-fallback \
    && rm -rf /var/lib/apt/lists/*
USER 1000:1000

# The last stage is the default.
FROM base AS runtime
