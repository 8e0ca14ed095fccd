//! The operator's caps on priority, time, slots and stored bytes.

use std::time::Duration;

use pathcut::StopReason::{TimeCap, TimeLimit};
use pathcut::client::{BatchOptions, Client, ErrorKind};

use crate::harness::*;

on_stores!(sqlite, postgres: [
    a_client_at_its_cap_of_bytes_stops_no_other,
    a_client_with_no_slots_is_paused_and_asks_for_no_workers,
]);

async fn ann_and_bob(site: &Site, caps: &str, flags: &str) -> (Coordinator, [Client; 2]) {
    site.write("tokens", "ann secret-a\nbob secret-b\n");
    site.write("caps", caps);
    let coordinator =
        site.coordinator(&format!("--client-tokens=tokens --client-caps=caps {flags}")).await;
    let clients =
        tokio::join!(coordinator.client_with("secret-a"), coordinator.client_with("secret-b"));
    (coordinator, clients.into())
}

#[test]
fn priority_is_lowered_to_the_cap_and_the_file_is_followed() {
    run(Site::sqlite, async |site| {
        let (coordinator, [ann, bob]) =
            ann_and_bob(site, "ann priority=7", "--max-priority=-1").await;
        let granted = async |client: &Client, priority| {
            let mut options = BatchOptions::default();
            options.priority = priority;
            client.submit([], &options).await.unwrap().priority
        };
        assert_eq!([granted(&ann, 9).await, granted(&ann, 3).await], [7, 3]);
        assert_eq!([granted(&bob, 9).await, granted(&bob, -5).await], [-1, -5]);

        site.write("caps", "bob priority=none");
        until("the new caps hold", async || granted(&bob, 9).await == 9).await;
        site.write("caps", "bob priority=high");
        coordinator.logged("caps, line 1: priority=high").await;
        assert_eq!([granted(&ann, 9).await, granted(&bob, 9).await], [-1, 9]);
    });
}

#[test]
fn no_job_runs_for_longer_than_the_cap() {
    run(Site::sqlite, async |site| {
        let coordinator = site.coordinator("--max-time-limit=300ms --local-workers=2").await;
        let client = coordinator.client().await;
        let limits = [None, Some(1000.5), Some(0.1)];
        let batch = submit(&client, limits.map(|limit| timed_job(graphs::hard(0), limit))).await;
        assert_eq!(batch.limits.time_cap, Some(Duration::from_millis(300)));
        let reasons = async |batch| -> Vec<_> {
            results(&client, &batch).await.iter().filter_map(|result| result.stop_reason).collect()
        };
        assert_eq!(reasons(batch.clone()).await, [TimeCap, TimeCap, TimeLimit]);
        assert_eq!(reasons(continued(&client, &batch, None).await).await, [TimeCap; 3]);
    });
}

async fn a_client_at_its_cap_of_bytes_stops_no_other(site: &Site) {
    let (coordinator, [ann, bob]) =
        ann_and_bob(site, "bob stored-bytes=3MB", "--max-client-bytes=1.5MB").await;
    let first = submit_bulk(&ann, 1).await.unwrap();
    let refusal = submit_bulk(&ann, 1).await.unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::QueueFull);
    assert!(refusal.to_string().contains("cap of 1500000 stored bytes"), "{refusal}");
    assert!(coordinator.logged("upload refused").await.contains("client=ann"));
    submit_bulk(&bob, 2).await.unwrap();
    ann.delete(&first.id).await.unwrap();
    submit_bulk(&ann, 1).await.unwrap();
}

async fn a_client_with_no_slots_is_paused_and_asks_for_no_workers(site: &Site) {
    let (coordinator, [ann, bob]) = ann_and_bob(site, "ann slots=1", "--local-workers=1").await;
    let of_ann = |name| format!("pathcut_client_{name}{{client=\"ann\"}}");
    let endless = submit(&ann, (0..5).map(endless_job)).await;
    coordinator.metric_reaches(&of_ann("slots"), 1.0).await;
    coordinator.metric_reaches("pathcut_queued_work", 1.0).await;

    site.write("caps", "ann slots=0");
    coordinator.metric_reaches("pathcut_queued_work", 0.0).await;
    let is_put_back = async || ann.batch(&endless.id).await.unwrap().active == 0;
    until("its jobs have left the memory", is_put_back).await;
    let paused = submit_small(&ann, 2).await;
    results(&bob, &submit_small(&bob, 3).await).await.iter().for_each(assert_right);
    assert_eq!(ann.batch(&paused.id).await.unwrap().finished, 0);
    ann.cancel(&endless.id).await.unwrap();
    assert!(results(&ann, &endless).await.iter().any(|result| result.size.is_some()));
    assert!(coordinator.metric(&of_ann("slot_seconds_total")).await > 0.0);

    site.write("caps", "");
    results(&ann, &paused).await.iter().for_each(assert_right);
}
