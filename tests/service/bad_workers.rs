//! Workers that freeze, lie, crash or are told to go.

use pathcut::client::{FailureReason, Job};
use pathcut::{Instance, Status};

use crate::harness::*;

on_stores!(sqlite: [
    wrong_answers_are_rejected,
    a_report_on_anothers_task_is_ignored,
    a_task_that_keeps_killing_workers_fails_its_job_alone,
    a_task_that_keeps_failing_fails_its_job_with_the_cause,
    tries_that_get_further_do_not_count,
    a_flood_of_empty_items_ends_the_session,
    a_hung_task_cannot_hold_its_job_past_the_limit,
    sigterm_hands_back_the_best_cover_and_costs_no_try,
    a_worker_refuses_what_its_memory_cannot_hold,
]);

async fn wrong_answers_are_rejected(site: &Site) {
    let coordinator = site.coordinator("--max-tries=9").await;
    let client = coordinator.client().await;
    let batch = submit_small(&client, 1).await;
    let lies: [fn(&mut pb::PartUpdate); 4] = [
        |update| update.cover.truncate(update.cover.len() - 1),
        |update| update.cover = vec![u32::MAX],
        |update| update.lower_bound += 1,
        |update| update.part = 99,
    ];
    for (number, lie) in lies.iter().enumerate() {
        let name = format!("liar-{number}");
        let mut liar = FakeWorker::attach_as(&coordinator.url, &name, 1).await.unwrap();
        let task = liar.task().await;
        let mut updates = task.solved();
        lie(&mut updates[0]);
        liar.finish(&task, updates);
        liar.is_thrown_out().await;
        assert!(FakeWorker::attach_as(&coordinator.url, &name, 1).await.is_err());
    }
    let _honest = site.worker(&coordinator.url, "").await;
    assert_right(&results(&client, &batch).await[0]);
    assert_eq!(coordinator.retries("invalid").await, 4.0);
}

async fn a_report_on_anothers_task_is_ignored(site: &Site) {
    let coordinator = site.coordinator("").await;
    let client = coordinator.client().await;
    let mut holder = FakeWorker::attach(&coordinator.url, 1).await;
    let batch = submit_small(&client, 2).await;
    let task = holder.task().await;
    let mut other = FakeWorker::attach(&coordinator.url, 1).await;
    other.finish(&task, Vec::new());
    let own = other.task().await;
    other.solve(&own);
    other.finish(&own, Vec::new());
    assert_eq!(
        client.watch(&batch.id).next_result().await.unwrap().unwrap().index,
        own.task.job_index
    );
    holder.solve(&task);
    results(&client, &batch).await.iter().for_each(assert_right);
}

async fn a_task_that_keeps_killing_workers_fails_its_job_alone(site: &Site) {
    let coordinator = site.coordinator("--max-tries=3").await;
    let client = coordinator.client().await;
    let one_at_a_time = |index| {
        let mut options = pathcut::Options::default();
        options.max_slots = std::num::NonZero::new(1);
        small_job(index).options(options)
    };
    let batch = submit(&client, [0, 1].map(one_at_a_time)).await;
    // Job 0 kills its worker, and job 1 has the bad luck to share it.
    for lost in [2.0, 4.0] {
        let mut worker = FakeWorker::attach(&coordinator.url, 2).await;
        worker.task().await;
        worker.task().await;
        drop(worker);
        coordinator
            .metric_reaches("pathcut_task_retries_total{reason=\"worker_lost\"}", lost)
            .await;
    }
    let mut worker = FakeWorker::attach(&coordinator.url, 2).await;
    for _ in 0..2 {
        let task = worker.task().await;
        match task.task.job_index {
            0 => {
                drop(worker);
                worker = FakeWorker::attach(&coordinator.url, 2).await;
            }
            _ => worker.solve(&task),
        }
    }
    let answers = results(&client, &batch).await;
    assert_eq!(answers[0].status, Status::Failed);
    assert!(answers[0].error.as_ref().unwrap().contains("failed 3 times"), "{:?}", answers[0]);
    assert!(answers[0].size.is_some(), "it has its first cover");
    assert_right(&answers[1]);
}

async fn a_task_that_keeps_failing_fails_its_job_with_the_cause(site: &Site) {
    let coordinator = site.coordinator("--max-tries=2").await;
    let client = coordinator.client().await;
    let mut worker = FakeWorker::attach(&coordinator.url, 1).await;
    let batch = submit_small(&client, 1).await;
    for outcome in [pb::TaskOutcome::Failed, pb::TaskOutcome::Returned, pb::TaskOutcome::Failed] {
        let task = worker.task().await;
        worker.report(&task, outcome, pb::Findings { error: "oh no".into(), ..Default::default() });
    }
    let error = results(&client, &batch).await.remove(0).error.unwrap();
    assert!(error.contains("2 times") && error.ends_with("oh no"), "{error}");
}

