# The dashboard's panels, three to a row, each with its queries by legend.
# "pathcut.withQueries" fills in the words that start with a dollar sign, but for Grafana's own.

- title: Backlog
  unit: short
  queries:
    queued work: $queued_work
    unfinished jobs: $unfinished_jobs

- title: Capacity
  unit: short
  queries:
    workers: sum(pathcut_workers{$coordinators})
    slots: sum(pathcut_slots{$coordinators})
    busy slots: sum(pathcut_busy_slots{$coordinators})

- title: Jobs per second
  unit: short
  queries:
    submitted: sum(rate(pathcut_jobs_submitted_total{$coordinators}[$__rate_interval]))
    "{{status}}": sum by (status) (rate(pathcut_jobs_finished_total{$coordinators}[$__rate_interval]))

- title: Time in the queue
  unit: s
  queries:
    median: histogram_quantile(0.5, sum by (le) (rate(pathcut_job_wait_seconds_bucket{$coordinators}[$__rate_interval])))
    99th percentile: histogram_quantile(0.99, sum by (le) (rate(pathcut_job_wait_seconds_bucket{$coordinators}[$__rate_interval])))

- title: Solving time
  unit: s
  queries:
    median: histogram_quantile(0.5, sum by (le) (rate(pathcut_job_solve_seconds_bucket{$coordinators}[$__rate_interval])))
    99th percentile: histogram_quantile(0.99, sum by (le) (rate(pathcut_job_solve_seconds_bucket{$coordinators}[$__rate_interval])))

- title: Busy slots of each worker
  unit: percentunit
  queries:
    "{{pod}}": pathcut_worker_busy_slots{$workers} / pathcut_worker_slots{$workers}

- title: Setbacks per second
  unit: short
  queries:
    "task: {{reason}}": sum by (reason) (rate(pathcut_task_retries_total{$coordinators}[$__rate_interval]))
    coordinators lost: sum(rate(pathcut_coordinators_lost_total{$coordinators}[$__rate_interval]))
    store errors: sum(rate(pathcut_store_errors_total{$coordinators}[$__rate_interval]))

- title: Time of a commit
  unit: s
  queries:
    99th percentile: histogram_quantile(0.99, sum by (le) (rate(pathcut_store_commit_seconds_bucket{$coordinators}[$__rate_interval])))

- title: The store
  unit: bytes
  queries:
    capacity: $store_capacity_bytes
    stored: $stored_bytes
    queued input: $queued_bytes

- title: Stored by each client
  unit: bytes
  queries:
    "{{client}}": max by (client) (pathcut_client_stored_bytes{$coordinators})

- title: Unfinished jobs of each client
  unit: short
  queries:
    "{{client}}": max by (client) (pathcut_client_unfinished_jobs{$coordinators})

- title: Slots of each client
  unit: short
  queries:
    "{{client}}": max by (client) (pathcut_client_slots{$coordinators})
