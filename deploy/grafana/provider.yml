apiVersion: 1
providers:
  - name: image-proxy
    type: file
    options:
      path: /etc/grafana/dashboards
