rule_files:
  - rules.yml

scrape_configs:
  - job_name: motifd
    scrape_interval: 15s
    static_configs:
      - targets: ["127.0.0.1:19464"]
