//! A budget for a whole batch.

use std::time::{Duration, SystemTime};

use pathcut::client::{BatchOptions, ErrorKind, JobResult};
use pathcut::{Instance, Status, StopReason};

use crate::harness::*;

on_stores!(sqlite, postgres: [
    at_its_deadline_every_job_has_a_cover_even_without_workers,
    slot_time_is_counted_while_jobs_run,
]);

fn assert_cut_short(result: &JobResult) {
    assert_eq!(
        (result.status, result.stop_reason),
        (Status::Feasible, Some(StopReason::BatchBudget))
    );
    assert_eq!(Instance::from(graphs::hard(result.index)).check_cover(&result.cover), Ok(()));
    assert!(result.lower_bound > 0 && result.continuable);
}

async fn at_its_deadline_every_job_has_a_cover_even_without_workers(site: &Site) {
    let coordinator = site.coordinator("").await;
    let client = coordinator.client().await;
    let mut options = BatchOptions::default();
    options.idempotency_key = Some("nightly".into());
    options.deadline = Some(SystemTime::now() + Duration::from_millis(500));
    let batch = client.submit((0..5).map(endless_job), &options).await.unwrap();
    results(&client, &batch).await.iter().for_each(assert_cut_short);
    let summary = finished(&client, &batch).await;
    assert!(summary.out_of_budget && summary.finished_at >= summary.limits.deadline);

    options.deadline = Some(SystemTime::now() + Duration::from_secs(3600));
    let again = client.submit((0..5).map(endless_job), &options).await.unwrap();
    assert_eq!((again.id, again.limits), (batch.id, summary.limits));
    assert_sums_are_true(site).await;
}

async fn slot_time_is_counted_while_jobs_run(site: &Site) {
    let coordinator = site.coordinator("--local-workers=2").await;
    let client = coordinator.client().await;
    let mut options = BatchOptions::default();
    options.slot_time_limit = Some(Duration::ZERO);
    assert_eq!(client.submit([], &options).await.unwrap_err().kind(), ErrorKind::Invalid);

    let limit = Duration::from_millis(1500);
    options.slot_time_limit = Some(limit);
    let batch = client.submit((0..4).map(endless_job), &options).await.unwrap();
    let before = results(&client, &batch).await;
    before.iter().for_each(assert_cut_short);
    let summary = finished(&client, &batch).await;
    let used: Duration = before.iter().map(|result| result.slot_time).sum();
    assert!(summary.slot_time.abs_diff(used).as_micros() <= 4 && used >= limit);

    let mut too_late = for_seconds(None);
    too_late.batch.deadline = Some(SystemTime::UNIX_EPOCH);
    let second = client.continue_batch(&batch.id, &too_late).await.unwrap();
    for (earlier, later) in before.iter().zip(results(&client, &second).await) {
        assert_cut_short(&later);
        assert_eq!((&later.cover, later.slot_time), (&earlier.cover, Duration::ZERO));
    }
}
