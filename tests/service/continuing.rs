//! Going on with a batch's unproven jobs.

use pathcut::client::{BatchState, ContinueOptions, ErrorKind, FailureReason, Job};
use pathcut::{Gap, Instance, Labels, Options, Status, StopReason};

use crate::harness::*;

on_stores!(sqlite, postgres: [
    unproven_jobs_go_on_and_the_first_batch_stays_as_it_was,
    a_job_goes_on_from_its_open_cubes,
    jobs_that_never_ran_or_whose_workers_failed_go_on,
    what_is_kept_counts_as_room_and_is_copied,
]);

async fn unproven_jobs_go_on_and_the_first_batch_stays_as_it_was(site: &Site) {
    let coordinator = site.coordinator("--local-workers=2").await;
    let client = coordinator.client().await;
    let mut options = Options::default();
    options.start_cover = Some(vec![0]);
    let invalid = Job::new("invalid", graphs::hard(0)).options(options.clone());
    (options.start_cover, options.time_limit) = (None, Some(std::time::Duration::from_millis(600)));
    let hard = |seed| Job::new(format!("hard {seed}"), graphs::hard(seed)).options(options.clone());
    let first = submit(&client, [small_job(0), hard(1), invalid, hard(3)]).await;
    let before = results(&client, &first).await;
    let reasons: Vec<_> =
        before.iter().map(|r| (r.stop_reason, r.failure_reason, r.continuable)).collect();
    let timed_out = (Some(StopReason::TimeLimit), None, true);
    let wrong = (None, Some(FailureReason::Invalid), false);
    assert_eq!(reasons, [(None, None, false), timed_out, wrong, timed_out]);
    let summary = finished(&client, &first).await;
    assert_eq!(
        summary.statuses,
        [(Status::Optimal, 1), (Status::Feasible, 2), (Status::Failed, 1)]
    );
    let gap =
        |at: usize| 100.0 - 100.0 * before[at].lower_bound as f64 / before[at].cover.len() as f64;
    assert!((summary.largest_gap.unwrap().percent() - gap(1).max(gap(3))).abs() < 1e-6);
    let slot_time: std::time::Duration = before.iter().map(|result| result.slot_time).sum();
    assert!(summary.slot_time.abs_diff(slot_time).as_micros() <= 4 && summary.continuable == 2);

    // Too short even to plan in, so all that it has is what was kept.
    let mut again = for_seconds(Some(1e-6));
    again.batch.idempotency_key = Some("again".into());
    let second = client.continue_batch(&first.id, &again).await.unwrap();
    assert_eq!((second.jobs, second.continued_from.as_ref()), (2, Some(&first.id)));
    let after = results(&client, &second).await;
    assert_no_worse(&before[1], &after[0]);
    assert_no_worse(&before[3], &after[1]);
    assert_eq!(Instance::from(graphs::hard(3)).check_cover(&after[1].cover), Ok(()));
    assert!(results(&client, &first).await == before, "the first batch has changed");

    client.delete(&first.id).await.unwrap();
    assert_eq!(client.continue_batch(&first.id, &again).await.unwrap().id, second.id);
    again.time_limit = None;
    let conflict = client.continue_batch(&first.id, &again).await.unwrap_err();
    assert_eq!((conflict.kind(), conflict.batch_id()), (ErrorKind::Conflict, Some(&*second.id)));

    let mut content = for_seconds(None);
    content.gap = Some(Gap::from_percent(99.0).unwrap());
    let third = client.continue_batch(&second.id, &content).await.unwrap();
    for (earlier, later) in after.iter().zip(results(&client, &third).await) {
        assert_no_worse(earlier, &later);
        assert_eq!(later.stop_reason, Some(StopReason::Gap));
    }
    assert_sums_are_true(site).await;
}

async fn a_job_goes_on_from_its_open_cubes(site: &Site) {
    let coordinator = site.coordinator("").await;
    let client = coordinator.client().await;
    let worker = site.worker(&coordinator.url, "").await;
    let first = submit(&client, [endless_job(0)]).await;
    let refusal = client.continue_batch(&first.id, &ContinueOptions::default()).await.unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::CannotContinue, "{refusal}");
    progress(&client, &first, |progress| progress.stats.search_nodes > 0).await;
    client.cancel(&first.id).await.unwrap();
    let before = results(&client, &first).await.remove(0);
    drop(worker);
    coordinator.metric_reaches("pathcut_workers", 0.0).await;

    let mut worker = FakeWorker::attach(&coordinator.url, 1).await;
    let second = continued(&client, &first, Some(30.0)).await;
    let task = worker.task().await;
    assert!(task.slice.is_some(), "a search that begins again begins with an initial task");
    assert!(task.time_limit.unwrap().as_secs_f64() > 20.0);
    client.cancel_job(&second.id, 0).await.unwrap();
    assert_no_worse(&before, &results(&client, &second).await[0]);
}

async fn jobs_that_never_ran_or_whose_workers_failed_go_on(site: &Site) {
    let coordinator = site.coordinator("--max-tries=1").await;
    let client = coordinator.client().await;
    let mut crashing = FakeWorker::attach(&coordinator.url, 1).await;
    let first = submit_small(&client, 70).await;
    let lost = crashing.task().await.task.job_index as usize;
    drop(crashing);
    let failed = take(&mut client.watch(&first.id), 1).await.remove(0);
    assert_eq!(
        (failed.index as usize, failed.failure_reason),
        (lost, Some(FailureReason::WorkersFailing))
    );
    client.cancel(&first.id).await.unwrap();
    assert_eq!(finished(&client, &first).await.continuable, 70);

    let _worker = site.worker(&coordinator.url, "").await;
    let second = continued(&client, &first, None).await;
    results(&client, &second).await.iter().for_each(assert_right);
    let third = continued(&client, &second, None).await;
    assert_eq!((second.jobs, third.jobs, third.state), (70, 0, BatchState::Finished));
    client.delete(&first.id).await.unwrap();
    for table in ["inputs", "checkpoints", "kept"] {
        until("all that was kept is gone", async || site.count_rows(table).await == 0).await;
    }
    assert_sums_are_true(site).await;
}

async fn what_is_kept_counts_as_room_and_is_copied(site: &Site) {
    let coordinator = site.coordinator("--max-client-bytes=4MB").await;
    let client = coordinator.client().await;
    // Its input is three chunks.
    let labels = Labels::named((0..600).map(|v| format!("{v:04000}")));
    let first = submit(&client, [Job::new("long", graphs::path(600)).labels(labels)]).await;
    client.cancel(&first.id).await.unwrap();
    finished(&client, &first).await;
    let refusal = client.continue_batch(&first.id, &ContinueOptions::default()).await.unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::QueueFull);

    let copy = Site::sqlite();
    assert!(site.copy_store(&site.store, &copy.store).exit().await.success());
    let coordinator = copy.coordinator("--local-workers=1").await;
    let client = coordinator.client().await;
    let result = results(&client, &continued(&client, &first, None).await).await.remove(0);
    assert_eq!((result.status, result.cover_labels.len()), (Status::Optimal, 150));
}
