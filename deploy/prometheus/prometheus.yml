global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # Docker's DNS answers with one address for each replica.
  - job_name: image-proxy
    dns_sd_configs:
      - names: [image-proxy]
        type: A
        port: 9000
        refresh_interval: 15s
