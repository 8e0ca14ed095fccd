//! Finding batches, jobs and results, and steering them one by one.

use pathcut::Status;
use pathcut::client::{Batch, BatchOptions, Client, ErrorKind, JobFilter, WaitReason};

use crate::harness::*;

on_stores!(sqlite, postgres: [
    jobs_are_cancelled_alone_wherever_they_are,
    results_and_jobs_are_picked_by_status_and_key,
    a_batch_says_why_it_waits_and_takes_a_new_priority,
]);

async fn jobs_are_cancelled_alone_wherever_they_are(site: &Site) {
    let coordinator = site.coordinator("").await;
    let other = if site.postgres.is_some() { Some(site.coordinator("").await) } else { None };
    let client = other.as_ref().unwrap_or(&coordinator).client().await;
    let batch = submit(&client, [endless_job(0)].into_iter().chain((1..12).map(small_job))).await;
    let (mut watch, unclaimed) = (client.watch(&batch.id), [1, 2, 7, 11]);
    for index in unclaimed {
        client.cancel_job(&batch.id, index).await.unwrap();
        let result = take(&mut watch, 1).await.remove(0);
        assert_eq!((result.index, result.error.as_deref()), (index, Some("the job was cancelled")));
        client.cancel_job(&batch.id, index).await.unwrap();
    }
    assert_eq!(client.cancel_job(&batch.id, 12).await.unwrap_err().kind(), ErrorKind::Invalid);
    let listed = client.jobs(&batch.id, 8).await.unwrap();
    assert!(listed.iter().all(|job| job.wait_reason == Some(WaitReason::NoWorker)));

    let _worker = site.worker(&coordinator.url, "").await;
    take(&mut watch, 7).await.iter().for_each(assert_right);
    client.cancel_job(&batch.id, 3).await.unwrap();
    client.cancel_job(&batch.id, 0).await.unwrap();
    assert!(results(&client, &batch).await[0].size.is_some());
    let statuses = finished(&client, &batch).await.statuses;
    assert_eq!(statuses, [(Status::Optimal, 7), (Status::Cancelled, 5)]);
    assert_sums_are_true(site).await;
}

async fn results_and_jobs_are_picked_by_status_and_key(site: &Site) {
    let coordinator = site.coordinator("").await;
    let client = coordinator.client().await;
    let mut options = BatchOptions::default();
    options.idempotency_key = Some("nightly".into());
    // The results of the first and the third are two chunks each.
    let jobs = [bulky_job(300), small_job(1), bulky_job(300), small_job(3), small_job(4)];
    let batch = client.submit(jobs, &options).await.unwrap();
    assert_eq!(client.batch_by_key("nightly").await.unwrap().id, batch.id);
    for key in ["other", "", "\0"] {
        assert_eq!(client.batch_by_key(key).await.unwrap_err().kind(), ErrorKind::NotFound);
    }
    let conflict = client.submit([], &options).await.unwrap_err();
    assert!(conflict.batch_id() == Some(&batch.id) && conflict.to_string().contains(&batch.id));

    let find = async |filter: &JobFilter, cursor| -> Vec<_> {
        let jobs = client.find_jobs(&batch.id, filter, cursor, 100).await.unwrap();
        jobs.iter().map(|job| job.index).collect()
    };
    let (named, cancelled) =
        (JobFilter::keys(["job 3", "job 4"]), JobFilter::statuses([Status::Cancelled]));
    client.cancel_job(&batch.id, 3).await.unwrap();
    take(&mut client.watch(&batch.id), 1).await;
    assert_eq!((find(&named, None).await, find(&cancelled, None).await), (vec![4, 3], vec![3]));

    let _worker = site.worker(&coordinator.url, "").await;
    let all = take(&mut client.watch(&batch.id), usize::MAX).await;
    let later: Vec<_> = all[2..].iter().map(|result| result.index).collect();
    assert_eq!(find(&JobFilter::default(), Some(2)).await, later);
    for filter in [named, JobFilter::keys(["bulky"])] {
        let picked: Vec<_> =
            all.iter().filter(|result| filter.keys.contains(&result.key)).collect();
        let mut watch = client.watch(&batch.id).filter(&filter);
        assert!(take(&mut watch, 1).await.iter().eq([picked[0]]));
        let mut resumed =
            client.watch(&batch.id).resume(watch.cursor(), watch.history()).filter(&filter);
        assert!(take(&mut resumed, usize::MAX).await.iter().eq([picked[1]]));
        assert_eq!(resumed.cursor(), 5);
    }
}

async fn a_batch_says_why_it_waits_and_takes_a_new_priority(site: &Site) {
    site.write("tokens", "ann secret-a\nbob secret-b\n");
    site.write("caps", "bob slots=1 priority=3");
    let coordinator =
        site.coordinator("--client-tokens=tokens --client-caps=caps --local-workers=1").await;
    let (ann, bob) =
        tokio::join!(coordinator.client_with("secret-a"), coordinator.client_with("secret-b"));
    let waits_for = async |client: &Client, batch: &Batch, reason| {
        let is_so = async || client.batch(&batch.id).await.unwrap().wait_reason == reason;
        until("it waits for that reason", is_so).await;
    };
    let running = submit(&bob, [endless_job(0)]).await;
    waits_for(&bob, &running, None).await;
    let raised = bob.set_priority(&running.id, 9).await.unwrap();
    assert_eq!((raised.priority, raised.limits.slot_cap), (3, Some(1)));
    assert_eq!(ann.set_priority(&running.id, 0).await.unwrap_err().kind(), ErrorKind::NotFound);

    let (own, others) =
        (submit(&bob, [endless_job(1)]).await, submit(&ann, [endless_job(2)]).await);
    waits_for(&bob, &own, Some(WaitReason::Cap)).await;
    waits_for(&ann, &others, Some(WaitReason::Priority)).await;
    ann.set_priority(&others.id, 4).await.unwrap();
    waits_for(&bob, &running, Some(WaitReason::Priority)).await;
}

#[test]
fn a_job_behind_its_equal_waits_for_its_turn() {
    run(Site::sqlite, async |site| {
        let coordinator = site.coordinator("").await;
        let mut worker = FakeWorker::attach(&coordinator.url, 1).await;
        let client = coordinator.client().await;
        submit_small(&client, 1).await;
        worker.task().await;
        let behind = submit_small(&client, 1).await;
        assert_eq!(behind.wait_reason, Some(WaitReason::Turn));
        assert_eq!(client.jobs(&behind.id, 1).await.unwrap()[0].wait_reason, behind.wait_reason);
    });
}
