//! Several coordinators on one PostgreSQL.

use pathcut::Status;
use pathcut::client::BatchState;

use crate::harness::*;

on_stores!(postgres: [
    one_of_two_is_lost,
    any_of_them_answers_for_any_batch,
    one_that_was_taken_for_dead_changes_nothing,
    one_that_is_struck_off_claims_nothing_until_it_is_listed_again,
    a_waiting_job_goes_where_a_slot_is_free,
    workers_spread_again_after_a_restart,
    a_clients_cap_holds_over_all_of_them,
    one_job_uses_the_idle_workers_of_all,
]);

async fn pair(site: &Site) -> [Coordinator; 2] {
    // Together, so that they race to create the tables.
    tokio::join!(site.coordinator("--lease=1s"), site.coordinator("--lease=1s")).into()
}

async fn one_of_two_is_lost(site: &Site) {
    let [mut doomed, survivor] = pair(site).await;
    let mut stuck = FakeWorker::attach(&doomed.url, 3).await;
    let _worker = site.worker(&survivor.url, "").await;
    let batch = submit_small(&doomed.client().await, 300).await;
    stuck.task().await;
    let client = survivor.client().await;
    let mut watch = client.watch(&batch.id);
    let seen = take(&mut watch, 20).await;
    doomed.kill();
    assert_answered(&client, &batch, watch, seen).await;
    assert!(survivor.metric("pathcut_coordinators_lost_total").await > 0.0);
}

async fn any_of_them_answers_for_any_batch(site: &Site) {
    let [front, back] = pair(site).await;
    let mut worker = FakeWorker::attach(&back.url, 1).await;
    let client = front.client().await;
    let two_parts = graphs::union([graphs::hard(0), graphs::hard(1)]);
    let batch = submit(&client, [timed_job(two_parts, None)]).await;
    let task = worker.task().await;
    progress(&client, &batch, |_| true).await;
    let is_running = async || client.batch(&batch.id).await.unwrap().state == BatchState::Running;
    until("it shows as running", is_running).await;
    for coordinator in [&front, &back] {
        coordinator.metric_reaches("pathcut_queued_work", 2.0).await;
    }
    let service = client.service().await.unwrap();
    assert_eq!((service.coordinators, service.workers, service.busy_slots), (2, 1, 1));

    client.cancel(&batch.id).await.unwrap();
    worker.hears_cancel_of(&task).await;
    assert_eq!(results(&client, &batch).await[0].status, Status::Cancelled);
}

async fn one_that_was_taken_for_dead_changes_nothing(site: &Site) {
    let flags = "--lease=1s --max-tries=1";
    let (frozen, other) = tokio::join!(site.coordinator(flags), site.coordinator(flags));
    let mut first = FakeWorker::attach(&frozen.url, 1).await;
    let client = other.client().await;
    let batch = submit_small(&client, 1).await;
    let stale = first.task().await;
    frozen.signal("STOP");
    let mut second = FakeWorker::attach(&other.url, 1).await;
    let fresh = second.task().await;

    // Without the fence, this would store a failure.
    first.report(&stale, pb::TaskOutcome::Failed, Default::default());
    frozen.signal("CONT");
    until("it is listed again", async || site.count_rows("coordinators").await == 2).await;
    let probe = submit_small(&frozen.client().await, 1).await;
    let task = first.task().await;
    first.solve(&task);
    assert_right(&results(&client, &probe).await[0]);
    assert_eq!(client.batch(&batch.id).await.unwrap().finished, 0);

    second.solve(&fresh);
    assert_answered(&client, &batch, client.watch(&batch.id), Vec::new()).await;
}

async fn one_that_is_struck_off_claims_nothing_until_it_is_listed_again(site: &Site) {
    // With so long a lease, most rounds do not renew it.
    let coordinator = site.coordinator("--lease=50s --local-workers=1").await;
    let client = coordinator.client().await;
    let change = async |sql| sqlx::query(sql).execute(&mut site.database().await).await.unwrap();
    change("ALTER TABLE leases ADD FOREIGN KEY (holder) REFERENCES coordinators").await;
    for _ in 0..3 {
        change("DELETE FROM coordinators").await;
        let batch = submit_small(&client, 1).await;
        assert_eq!(results(&client, &batch).await[0].status, Status::Optimal);
    }
    assert_eq!(coordinator.metric("pathcut_store_errors_total").await, 0.0);
}

async fn a_waiting_job_goes_where_a_slot_is_free(site: &Site) {
    let [busy, idle] = pair(site).await;
    let mut stuck = FakeWorker::attach(&busy.url, 1).await;
    let client = busy.client().await;
    let batch = submit_small(&client, 2).await;
    let held = stuck.task().await.task.job_index;
    until("both are claimed", async || client.batch(&batch.id).await.unwrap().active == 2).await;
    assert_eq!(FakeWorker::attach(&idle.url, 1).await.task().await.task.job_index, 1 - held);
}

async fn workers_spread_again_after_a_restart(site: &Site) {
    let [first, mut second] = pair(site).await;
    let urls = format!("{},{}", first.url, second.url);
    let mut workers = Vec::new();
    for _ in 0..4 {
        workers.push(site.worker(&urls, "").await);
    }
    second.metric_reaches("pathcut_workers", 2.0).await;
    second.kill();
    first.metric_reaches("pathcut_workers", 4.0).await;
    second.restart(site).await;
    second.metric_reaches("pathcut_workers", 2.0).await;
    first.metric_reaches("pathcut_workers", 2.0).await;
}

async fn a_clients_cap_holds_over_all_of_them(site: &Site) {
    let flags = "--max-client-slots=3";
    let (first, second) = tokio::join!(site.coordinator(flags), site.coordinator(flags));
    let mut worker = FakeWorker::attach(&first.url, 2).await;
    let client = first.client().await;
    submit_small(&client, 20).await;
    let running = [worker.task().await, worker.task().await];
    until("both know", async || second.client().await.service().await.unwrap().busy_slots == 2)
        .await;
    let mut other = FakeWorker::attach(&second.url, 8).await;
    for _ in 0..5 {
        let task = other.task().await;
        let service = second.client().await.service().await.unwrap();
        assert_eq!(service.busy_slots as usize, running.len() + 1);
        other.solve(&task);
    }
}

async fn one_job_uses_the_idle_workers_of_all(site: &Site) {
    site.write("workers", "# theirs\nworker secret\n");
    site.write("token", "secret");
    let flags = "--lease=2s --local-workers=1 --worker-tokens=workers";
    let both: [_; 2] = tokio::join!(site.coordinator(flags), site.coordinator(flags)).into();
    // Each knows of only its own coordinator.
    let worker = async |at: usize| site.worker(&both[at].url, "--token-file=token").await;
    let _workers = [worker(0).await, worker(1).await];
    let client = both[0].client().await;
    let batch = submit(&client, [endless_job(0)]).await;
    let each = async |series| [both[0].metric(series).await, both[1].metric(series).await];
    until("one has all slots at work", async || each("pathcut_busy_slots").await.contains(&4.0))
        .await;

    client.cancel(&batch.id).await.unwrap();
    until("they are even again", async || each("pathcut_workers").await == [2.0; 2]).await;
}
