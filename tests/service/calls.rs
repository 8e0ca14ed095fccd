//! A job that is solved in one call does not outlive the call.

use pathcut::Labels;
use prost::Message;
use sqlx::Executor;
use tonic::Code;

use crate::harness::*;

on_stores!(sqlite, postgres: [
    a_killed_coordinator_leaves_no_job_of_a_call,
    a_job_that_its_call_could_not_remove_is_swept,
    a_call_is_to_be_repeated_if_its_coordinator_was_taken_for_dead,
    dropping_the_solve_of_a_large_job_deletes_it,
]);

/// A `Solve` that is not repeated, and that no worker will answer.
async fn open_call(site: &Site, coordinator: &Coordinator) -> impl Future<Output = Code> + use<> {
    until("it is listed", async || site.count_rows("coordinators").await == 1).await;
    let (mut stub, job) = (coordinator.stub(), wire_job(4, &[]).encode_to_vec().into());
    let before = site.count_rows("batches").await;
    let call = tokio::spawn(async move { stub.solve(pb::SolveRequest { job, priority: 0 }).await });
    until("the job is stored", async || site.count_rows("batches").await > before).await;
    async { call.await.unwrap().unwrap_err().code() }
}

async fn a_killed_coordinator_leaves_no_job_of_a_call(site: &Site) {
    let mut coordinator = site.coordinator("--lease=1s").await;
    let batch = submit_small(&coordinator.client().await, 1).await;
    let _call = open_call(site, &coordinator).await;
    coordinator.restart(site).await;
    until("the call's job is gone", async || site.count_rows("batches").await == 1).await;
    assert_eq!(coordinator.client().await.batches().await.unwrap()[0].id, batch.id);
}

async fn a_job_that_its_call_could_not_remove_is_swept(site: &Site) {
    let coordinator = site.coordinator("").await;
    until("it is listed", async || site.count_rows("coordinators").await == 1).await;
    submit_small(&coordinator.client().await, 1).await;
    let left_behind = "UPDATE batches SET call_holder = (SELECT id FROM coordinators)";
    site.database().await.execute(left_behind).await.unwrap();
    until("it is gone", async || site.count_rows("batches").await == 0).await;
}

async fn a_call_is_to_be_repeated_if_its_coordinator_was_taken_for_dead(site: &Site) {
    let coordinator = site.coordinator("--lease=1h").await;
    let (deleted, client) = (open_call(site, &coordinator).await, coordinator.client().await);
    client.delete(&client.batches().await.unwrap()[0].id).await.unwrap();
    assert_eq!(deleted.await, Code::NotFound);

    let swept = open_call(site, &coordinator).await;
    site.database().await.execute("DELETE FROM coordinators").await.unwrap();
    // As a peer would.
    client.delete(&client.batches().await.unwrap()[0].id).await.unwrap();
    assert_eq!(swept.await, Code::Unavailable);
}

async fn dropping_the_solve_of_a_large_job_deletes_it(site: &Site) {
    let coordinator = site.coordinator("").await;
    let mut worker = FakeWorker::attach(&coordinator.url, 1).await;
    let client = coordinator.client().await;
    let large = endless_job(0).labels(Labels::named((0..400).map(|v| format!("{v:04000}"))));
    let task = tokio::select! {
        task = worker.task() => task,
        answer = client.solve(large) => panic!("{answer:?}"),
    };
    worker.hears_cancel_of(&task).await;
    assert_eq!(client.batches().await.unwrap(), []);
}
