//! Submitting, watching, listing and removing batches, and doing any of it twice.

use pathcut::client::{BatchOptions, BatchState, ErrorKind, Job};
use pathcut::{Labels, Status};
use tokio_stream::wrappers::ReceiverStream;
use tonic::Code;

use crate::harness::*;

on_stores!(sqlite, postgres: [
    jobs_wait_for_a_worker_and_status_says_so,
    lists_and_deletes,
    results_expire,
    a_key_returns_its_batch_and_refuses_other_content,
    an_upload_that_breaks_off_leaves_nothing,
    a_watch_resumes_with_no_gap_or_repeat,
    a_cancel_answers_every_job_and_frees_the_slots,
]);

/// A job of about 1.5 MiB, so that it is stored in several steps.
fn wordy_job(seed: u64) -> Job {
    let labels = Labels::named((0..400).map(|v| format!("{seed}-{v:04000}")));
    Job::new("wordy", graphs::path(400)).labels(labels)
}

async fn jobs_wait_for_a_worker_and_status_says_so(site: &Site) {
    let coordinator = site.coordinator("").await;
    let client = coordinator.client().await;
    let batch = submit_small(&client, 20).await;
    assert_eq!((batch.state, batch.jobs), (BatchState::WaitingForWorker, 20));
    coordinator.metric_reaches("pathcut_queued_work", 20.0).await;
    assert_eq!(take(&mut client.watch(&batch.id).wait(false), 1).await, []);
    assert_eq!(client.service().await.unwrap().unfinished_jobs, 20);

    let _worker = site.worker(&coordinator.url, "--slots=3").await;
    results(&client, &batch).await.iter().for_each(assert_right);
    let (done, service) = (client.batch(&batch.id).await.unwrap(), client.service().await.unwrap());
    assert_eq!(done.state, BatchState::Finished);
    assert!(Some(done.created_at) <= done.finished_at && done.finished_at < done.expires_at);
    assert_eq!((service.workers, service.slots, service.unfinished_jobs), (1, 3, 0));
    coordinator.metric_reaches("pathcut_queued_work", 0.0).await;
    coordinator.metric_reaches("pathcut_queued_bytes", 0.0).await;
    coordinator.metric_reaches("pathcut_jobs_finished_total{status=\"optimal\"}", 20.0).await;
}

async fn lists_and_deletes(site: &Site) {
    let coordinator = site.coordinator("").await;
    let client = coordinator.client().await;
    let mut ids = Vec::new();
    for count in [0, 1, 700] {
        ids.insert(0, submit_small(&client, count).await.id);
    }
    let listed = client.batches().await.unwrap();
    assert!(listed.iter().map(|batch| &batch.id).eq(&ids));
    assert_eq!(listed[2].state, BatchState::Finished, "an empty batch");
    let mut request = pb::ListBatchesRequest { page_size: 2, ..Default::default() };
    for expected in ids.chunks(2) {
        let page = coordinator.stub().list_batches(request.clone()).await.unwrap().into_inner();
        assert!(page.batches.iter().map(|batch| &batch.id).eq(expected));
        request.page_token = page.next_page_token;
    }
    assert_eq!(request.page_token, "");

    let mut worker = FakeWorker::attach(&coordinator.url, 1).await;
    let task = worker.task().await;
    let mut watch = client.watch(&ids[0]);
    watch.next_event().await.unwrap();
    for id in &ids {
        client.delete(id).await.unwrap();
        assert_eq!(client.batch(id).await.unwrap_err().kind(), ErrorKind::NotFound);
    }
    assert_eq!(watch.next_result().await.unwrap_err().kind(), ErrorKind::NotFound);
    worker.hears_cancel_of(&task).await;
    assert_store_empties(site, &coordinator).await;
}

async fn assert_store_empties(site: &Site, coordinator: &Coordinator) {
    for table in ["batches", "inputs", "leases", "checkpoints", "results"] {
        until(&format!("{table} is empty"), async || site.count_rows(table).await == 0).await;
    }
    coordinator.metric_reaches("pathcut_queued_bytes", 0.0).await;
    coordinator.metric_reaches("pathcut_unfinished_jobs", 0.0).await;
}

async fn results_expire(site: &Site) {
    let coordinator = site.coordinator("--result-ttl=100ms").await;
    let client = coordinator.client().await;
    let (empty, waiting) = (submit_small(&client, 0).await, submit_small(&client, 3).await);
    until("the empty batch expires", async || client.batch(&empty.id).await.is_err()).await;
    assert!(client.batch(&waiting.id).await.is_ok(), "only finished batches expire");
    let _worker = site.worker(&coordinator.url, "").await;
    assert_store_empties(site, &coordinator).await;
}

