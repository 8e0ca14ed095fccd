//! One client cannot keep another out.

use std::time::Duration;

use pathcut::client::{Batch, BatchOptions, Client, Job};
use pathcut::{Labels, Status};

use crate::harness::*;

on_stores!(sqlite: [
    an_endless_job_yields_to_urgency_and_to_another_client,
    a_task_that_lasts_is_stopped_for_them,
    nineteen_batches_get_no_more_than_one,
    a_clients_cap_leaves_the_other_slots_to_others,
    memory_goes_to_the_more_urgent_job,
    memory_goes_to_a_client_that_has_none,
    the_wait_lasts_until_the_first_slot,
]);

/// A coordinator and the clients Ann and Bob.
async fn shared_service(site: &Site, flags: &str) -> (Coordinator, [Client; 2]) {
    site.write("clients", "ann secret-a\nbob secret-b\n");
    let flags = format!("--client-tokens=clients --allow-unauthenticated {flags}");
    let coordinator = site.coordinator(&flags).await;
    let with =
        async |token| Client::builder(&coordinator.url).token(token).connect().await.unwrap();
    let clients = [with("secret-a").await, with("secret-b").await];
    (coordinator, clients)
}

async fn submit_urgent(client: &Client, job: Job) -> Batch {
    let mut options = BatchOptions::default();
    options.priority = 1;
    client.submit([job], &options).await.unwrap()
}

async fn an_endless_job_yields_to_urgency_and_to_another_client(site: &Site) {
    let (coordinator, [ann, bob]) = shared_service(site, "--max-tries=1").await;
    let _worker = site.worker(&coordinator.url, "").await;
    let endless = submit(&ann, [endless_job(0)]).await;
    let before = progress(&ann, &endless, |_| true).await;
    assert_right(&results(&ann, &submit_urgent(&ann, small_job(0)).await).await[0]);
    assert_right(&bob.solve(small_job(0)).await.unwrap());

    let after = progress(&ann, &endless, |now| now.elapsed > before.elapsed * 2).await;
    assert!(after.size <= before.size && after.lower_bound >= before.lower_bound);
}

async fn a_task_that_lasts_is_stopped_for_them(site: &Site) {
    let (coordinator, [ann, bob]) = shared_service(site, "--max-tries=1").await;
    let mut worker = FakeWorker::attach(&coordinator.url, 1).await;
    let endless = submit(&ann, [endless_job(0)]).await;
    for is_urgent in [true, false] {
        let mut running = vec![worker.task().await];
        assert_eq!(running[0].task.batch_id, endless.id);
        let small = match is_urgent {
            true => submit_urgent(&ann, small_job(0)).await,
            false => submit_small(&bob, 1).await,
        };
        worker.obey_cancel(&mut running).await;
        let task = worker.task().await;
        assert_eq!(task.task.batch_id, small.id);
        worker.solve(&task);
    }
    assert_eq!(worker.task().await.task.batch_id, endless.id, "it has not been given up");
}

/// That slot time is shared evenly too is tested on the scheduler alone, in simulated time.
async fn nineteen_batches_get_no_more_than_one(site: &Site) {
    let (coordinator, [ann, bob]) = shared_service(site, "").await;
    let mut worker = FakeWorker::attach(&coordinator.url, 2).await;
    for _ in 0..19 {
        submit_small(&ann, 8).await;
    }
    let mut anns = vec![worker.task().await, worker.task().await];
    let bobs = submit_small(&bob, 20).await;
    worker.obey_cancel(&mut anns).await;
    let mut served = Vec::new();
    for _ in 0..10 {
        let task = worker.task().await;
        assert_eq!(task.task.batch_id, bobs.id, "he keeps one of the two slots");
        served.push(task.task.job_index);
        until("his next job is planned", async || {
            let jobs = bob.jobs(&bobs.id, 20).await.unwrap();
            jobs.iter().any(|job| job.size.is_some() && !served.contains(&job.index))
        })
        .await;
        worker.solve(&task);
    }
}