async fn tries_that_get_further_do_not_count(site: &Site) {
    let coordinator = site.coordinator("--max-tries=2").await;
    let client = coordinator.client().await;
    let batch = submit(&client, [endless_job(0)]).await;
    for is_progress in [true, false, true, false, false] {
        let mut worker = FakeWorker::attach(&coordinator.url, 1).await;
        let task = worker.task().await;
        let lower_bound = task.task.parts[0].lower_bound + u64::from(is_progress);
        let updates = vec![pb::PartUpdate { lower_bound, ..Default::default() }];
        worker.report(&task, Default::default(), pb::Findings { updates, ..Default::default() });
        progress(&client, &batch, |progress| progress.lower_bound as u64 >= lower_bound).await;
    }
    assert!(results(&client, &batch).await.remove(0).error.unwrap().contains("failed 2 times"));
}

async fn a_flood_of_empty_items_ends_the_session(site: &Site) {
    let coordinator = site.coordinator("--max-tries=9").await;
    let client = coordinator.client().await;
    let batch = submit_small(&client, 1).await;
    let floods: [fn(&FakeWorker, u64); 3] = [
        |worker, _| {
            let reports = vec![pb::Report::default(); 1 << 19];
            worker.send(pb::AttachRequest { reports, ..Default::default() });
        },
        |worker, task_id| send_empty_updates(worker, task_id, 8),
        |worker, task_id| send_empty_updates(worker, task_id, 64),
    ];
    for (flood, cause) in floods.into_iter().zip(["reports", "wrong answer", "its report is"]) {
        let mut worker = FakeWorker::attach(&coordinator.url, 1).await;
        let task = worker.task().await;
        flood(&worker, task.id);
        worker.is_thrown_out().await;
        coordinator.logged(cause).await;
    }
    let _honest = site.worker(&coordinator.url, "").await;
    assert_right(&results(&client, &batch).await[0]);
}

fn send_empty_updates(worker: &FakeWorker, task_id: u64, mebibytes: usize) {
    let findings = prost::bytes::Bytes::from(b"\x0a\x00".repeat(1 << 19));
    for left in (0..mebibytes).rev() {
        let (findings, more) = (findings.clone(), left > 0);
        let reports = vec![pb::Report { task_id, findings, more, ..Default::default() }];
        worker.send(pb::AttachRequest { reports, ..Default::default() });
    }
}

async fn a_hung_task_cannot_hold_its_job_past_the_limit(site: &Site) {
    let coordinator = site.coordinator("--worker-timeout=1h").await;
    let mut worker = FakeWorker::attach(&coordinator.url, 1).await;
    let client = coordinator.client().await;
    let batch = submit(&client, [timed_job(graphs::hard(0), Some(1.0))]).await;
    let task = worker.task().await;
    let answer = results(&client, &batch).await.remove(0);
    assert_eq!(answer.status, Status::Feasible);
    assert_eq!(Instance::from(graphs::hard(0)).check_cover(&answer.cover), Ok(()));
    worker.hears_cancel_of(&task).await;
}

async fn sigterm_hands_back_the_best_cover_and_costs_no_try(site: &Site) {
    let coordinator = site.coordinator("--max-tries=1").await;
    let client = coordinator.client().await;
    let batch = submit(&client, [endless_job(0)]).await;
    let mut worker = site.worker(&coordinator.url, "").await;
    let first =
        pathcut::solve_with(&graphs::hard(0).into(), &Default::default(), &stopped(), |_| {});
    let first = first.unwrap().cover.len();
    let better = progress(&client, &batch, |progress| progress.cover.len() < first).await;

    worker.signal("TERM");
    assert!(worker.exit().await.success());
    let mut next = FakeWorker::attach(&coordinator.url, 1).await;
    assert!(next.task().await.size() <= better.cover.len());
    assert_eq!(coordinator.retries("worker_lost").await, 0.0);
}

fn stopped() -> pathcut::Stop {
    let stop = pathcut::Stop::default();
    stop.cancel();
    stop
}

async fn a_worker_refuses_what_its_memory_cannot_hold(site: &Site) {
    let coordinator = site.coordinator("").await;
    let _worker = site.worker(&coordinator.url, "--memory=2MiB").await;
    let client = coordinator.client().await;
    let answer = client.solve(Job::new("large", graphs::cubic(0, 20_000))).await.unwrap();
    assert_eq!(answer.failure_reason, Some(FailureReason::TooLarge));
    assert!(answer.error.unwrap().contains("--memory"));
    assert_right(&client.solve(small_job(0)).await.unwrap());
}
