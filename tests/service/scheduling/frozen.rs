//! A worker that freezes costs a job no time.

use std::time::Duration;

use pathcut::{Options, Status};

use crate::harness::*;

on_stores!(sqlite: [
    a_frozen_workers_task_runs_elsewhere_long_before_the_timeout,
    a_task_that_freezes_workers_until_they_die_still_fails,
]);

async fn a_frozen_workers_task_runs_elsewhere_long_before_the_timeout(site: &Site) {
    let coordinator = site.coordinator("--worker-timeout=1h").await;
    let frozen = site.worker(&coordinator.url, "").await;
    frozen.signal("STOP");
    let client = coordinator.client().await;
    let mut options = Options::default();
    options.time_limit = Some(Duration::from_secs(2));
    let batch = submit(&client, [small_job(0).options(options)]).await;
    coordinator.metric_reaches("pathcut_task_retries_total{reason=\"worker_silent\"}", 1.0).await;
    // As long as its limit, which must not be charged.
    tokio::time::sleep(Duration::from_secs(2)).await;
    let healthy = site.worker(&coordinator.url, "").await;
    assert_right(&results(&client, &batch).await[0]);

    drop(healthy);
    frozen.signal("CONT");
    assert_right(&client.solve(small_job(0)).await.unwrap());
}

async fn a_task_that_freezes_workers_until_they_die_still_fails(site: &Site) {
    let coordinator = site.coordinator("--worker-timeout=2s --max-tries=2").await;
    let client = coordinator.client().await;
    let batch = submit_small(&client, 1).await;
    for _ in 0..2 {
        let mut worker = FakeWorker::attach(&coordinator.url, 1).await;
        worker.task().await;
        worker.freeze();
        worker.is_thrown_out().await;
    }
    assert_eq!(results(&client, &batch).await[0].status, Status::Failed);
}