async fn a_clients_cap_leaves_the_other_slots_to_others(site: &Site) {
    site.write("caps", "ann slots=2\n");
    let (coordinator, [ann, bob]) = shared_service(site, "--client-caps=caps").await;
    let mut worker = FakeWorker::attach(&coordinator.url, 4).await;
    let anns = submit_small(&ann, 20).await;
    let mut running = vec![worker.task().await, worker.task().await];
    let bobs = submit_small(&bob, 1).await;
    assert_eq!(worker.task().await.task.batch_id, bobs.id);
    worker.solve(&running.remove(0));
    running.push(worker.task().await);
    assert_eq!(running[1].task.batch_id, anns.id);

    site.write("caps", "ann slots=1\n");
    worker.obey_cancel(&mut running).await;
    coordinator.metric_reaches("pathcut_busy_slots", 2.0).await;
}

/// An endless job of about so many kilobytes.
fn heavy_job(kilobytes: usize) -> Job {
    let width = kilobytes * 1000 / 400;
    endless_job(0).labels(Labels::named((0..400).map(|v| format!("{v:0width$}"))))
}

async fn memory_goes_to_the_more_urgent_job(site: &Site) {
    let coordinator = site.coordinator("--max-active-bytes=1MB").await;
    let mut worker = FakeWorker::attach(&coordinator.url, 4).await;
    let client = coordinator.client().await;
    let endless = submit(&client, [heavy_job(950)]).await;
    let mut running = vec![worker.task().await];

    let light = submit_urgent(&client, heavy_job(100)).await;
    assert_eq!(worker.task().await.task.batch_id, light.id);
    assert_eq!(client.batch(&endless.id).await.unwrap().active, 1, "the reserve was enough");

    let heavy = submit_urgent(&client, heavy_job(800)).await;
    assert_eq!(worker.obey_cancel(&mut running).await.task.batch_id, endless.id);
    assert_eq!(worker.task().await.task.batch_id, heavy.id);
    for batch in [&light, &heavy] {
        client.cancel(&batch.id).await.unwrap();
        assert_eq!(results(&client, batch).await[0].status, Status::Cancelled);
    }
    assert_eq!(worker.task().await.task.batch_id, endless.id);
}

async fn memory_goes_to_a_client_that_has_none(site: &Site) {
    let (coordinator, [ann, bob]) = shared_service(site, "--max-active-bytes=1MB").await;
    let mut worker = FakeWorker::attach(&coordinator.url, 4).await;
    let anns = submit(&ann, [heavy_job(400), heavy_job(400), heavy_job(400)]).await;
    let mut running = vec![worker.task().await, worker.task().await];
    let bobs = submit(&bob, [heavy_job(900)]).await;
    for _ in 0..2 {
        assert_eq!(worker.obey_cancel(&mut running).await.task.batch_id, anns.id);
    }
    assert_eq!(worker.task().await.task.batch_id, bobs.id);
    // A job that is submitted later has had its turn, and so have those of Ann that wait.
    let later = submit_small(&ann, 1).await;
    assert_eq!(worker.task().await.task.batch_id, later.id);
    assert_eq!(bob.batch(&bobs.id).await.unwrap().active, 1, "it has a turn of some length");
}

async fn the_wait_lasts_until_the_first_slot(site: &Site) {
    let coordinator = site.coordinator("").await;
    let mut worker = FakeWorker::attach(&coordinator.url, 1).await;
    let client = coordinator.client().await;
    submit_small(&client, 1).await;
    let first = worker.task().await;
    let starved = submit_small(&client, 1).await;
    // This is the wait that must be measured.
    tokio::time::sleep(Duration::from_secs(2)).await;
    assert_eq!(coordinator.metric("pathcut_job_wait_seconds_count").await, 1.0);
    worker.solve(&first);
    assert_eq!(worker.task().await.task.batch_id, starved.id);
    assert!(coordinator.metric("pathcut_job_wait_seconds_sum").await > 1.9);
}
