rule_files:
  - alerts.yml

tests:
  - name: one replica stops, then the other
    interval: 1m
    input_series:
      - series: up{job="image-proxy", instance="a"}
        values: 0x30
      - series: up{job="image-proxy", instance="b"}
        values: 1x9 0x20
    alert_rule_test:
      - alertname: ImageProxyReplicaDown
        eval_time: 4m
        exp_alerts: []
      - alertname: ImageProxyReplicaDown
        eval_time: 6m
        exp_alerts:
          - exp_labels: { severity: warning, job: image-proxy, instance: a }
            exp_annotations: { summary: "a does not answer." }
      - alertname: ImageProxyDown
        eval_time: 11m
        exp_alerts: []
      - alertname: ImageProxyDown
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "No replica answers." }

  - name: every replica drops out of discovery
    interval: 1m
    input_series:
      - series: up{job="image-proxy", instance="a"}
        values: 1x4 stale
    alert_rule_test:
      - alertname: ImageProxyDown
        eval_time: 4m
        exp_alerts: []
      - alertname: ImageProxyDown
        eval_time: 8m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "No replica answers." }

  - name: one replica restarts three times, and the other once
    interval: 1m
    input_series:
      - series: process_start_time_seconds{job="image-proxy", instance="a"}
        values: 1x4 2x4 3x4 4x4
      - series: process_start_time_seconds{job="image-proxy", instance="b"}
        values: 1x4 2x14
    alert_rule_test:
      - alertname: ImageProxyRestarting
        eval_time: 12m
        exp_alerts: []
      - alertname: ImageProxyRestarting
        eval_time: 16m
        exp_alerts:
          - exp_labels: { severity: warning, job: image-proxy, instance: a }
            exp_annotations: { summary: "a keeps restarting. Check its memory limit." }

  - name: server errors and a full queue
    interval: 1m
    input_series:
      - series: image_requests_total{job="image-proxy", status="ok"}
        values: 0+870x20
      - series: image_requests_total{job="image-proxy", status="error"}
        values: 0+10x20
      - series: image_requests_total{job="image-proxy", status="bad_gateway"}
        values: 0+50x20
      - series: image_requests_total{job="image-proxy", status="timeout"}
        values: 0+40x20
      - series: image_requests_total{job="image-proxy", status="overloaded"}
        values: 0+30x20
    alert_rule_test:
      - alertname: ImageProxyErrors
        eval_time: 9m
        exp_alerts: []
      - alertname: ImageProxyErrors
        eval_time: 15m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "10% of requests get 500, 502 or 504." }
      - alertname: ImageProxyOverloaded
        eval_time: 4m
        exp_alerts: []
      - alertname: ImageProxyOverloaded
        eval_time: 10m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations: { summary: "3% of requests get 503 from a full queue." }

  - name: clients' mistakes and a few failures
    interval: 1m
    input_series:
      - series: image_requests_total{job="image-proxy", status="ok"}
        values: 0+400x20
      - series: image_requests_total{job="image-proxy", status="not_found"}
        values: 0+400x20
      - series: image_requests_total{job="image-proxy", status="rate_limited"}
        values: 0+185x20
      - series: image_requests_total{job="image-proxy", status="error"}
        values: 0+10x20
      - series: image_requests_total{job="image-proxy", status="overloaded"}
        values: 0+5x20
    alert_rule_test:
      - alertname: ImageProxyErrors
        eval_time: 20m
        exp_alerts: []
      - alertname: ImageProxyOverloaded
        eval_time: 20m
        exp_alerts: []

  - name: the queue is quick, then slow
    interval: 1m
    input_series:
      - series: image_queue_wait_seconds_bucket{job="image-proxy", le="1"}
        values: 0+100x19 1950+50x20
      - series: image_queue_wait_seconds_bucket{job="image-proxy", le="2.5"}
        values: 0+100x40
      - series: image_queue_wait_seconds_bucket{job="image-proxy", le="+Inf"}
        values: 0+100x40
    alert_rule_test:
      - alertname: ImageProxyQueueSlow
        eval_time: 19m
        exp_alerts: []
      - alertname: ImageProxyQueueSlow
        eval_time: 35m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "Renders wait more than a second for a CPU slot. Add cores or replicas." }

  - name: an origin lacks images, then times out
    interval: 1m
    input_series:
      - series: image_origin_duration_seconds_count{job="image-proxy", result="ok"}
        values: 0+25x40
      - series: image_origin_duration_seconds_count{job="image-proxy", result="refused"}
        values: 0+50x40
      - series: image_origin_duration_seconds_count{job="image-proxy", result="timeout"}
        values: 0x19 25+25x20
    alert_rule_test:
      - alertname: ImageProxyOriginFailing
        eval_time: 19m
        exp_alerts: []
      - alertname: ImageProxyOriginFailing
        eval_time: 35m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations: { summary: "25% of fetches from origins fail. Stale copies may be hiding it." }

  - name: one replica loses the shared cache for good, and the other briefly
    interval: 1m
    input_series:
      - series: image_shared_cache_up{job="image-proxy", instance="a"}
        values: 1 0x10
      - series: image_shared_cache_up{job="image-proxy", instance="b"}
        values: 1x4 0 0 0 1x3
    alert_rule_test:
      - alertname: ImageProxySharedCacheDown
        eval_time: 7m
        exp_alerts:
          - exp_labels: { severity: warning, job: image-proxy, instance: a }
            exp_annotations: { summary: "a cannot use the shared cache." }

  - name: one disk keeps failing, and the other fails once
    interval: 1m
    input_series:
      - series: image_cache_errors_total{job="image-proxy", instance="a", tier="disk"}
        values: 0+1x20
      - series: image_cache_errors_total{job="image-proxy", instance="b", tier="disk"}
        values: 0x15 1x4
    alert_rule_test:
      - alertname: ImageProxyCacheErrors
        eval_time: 18m
        exp_alerts:
          - exp_labels: { severity: warning, job: image-proxy, instance: a, tier: disk }
            exp_annotations: { summary: "The disk cache of a keeps failing." }

  - name: descriptors run low
    interval: 1m
    input_series:
      - series: process_open_fds{job="image-proxy", instance="a"}
        values: 500x9 900x10
      - series: process_max_fds{job="image-proxy", instance="a"}
        values: 1000x20
    alert_rule_test:
      - alertname: ImageProxyDescriptorsLow
        eval_time: 9m
        exp_alerts: []
      - alertname: ImageProxyDescriptorsLow
        eval_time: 16m
        exp_alerts:
          - exp_labels: { severity: warning, job: image-proxy, instance: a }
            exp_annotations: { summary: "a uses 90% of its file descriptors." }

  - name: a bucket refuses the keys for a while, and another is merely unavailable
    interval: 1m
    input_series:
      - series: image_storage_errors_total{job="image-proxy", instance="a", use="source", cause="credentials"}
        values: 0x4 1+1x4 5x20
      - series: image_storage_errors_total{job="image-proxy", instance="a", use="cache", cause="unavailable"}
        values: 0+1x30
    alert_rule_test:
      - alertname: ImageProxyBadCredentials
        eval_time: 4m
        exp_alerts: []
      - alertname: ImageProxyBadCredentials
        eval_time: 7m
        exp_alerts:
          - exp_labels: { severity: critical, instance: a, use: source, cause: credentials }
            exp_annotations: { summary: "The source storage refuses the credentials of a. Its log says why." }
      - alertname: ImageProxyBadCredentials
        eval_time: 25m
        exp_alerts: []

  - name: one render does not fit in memory
    interval: 1m
    input_series:
      - series: image_renders_too_large_total{job="image-proxy", instance="a"}
        values: 0x4 1x25
    alert_rule_test:
      - alertname: ImageProxyRendersTooLarge
        eval_time: 4m
        exp_alerts: []
      - alertname: ImageProxyRendersTooLarge
        eval_time: 6m
        exp_alerts:
          - exp_labels: { severity: warning, job: image-proxy, instance: a }
            exp_annotations: { summary: "a refuses renders that do not fit in RENDER_MEMORY." }
      - alertname: ImageProxyRendersTooLarge
        eval_time: 25m
        exp_alerts: []
