//! Workers that freeze, lie, crash or are told to go.

use pathcut::client::Job;
use pathcut::{Instance, Status};

use crate::harness::*;

on_stores!(sqlite: [
    wrong_answers_are_rejected,
    a_report_on_anothers_task_is_ignored,
    a_task_that_keeps_killing_workers_fails_its_job_alone,
    a_task_that_keeps_failing_fails_its_job_with_the_cause,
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
    let batch = submit_small(&client, 2).await;
    // Job 0 kills its worker, and job 1 has the bad luck to share it.
    for _ in 0..2 {
        let mut worker = FakeWorker::attach(&coordinator.url, 2).await;
        worker.task().await;
        worker.task().await;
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
    assert_eq!(coordinator.retries("returned").await, 1.0);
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
    assert_eq!(answer.status, Status::Failed);
    assert!(answer.error.unwrap().contains("--memory"));
    assert_right(&client.solve(small_job(0)).await.unwrap());
}
