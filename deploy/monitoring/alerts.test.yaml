# promtool test rules deploy/monitoring/alerts.test.yaml
rule_files: [alerts.yaml]
evaluation_interval: 1m

tests:
  # A handover is quiet. Losing both schedulers is not.
  - interval: 1m
    input_series:
      - { series: 'roundcall_scheduler_leader{instance="a"}', values: '1 1 0x10' }
      - { series: 'roundcall_scheduler_leader{instance="b"}', values: '0 0 1 1 1 0x7' }
    alert_rule_test:
      - { alertname: RoundcallNoLeader, eval_time: 4m }
      - alertname: RoundcallNoLeader
        eval_time: 7m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: No scheduler leads, so no round opens. Check the schedulers and the database.

  # Only the leader's progress counts.
  - interval: 1m
    input_series:
      - { series: 'roundcall_scheduler_leader{instance="a"}', values: '1x20' }
      - { series: 'roundcall_scheduler_leader{instance="b"}', values: '0x20' }
      - { series: 'roundcall_round_progress_timestamp_seconds{instance="a"}', values: '0+60x10 600x9' }
      - { series: 'roundcall_round_progress_timestamp_seconds{instance="b"}', values: '0+60x20' }
      - { series: 'roundcall_round_interval_seconds{instance="a"}', values: '60x20' }
    alert_rule_test:
      - { alertname: RoundcallRoundsStalled, eval_time: 13m }
      - alertname: RoundcallRoundsStalled
        eval_time: 17m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: The competition is running, but no round has closed for three intervals.

  # Half a percent is quiet, and five percent is not.
  - interval: 1m
    input_series:
      - { series: 'roundcall_slots_total', values: '0+1000x20' }
      - { series: 'roundcall_voids_total{cause="stalled"}', values: '0+5x20' }
      - { series: 'roundcall_voids_total{cause="unjudged"}', values: '0x10 50+50x9' }
    alert_rule_test:
      - { alertname: RoundcallManyVoids, eval_time: 10m }
      - alertname: RoundcallManyVoids
        eval_time: 16m
        exp_alerts:
          - exp_labels: { severity: critical, cause: unjudged }
            exp_annotations:
              summary: Over 1% of slots are void with the cause unjudged.

  # One worker is enough.
  - interval: 1m
    input_series:
      - { series: 'roundcall_worker_cut_off{instance="a"}', values: '0 0 0 1x10' }
      - { series: 'roundcall_worker_cut_off{instance="b"}', values: '0x6 1x6' }
    alert_rule_test:
      - { alertname: RoundcallNoWorker, eval_time: 6m }
      - alertname: RoundcallNoWorker
        eval_time: 9m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: No worker can run checks, so every slot will be void.

  # A worker that stays cut off is named.
  - interval: 1m
    input_series:
      - { series: 'roundcall_worker_cut_off{instance="a"}', values: '0 0 0 1x10' }
      - { series: 'roundcall_worker_cut_off{instance="b"}', values: '0x6 1x6' }
    alert_rule_test:
      - { alertname: RoundcallWorkerCutOff, eval_time: 3m }
      - alertname: RoundcallWorkerCutOff
        eval_time: 5m
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations:
              summary: The worker a reaches no canary and takes no jobs.

  # Each round's burst is quiet.
  - interval: 1m
    input_series:
      - { series: 'roundcall_queue_depth{queue="scans", state="waiting"}', values: '0 40 0 40 0 40 0 40x8' }
      - { series: 'roundcall_queue_depth{queue="results", state="active"}', values: '2x15' }
    alert_rule_test:
      - { alertname: RoundcallQueueBacklog, eval_time: 7m }
      - alertname: RoundcallQueueBacklog
        eval_time: 13m
        exp_alerts:
          - exp_labels: { severity: warning, queue: scans }
            exp_annotations:
              summary: The scans queue never empties. Scans wait for workers, and results for the API.

  # Rounds grow from 20 s to 59 s.
  - interval: 1m
    input_series:
      - { series: 'roundcall_round_interval_seconds', values: '60x40' }
      - { series: 'roundcall_round_duration_seconds_count', values: '0+1x40' }
      - { series: 'roundcall_round_duration_seconds_sum', values: '0+20x15 359+59x24' }
    alert_rule_test:
      - { alertname: RoundcallRoundsSlow, eval_time: 15m }
      - alertname: RoundcallRoundsSlow
        eval_time: 35m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: Rounds take nearly their whole interval, which leaves no time to retry a check.

  # A late result is no forgery.
  - interval: 1m
    input_series:
      - { series: 'roundcall_results_dropped_total{reason="late"}', values: '0+3x10' }
      - { series: 'roundcall_results_dropped_total{reason="bad_signature"}', values: '0x5 1x4' }
      - { series: 'roundcall_jobs_dropped_total', values: '0x10' }
    alert_rule_test:
      - { alertname: RoundcallBadSignatures, eval_time: 5m }
      - alertname: RoundcallBadSignatures
        eval_time: 7m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: Someone else writes to the queue, or a process has another ROUNDCALL_SECRET.

  # A worker drops a job.
  - interval: 1m
    input_series:
      - { series: 'roundcall_results_dropped_total{reason="bad_signature"}', values: '0x10' }
      - { series: 'roundcall_jobs_dropped_total', values: '0x5 1x4' }
    alert_rule_test:
      - { alertname: RoundcallBadSignatures, eval_time: 5m }
      - alertname: RoundcallBadSignatures
        eval_time: 7m
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: Someone else writes to the queue, or a process has another ROUNDCALL_SECRET.

  # One crash is quiet.
  - interval: 1m
    input_series:
      - { series: 'roundcall_runner_crashes_total', values: '0x10 1x10 2+1x9' }
    alert_rule_test:
      - { alertname: RoundcallChecksCrash, eval_time: 15m }
      - alertname: RoundcallChecksCrash
        eval_time: 28m
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: A plugin keeps spinning, exiting or running out of memory. The workers' logs name it.
