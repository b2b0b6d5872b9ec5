# Values for prometheus-adapter's Helm chart. They offer the average backlog to the workers' autoscaler.
rules:
  external:
    - seriesQuery: roundcall_backlog_slot_seconds_total
      name: { as: roundcall_average_backlog }
      resources: { namespaced: false }
      metricsQuery: sum(rate(<<.Series>>[5m]))
