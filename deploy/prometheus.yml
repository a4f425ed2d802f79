# Alerts show on Prometheus's own page. To be paged, name an Alertmanager under `alerting`.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - alerts.yml

scrape_configs:
  # The rules and the dashboard rely on this name, and on all its servers sharing one job store.
  - job_name: robustfab
    static_configs:
      - targets: ["server-1:9464", "server-2:9464"]
