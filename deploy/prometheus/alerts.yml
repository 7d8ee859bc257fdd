# The rules expect the scrape job to be named image-proxy. Test them with `promtool test rules alerts.test.yml`.
groups:
  - name: image-proxy
    rules:
      - alert: ImageProxyDown
        expr: absent(up{job="image-proxy"} == 1)
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: No replica answers.

      - alert: ImageProxyReplicaDown
        expr: up{job="image-proxy"} == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} does not answer."

      - alert: ImageProxyRestarting
        expr: changes(process_start_time_seconds{job="image-proxy"}[30m]) > 2
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} keeps restarting. Check its memory limit."

      - alert: ImageProxyErrors
        expr: |
          sum(rate(image_requests_total{job="image-proxy", status=~"error|bad_gateway|timeout"}[5m]))
            / sum(rate(image_requests_total{job="image-proxy"}[5m])) > 0.02
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: "{{ $value | humanizePercentage }} of requests get 500, 502 or 504."

      - alert: ImageProxyOverloaded
        expr: |
          sum(rate(image_requests_total{job="image-proxy", status="overloaded"}[5m]))
            / sum(rate(image_requests_total{job="image-proxy"}[5m])) > 0.01
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "{{ $value | humanizePercentage }} of requests get 503 from a full queue."

      - alert: ImageProxyQueueSlow
        expr: histogram_quantile(0.95, sum by (le) (rate(image_queue_wait_seconds_bucket{job="image-proxy"}[5m]))) > 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Renders wait more than a second for a CPU slot. Add cores or replicas.

      - alert: ImageProxyOriginFailing
        expr: |
          sum(rate(image_origin_duration_seconds_count{job="image-proxy", result=~"error|timeout"}[5m]))
            / sum(rate(image_origin_duration_seconds_count{job="image-proxy"}[5m])) > 0.1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value | humanizePercentage }} of fetches from origins fail. Stale copies may be hiding it."

      - alert: ImageProxySharedCacheDown
        expr: image_shared_cache_up{job="image-proxy"} == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} cannot use the shared cache."

      - alert: ImageProxyBadCredentials
        expr: |
          sum by (instance, use, cause)
            (increase(image_storage_errors_total{job="image-proxy", cause=~"credentials|configuration"}[10m])) > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "The {{ $labels.use }} storage refuses the {{ $labels.cause }} of {{ $labels.instance }}. Its log says why."

      - alert: ImageProxyRendersTooLarge
        expr: increase(image_renders_too_large_total{job="image-proxy"}[15m]) > 0
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} refuses renders that do not fit in RENDER_MEMORY."

      - alert: ImageProxyCacheErrors
        expr: rate(image_cache_errors_total{job="image-proxy"}[5m]) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "The {{ $labels.tier }} cache of {{ $labels.instance }} keeps failing."

      - alert: ImageProxyDescriptorsLow
        expr: process_open_fds{job="image-proxy"} / process_max_fds{job="image-proxy"} > 0.8
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} uses {{ $value | humanizePercentage }} of its file descriptors."
