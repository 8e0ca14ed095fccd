//! Who gets the next slot, and for how long.

mod frozen;
mod sharing;
mod slices;

use std::time::Duration;

use pathcut::client::{BatchOptions, Client, Job};
use pathcut::{Options, Status};

use crate::harness::*;

on_stores!(sqlite: [
    a_small_job_overtakes_a_long_queue_and_priority_overtakes_both,
    a_hard_component_starves_no_other,
    a_settled_budget_cancels_the_other_tasks,
    time_without_a_worker_is_free,
    ending_a_solve_call_cancels_its_job,
    large_jobs_wait_for_memory_and_small_ones_do_not,
]);

/// Waits until a batch's first job is with the scheduler, which is when it shows a cover.
async fn taken_up(client: &Client, id: &str) {
    until("it is planned", async || client.jobs(id, 1).await.unwrap()[0].size.is_some()).await;
}

async fn a_small_job_overtakes_a_long_queue_and_priority_overtakes_both(site: &Site) {
    let coordinator = site.coordinator("").await;
    let mut worker = FakeWorker::attach(&coordinator.url, 1).await;
    let client = coordinator.client().await;
    let long = submit_small(&client, 10_000).await;
    let running = worker.task().await;
    let small = submit_small(&client, 1).await;
    let mut options = BatchOptions::default();
    options.priority = 1;
    let urgent = client.submit([small_job(0)], &options).await.unwrap();
    taken_up(&client, &small.id).await;
    taken_up(&client, &urgent.id).await;
    assert!(client.batch(&long.id).await.unwrap().active < 10, "the queue stays in the store");

    worker.solve(&running);
    for batch in [&urgent, &small, &long] {
        let task = worker.task().await;
        assert_eq!(task.task.batch_id, batch.id);
        worker.solve(&task);
    }
}

fn three_components() -> pathcut::Graph {
    graphs::union([60, 62, 64].map(|vertices| graphs::cubic(7, vertices)))
}

async fn a_hard_component_starves_no_other(site: &Site) {
    let coordinator = site.coordinator("").await;
    let mut worker = FakeWorker::attach(&coordinator.url, 1).await;
    let client = coordinator.client().await;
    let batch = submit(&client, [timed_job(three_components(), Some(900.0))]).await;
    let hard = worker.task().await;
    assert!((290..=300).contains(&hard.time_limit.unwrap().as_secs()), "a third of the time");
    worker.finish(&hard, Vec::new());
    for _ in 0..2 {
        let other = worker.task().await;
        assert_ne!(other.task.parts, hard.task.parts);
        worker.solve(&other);
    }
    let again = worker.task().await;
    assert_eq!(again.task.parts[0].graph, hard.task.parts[0].graph);
    assert!(again.time_limit > Some(Duration::from_secs(700)), "it gets what the others left");
    worker.solve(&again);
    assert_eq!(results(&client, &batch).await[0].status, Status::Optimal);
}

async fn a_settled_budget_cancels_the_other_tasks(site: &Site) {
    let coordinator = site.coordinator("").await;
    let mut worker = FakeWorker::attach(&coordinator.url, 3).await;
    let client = coordinator.client().await;
    let first = client.solve(timed_job(three_components(), Some(0.0))).await.unwrap();
    let mut options = Options::default();
    options.budget = Some(first.lower_bound);
    let batch = submit(&client, [Job::new("", three_components()).options(options)]).await;
    let mut tasks = Vec::new();
    while tasks.len() < 3 {
        let task = worker.task().await;
        match task.task.batch_id == batch.id {
            true => tasks.push(task),
            false => worker.finish(&task, Vec::new()),
        }
    }
    worker.solve(&tasks[0]);
    assert_eq!(results(&client, &batch).await[0].status, Status::OverBudget);
    worker.hears_cancel_of(&tasks[1]).await;
    worker.hears_cancel_of(&tasks[2]).await;
}

async fn time_without_a_worker_is_free(site: &Site) {
    let coordinator = site.coordinator("").await;
    let mut worker = FakeWorker::attach(&coordinator.url, 1).await;
    let client = coordinator.client().await;
    submit(&client, [timed_job(graphs::hard(0), Some(600.0))]).await;
    let started = std::time::Instant::now();
    worker.task().await;
    drop(worker);
    coordinator.metric_reaches("pathcut_task_retries_total{reason=\"worker_lost\"}", 1.0).await;
    let at_most_spent = started.elapsed() + Duration::from_secs(1);
    // This time must not be charged.
    tokio::time::sleep(Duration::from_secs(2)).await;
    let left = FakeWorker::attach(&coordinator.url, 1).await.task().await.time_limit.unwrap();
    assert!(left > Duration::from_secs(600) - at_most_spent, "{left:?}");
}

async fn ending_a_solve_call_cancels_its_job(site: &Site) {
    let coordinator = site.coordinator("").await;
    let mut worker = FakeWorker::attach(&coordinator.url, 1).await;
    let client = coordinator.client().await;
    let task = tokio::select! {
        task = worker.task() => task,
        answer = client.solve(endless_job(0)) => panic!("{answer:?}"),
    };
    worker.hears_cancel_of(&task).await;
    assert_eq!(client.batches().await.unwrap(), []);
}

async fn large_jobs_wait_for_memory_and_small_ones_do_not(site: &Site) {
    let coordinator = site.coordinator("--max-active-bytes=1000").await;
    let mut worker = FakeWorker::attach(&coordinator.url, 4).await;
    let client = coordinator.client().await;
    let labels = pathcut::Labels::named((0..40).map(|v| format!("{v:04000}")));
    let large = || Job::new("large", graphs::cubic(0, 40)).labels(labels.clone());
    let batch = submit(&client, [large(), large()]).await;
    let first = worker.task().await;
    let small = submit_small(&client, 1).await;
    assert_eq!(worker.task().await.task.batch_id, small.id);
    assert_eq!(client.batch(&batch.id).await.unwrap().active, 1);
    worker.solve(&first);
    assert_eq!(worker.task().await.task.job_index, 1);
}
