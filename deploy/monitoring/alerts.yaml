# Prometheus rules for one competition. alerts.test.yaml shows when each fires.
groups:
  - name: roundcall
    rules:
      - alert: RoundcallNoLeader
        expr: absent(roundcall_scheduler_leader == 1)
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: No scheduler leads, so no round opens. Check the schedulers and the database.

      - alert: RoundcallRoundsStalled
        # Three intervals and a minute, so that it suits rounds of any length.
        expr: |
          (time() - max(roundcall_round_progress_timestamp_seconds and roundcall_scheduler_leader == 1))
            > 3 * max(roundcall_round_interval_seconds) + 60
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: The competition is running, but no round has closed for three intervals.

      - alert: RoundcallManyVoids
        expr: |
          sum by (cause) (increase(roundcall_voids_total[5m]))
            / scalar(sum(increase(roundcall_slots_total[5m]))) > 0.01
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: Over 1% of slots are void with the cause {{ $labels.cause }}.

      - alert: RoundcallNoWorker
        expr: absent(roundcall_worker_cut_off == 0)
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: No worker can run checks, so every slot will be void.

      - alert: RoundcallWorkerCutOff
        expr: roundcall_worker_cut_off == 1
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: The worker {{ $labels.instance }} reaches no canary and takes no jobs.

      - alert: RoundcallQueueBacklog
        expr: max by (queue) (min_over_time(roundcall_queue_depth{state="waiting"}[2m])) > 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: The {{ $labels.queue }} queue never empties. Scans wait for workers, and results for the API.

      - alert: RoundcallRoundsSlow
        expr: |
          sum(increase(roundcall_round_duration_seconds_sum[10m]))
            / sum(increase(roundcall_round_duration_seconds_count[10m]))
            > 0.9 * max(roundcall_round_interval_seconds)
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: Rounds take nearly their whole interval, which leaves no time to retry a check.

      - alert: RoundcallBadSignatures
        expr: |
          sum(increase(roundcall_results_dropped_total{reason="bad_signature"}[5m])) > 0
            or sum(increase(roundcall_jobs_dropped_total[5m])) > 0
        labels: { severity: critical }
        annotations:
          summary: Someone else writes to the queue, or a process has another ROUNDCALL_SECRET.

      - alert: RoundcallChecksCrash
        expr: sum(increase(roundcall_runner_crashes_total[10m])) > 2
        labels: { severity: warning }
        annotations:
          summary: A plugin keeps spinning, exiting or running out of memory. The workers' logs name it.
