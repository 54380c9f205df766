groups:
  - name: motifd
    rules:
      - alert: MotifdDown
        expr: up{job="motifd"} == 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "motifd does not answer"}
      - alert: MotifdSourceDown
        expr: motifd_source_up == 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Source {{ $labels.source }} is down"}
      - alert: MotifdSourceSilent
        expr: increase(motifd_source_records_total[15m]) == 0
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "Source {{ $labels.source }} has sent nothing for 30 minutes"}
      - alert: MotifdRecordsRejected
        expr: >
          sum without (reason) (rate(motifd_source_rejected_total[10m]))
          > 0.01 * rate(motifd_source_records_total[10m])
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "Over 1% of the records of {{ $labels.source }} are rejected"}
      - alert: MotifdEvaluationFailing
        expr: increase(motifd_evaluation_failures_total[15m]) > 0
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.motif }} in {{ $labels.graph }} has no result"}
      - alert: MotifdEvaluationsSkipped
        expr: increase(motifd_evaluations_skipped_total[15m]) > 0
        for: 30m
        labels: {severity: info}
        annotations: {summary: "Evaluations of {{ $labels.graph }} take longer than its step"}
      - alert: MotifdWindowIncomplete
        expr: motifd_window_complete == 0
        for: 15m
        labels: {severity: info}
        annotations: {summary: "The window of {{ $labels.graph }} lacks data"}
      - alert: MotifdStoreFull
        expr: motifd_store_full == 1
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "Intake waits for room in the store"}
      - alert: MotifdNotifierFailing
        expr: increase(motifd_notification_failures_total[5m]) > 0
        for: 10m
        labels: {severity: critical}
        annotations: {summary: "Alerts do not reach {{ $labels.notifier }}"}
      - alert: MotifdReloadFailed
        expr: motifd_config_last_reload_successful == 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "The new config was refused"}
      # Leave this one out if motifd has a notifier, whose alerts also name the vertices.
      - alert: MotifdAlertFiring
        expr: motifd_alert_firing == 1
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.alert }} fires in {{ $labels.graph }}"}
