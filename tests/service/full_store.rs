//! A store that is full, by its limit or by its disk.

use pathcut::client::{BatchOptions, Client, ErrorKind};
use tonic::Code;

use crate::harness::*;

on_stores!(sqlite, postgres: [
    the_limit_bounds_what_the_database_takes,
    a_stalled_upload_gives_way,
]);
on_stores!(small_sqlite, small_postgres: [
    an_upload_beyond_the_disk_is_refused_and_leaves_room,
    deleting_works_on_a_disk_that_another_has_filled,
]);

fn file_bytes(site: &Site) -> u64 {
    std::fs::metadata(site.store.strip_prefix("sqlite://").unwrap()).unwrap().len()
}

async fn database_bytes(site: &Site) -> u64 {
    let sql = match site.postgres {
        Some(_) => "SELECT pg_total_relation_size('inputs') + pg_total_relation_size('results')",
        None => "SELECT page_count * page_size FROM pragma_page_count, pragma_page_size",
    };
    site.number(sql).await as u64
}

async fn assert_serves(client: &Client) {
    let batch = submit_small(client, 3).await;
    results(client, &batch).await.iter().for_each(assert_right);
}

async fn the_limit_bounds_what_the_database_takes(site: &Site) {
    let coordinator = site.coordinator("--max-queued-bytes=4MiB").await;
    let (client, stub) = (coordinator.client().await, coordinator.stub());
    // The second size is the worst for SQLite: just over half a page.
    for (job, count) in [(pb::Job::default(), 1000), (padded_job(2060), 100)] {
        let send =
            async || upload(&stub, vec![upload_message(&vec![job.clone(); count], true)]).await;
        let refusal = loop {
            if let Err(refusal) = send().await {
                break refusal;
            }
            assert!(database_bytes(site).await <= 4 * MIB + (128 << 10));
        };
        assert_eq!(refusal.code(), Code::ResourceExhausted);
        assert!(refusal.message().contains("(--max-queued-bytes)"), "{refusal}");
        let is_reported = async || coordinator.metric("pathcut_stored_bytes").await > 3.5e6;
        until("the metric has it", is_reported).await;
        for batch in client.batches().await.unwrap() {
            client.delete(&batch.id).await.unwrap();
        }
        coordinator.metric_reaches("pathcut_stored_bytes", 0.0).await;
        site.postgres
            .iter()
            .for_each(|postgres| drop(postgres.psql(site.store_name(), "VACUUM FULL")));
    }
}

async fn a_stalled_upload_gives_way(site: &Site) {
    let coordinator = site.coordinator("--max-queued-bytes=1MB").await;
    let hoard = upload_message(&vec![padded_job(90_000); 10], false);
    let stalled = OpenUpload::start(coordinator.stub(), "", hoard);
    until("it is stored", async || site.count_rows("inputs").await == 10).await;
    let modest = upload_message(&[padded_job(200_000)], true);
    upload(&coordinator.stub(), vec![modest]).await.unwrap();
    let refusal = stalled.finish().await.unwrap_err();
    assert!(refusal.code() == Code::Unavailable && refusal.message().contains("stalled"));
}

async fn an_upload_beyond_the_disk_is_refused_and_leaves_room(site: &Site) {
    let mut coordinator = site.coordinator("--local-workers=1").await;
    let client = coordinator.client().await;
    let refusal = submit_bulk(&client, 40).await.unwrap_err();
    assert!(refusal.kind() == ErrorKind::QueueFull && refusal.to_string().contains("disk"));
    // PostgreSQL needs a moment to find the room again.
    until("there is room", async || submit_bulk(&client, 2).await.is_ok()).await;
    assert_serves(&client).await;

    let in_one_message = upload_message(&[padded_job(15_000_000)], true);
    if site.postgres.is_none() {
        let refusal = upload(&coordinator.stub(), vec![in_one_message]).await.unwrap_err();
        assert_eq!(refusal.code(), Code::ResourceExhausted);
    }
    coordinator.restart(site).await;
    assert_serves(&client).await;
}

async fn deleting_works_on_a_disk_that_another_has_filled(site: &Site) {
    let (volume, mut coordinator) = (site.volume.as_ref().unwrap(), site.coordinator("").await);
    let client = coordinator.client().await;
    let mut batches = Vec::new();
    for _ in 0..3 {
        batches.push(submit_bulk(&client, 2).await.unwrap());
    }
    // The other program takes whatever is freed, too.
    for batch in &batches[..2] {
        volume.fill();
        assert_eq!(submit_bulk(&client, 4).await.unwrap_err().kind(), ErrorKind::QueueFull);
        volume.fill();
        until("it is ready", async || is_healthy(&coordinator, "readiness").await).await;
        client.delete(&batch.id).await.unwrap();
        volume.fill();
        coordinator.restart(site).await;
    }
    assert_eq!(client.batches().await.unwrap().len(), 1);

    volume.unfill();
    let _worker = site.worker(&coordinator.url, "").await;
    assert_eq!(results(&client, &batches[2]).await.len(), 50);
    assert_serves(&client).await;
}

#[test]
#[ignore = "needs root"]
fn results_are_refused_in_time_and_the_file_shrinks() {
    run(Site::small_sqlite, async |site| {
        let coordinator = site.coordinator("--local-workers=1").await;
        let client = coordinator.client().await;
        let refusal = loop {
            match submit_bulk(&client, 1).await {
                Ok(batch) => drop(results(&client, &batch).await),
                Err(refusal) => break refusal,
            }
        };
        assert_eq!(refusal.kind(), ErrorKind::QueueFull);
        assert_eq!(coordinator.metric("pathcut_store_errors_total").await, 0.0);
        assert!(file_bytes(site) > 6 * MIB);
        for batch in client.batches().await.unwrap() {
            client.delete(&batch.id).await.unwrap();
        }
        until("the file has shrunk", async || file_bytes(site) < 2 * MIB).await;
        assert_serves(&client).await;
    });
}

#[test]
#[ignore = "needs root"]
fn batches_expire_on_a_full_disk() {
    run(Site::small_sqlite, async |site| {
        let coordinator = site.coordinator("--local-workers=1 --result-ttl=3s").await;
        let client = coordinator.client().await;
        let batch = submit_bulk(&client, 4).await.unwrap();
        until("it is finished", async || {
            !client.batch(&batch.id).await.is_ok_and(|b| b.finished < 100)
        })
        .await;
        site.volume.as_ref().unwrap().fill();
        until("it has expired", async || client.batches().await.unwrap().is_empty()).await;
        until("the file has shrunk", async || file_bytes(site) < 2 * MIB).await;
    });
}

#[test]
#[ignore = "needs root"]
fn results_wait_for_room() {
    run(Site::small_sqlite, async |site| {
        let (volume, coordinator) = (site.volume.as_ref().unwrap(), site.coordinator("").await);
        let client = coordinator.client().await;
        let batch = client.submit([bulky_job(1000)], &BatchOptions::default()).await.unwrap();
        volume.fill();
        let _worker = site.worker(&coordinator.url, "").await;
        coordinator.logged("the store's disk is full").await;
        assert!(is_healthy(&coordinator, "readiness").await, "clients must reach it to delete");
        volume.unfill();
        assert_eq!(results(&client, &batch).await[0].size, Some(1000));
    });
}
