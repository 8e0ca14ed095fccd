# Prometheus rules. "pathcut.withQueries" fills in the words that start with a dollar sign.

- alert: PathcutDown
  expr: absent(pathcut_store_up{$coordinators} == 1)
  for: 5m
  labels: {severity: critical}
  annotations:
    summary: No coordinator is serving.
    description: None is scraped, or none can write the store. Stored batches wait.

- alert: PathcutStoreUnreachable
  expr: pathcut_store_up{$coordinators} == 0
  for: 5m
  labels: {severity: warning}
  annotations:
    summary: "{{ $labels.pod }} cannot write the store."
    description: Its log gives the cause, such as a full volume or a database that is away.

- alert: PathcutStoreFilling
  expr: $stored_bytes / $store_capacity_bytes > 0.85
  for: 10m
  labels: {severity: warning}
  annotations:
    summary: The store is nearly full, and will soon refuse uploads.
    description: pathcut_client_stored_bytes tells whose batches fill it.

- alert: PathcutStoreSlow
  expr: histogram_quantile(0.9, sum by (le) (rate(pathcut_store_commit_seconds_bucket{$coordinators}[5m]))) > 1
  for: 15m
  labels: {severity: warning}
  annotations:
    summary: One commit in ten takes over a second.
    description: Uploads and results wait for the store. Look at its disk.

- alert: PathcutNoWorkers
  expr: $queued_work > 0 and sum(pathcut_slots{$coordinators}) == 0
  for: 10m
  labels: {severity: critical}
  annotations:
    summary: Jobs are queued, and no worker is attached.
    description: Look at the autoscaler, at pending pods, and at the workers' logs.

- alert: PathcutTasksLost
  expr: sum(increase(pathcut_task_retries_total{$coordinators,reason=~"worker_lost|failed"}[15m])) > 0
  for: 30m
  labels: {severity: warning}
  annotations:
    summary: Tasks keep failing or losing their workers.
    description: Look for pods that were killed for memory, and for nodes that went away.

- alert: PathcutInvalidResult
  expr: sum(increase(pathcut_task_retries_total{$coordinators,reason="invalid"}[1h])) > 0
  labels: {severity: warning}
  annotations:
    summary: A worker sent a result that failed the check.
    description: It was thrown away. The cause is a bug, bad hardware or a stolen worker token.

- alert: PathcutJobsFailing
  expr: sum(increase(pathcut_jobs_finished_total{$coordinators,status="failed"}[15m])) > 0
  labels: {severity: info}
  annotations:
    summary: Jobs have failed.
    description: Each result gives its cause, which may be the client's input.