async fn a_key_returns_its_batch_and_refuses_other_content(site: &Site) {
    let mut coordinator = site.coordinator("").await;
    let client = coordinator.client().await;
    let makers: [fn(u64) -> Job; 2] = [|index| small_job(index as usize), wordy_job];
    for (key, job) in ["small", "large"].into_iter().zip(makers) {
        let mut options = BatchOptions::default();
        options.idempotency_key = Some(key.into());
        let send = async |seeds: [u64; 2]| client.submit(seeds.map(job), &options).await;
        let (first, rival) = tokio::join!(send([0, 1]), send([0, 1]));
        let id = first.unwrap().id;
        assert_eq!(rival.unwrap().id, id);
        coordinator.restart(site).await;
        assert_eq!(send([0, 1]).await.unwrap().id, id);
        assert_eq!(send([0, 2]).await.unwrap_err().kind(), ErrorKind::Conflict);
        assert_eq!(client.batches().await.unwrap().len(), 1);

        client.delete(&id).await.unwrap();
        let anew = send([0, 2]).await.unwrap().id;
        assert_ne!(anew, id);
        client.delete(&anew).await.unwrap();
    }
}

async fn an_upload_that_breaks_off_leaves_nothing(site: &Site) {
    let mut coordinator = site.coordinator("--local-workers=1").await;
    let part = upload_message(&[wire_job(2, &[1; 2_000_000])], false);
    let ended_early = upload(&coordinator.stub(), vec![part.clone()]).await.unwrap_err();
    assert_eq!(ended_early.code(), Code::InvalidArgument);
    assert_store_empties(site, &coordinator).await;

    for coordinator_dies in [false, true] {
        let (sender, messages) = tokio::sync::mpsc::channel(1);
        sender.send(part.clone()).await.unwrap();
        let mut stub = coordinator.stub();
        let call =
            tokio::spawn(async move { stub.submit_batch(ReceiverStream::new(messages)).await });
        until("a part is stored", async || site.count_rows("inputs").await > 0).await;
        if coordinator_dies {
            coordinator.restart(site).await;
        }
        assert_eq!(coordinator.client().await.batches().await.unwrap(), []);
        call.abort();
        drop(sender);
        if coordinator_dies {
            let skip_ahead = sqlx::raw_sql("UPDATE batches SET expires = expires - 120000");
            skip_ahead.execute(&mut site.database().await).await.unwrap();
        }
        assert_store_empties(site, &coordinator).await;
    }
}

async fn a_watch_resumes_with_no_gap_or_repeat(site: &Site) {
    let coordinator = site.coordinator("--local-workers=1").await;
    let proxy = Proxy::to(&coordinator.address).await;
    let client = connect(&proxy.url).await;
    let batch = submit_small(&client, 150).await;
    let (mut watch, mut seen) = (client.watch(&batch.id), Vec::new());
    for _ in 0..6 {
        seen.extend(take(&mut watch, 20).await);
        proxy.close_connections();
    }
    let rest = take(&mut client.watch(&batch.id).after(watch.cursor()), usize::MAX).await;
    assert_eq!(rest.len(), 30);
    assert!(rest.iter().all(|result| !seen.contains(result)));
    assert_answered(&client, &batch, watch, seen).await;
    let beyond = client.watch(&batch.id).after(151).next_result().await;
    assert_eq!(beyond.unwrap_err().kind(), ErrorKind::Invalid);
}

async fn a_cancel_answers_every_job_and_frees_the_slots(site: &Site) {
    let coordinator = site.coordinator("").await;
    let worker = site.worker(&coordinator.url, "").await;
    let client = coordinator.client().await;
    let batch = submit(&client, [endless_job(0)].into_iter().chain((1..2500).map(small_job))).await;
    progress(&client, &batch, |progress| progress.index == 0).await;
    client.cancel(&batch.id).await.unwrap();

    let answers = results(&client, &batch).await;
    assert_eq!(answers[0].status, Status::Cancelled);
    assert_eq!(pathcut::Instance::from(graphs::hard(0)).check_cover(&answers[0].cover), Ok(()));
    assert_eq!((answers[2499].status, &*answers[2499].key), (Status::Cancelled, "job 2499"));
    let cancelled = answers.iter().filter(|answer| answer.status == Status::Cancelled).count();
    assert_eq!(client.cancel(&batch.id).await.unwrap().cancelled, cancelled as u64);
    worker.metric_reaches("pathcut_worker_busy_slots", 0.0).await;
    assert_right(&client.solve(small_job(0)).await.unwrap());
}
