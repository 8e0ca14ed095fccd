//! Every job of a batch gets a short turn before any gets a long one.

use pathcut::Status;

use crate::harness::*;

on_stores!(sqlite, postgres: [
    small_jobs_pass_the_hard_ones_ahead_of_them,
    jobs_that_have_had_their_turn_wait_in_the_store,
]);

async fn small_jobs_pass_the_hard_ones_ahead_of_them(site: &Site) {
    let coordinator = site.coordinator("--local-workers=2").await;
    let client = coordinator.client().await;
    let batch = submit(&client, (0..3).map(endless_job).chain((3..40).map(small_job))).await;
    take(&mut client.watch(&batch.id), 37).await.iter().for_each(assert_right);

    let first_turns = client.batch(&batch.id).await.unwrap().slot_time;
    let goes_on = async || client.batch(&batch.id).await.unwrap().slot_time > first_turns;
    until("the hard jobs go on", goes_on).await;
    client.cancel(&batch.id).await.unwrap();
    for hard in &results(&client, &batch).await[..3] {
        assert!(hard.status == Status::Cancelled && hard.size.is_some());
    }
    assert_sums_are_true(site).await;
}

async fn jobs_that_have_had_their_turn_wait_in_the_store(site: &Site) {
    let mut coordinator = site.coordinator("--local-workers=1 --lease=1s").await;
    let client = coordinator.client().await;
    let batch = submit(&client, (0..6).map(endless_job).chain([small_job(6)])).await;
    let deferred = "leases WHERE deferred = 1";
    until("two have had their turn", async || site.count_rows(deferred).await >= 2).await;
    coordinator.restart(site).await;

    assert_right(&take(&mut client.watch(&batch.id), 1).await[0]);
    assert!(site.count_rows(deferred).await >= 4);
    assert!(client.batch(&batch.id).await.unwrap().active <= 4, "the others take no memory");
}
