//! What was acknowledged stays, whatever PostgreSQL's settings; and if a failover loses results
//! all the same, no watch is misled.

use pathcut::client::{BatchOptions, ErrorKind, Job};
use tonic::Code;

use crate::harness::*;

on_stores!(own_postgres: [
    acknowledged_batches_outlast_a_crash_with_synchronous_commit_off,
    a_failover_to_a_lagging_standby_gives_each_job_once,
    an_upload_whose_start_was_lost_is_not_acknowledged,
    a_replayed_upload_waits_for_the_synchronous_standby,
    an_upload_that_was_undone_leaves_the_next_batch_alone,
    several_hosts_need_a_synchronous_standby,
]);
on_stores!(postgres: [a_stronger_synchronous_commit_is_kept]);

async fn acknowledged_batches_outlast_a_crash_with_synchronous_commit_off(site: &Site) {
    let postgres = site.postgres.as_ref().unwrap();
    postgres.configure(&[("synchronous_commit", "off"), ("wal_writer_delay", "10s")]);
    let coordinator = site.coordinator("").await;
    coordinator.logged("fsync=off").await;
    let client = coordinator.client().await;
    for _ in 0..30 {
        submit_small(&client, 1).await;
    }
    postgres.crash();
    postgres.start();
    assert_eq!(client.batches().await.unwrap().len(), 30);
    submit_small(&client, 1).await;
    assert_eq!(site.count_rows("forks").await, 0, "a restart is no failover");
}

async fn a_stronger_synchronous_commit_is_kept(site: &Site) {
    let (postgres, name) = (site.postgres.as_ref().unwrap(), site.store_name());
    postgres.psql(name, &format!("ALTER DATABASE {name} SET synchronous_commit = remote_apply"));
    let coordinator = site.coordinator("").await;
    let spy = "ALTER TABLE batches ADD setting TEXT DEFAULT current_setting('synchronous_commit')";
    postgres.psql(name, spy);
    submit_small(&coordinator.client().await, 1).await;
    assert_eq!(postgres.psql(name, "SELECT setting FROM batches"), "remote_apply\n");
    assert!(!coordinator.log().contains("fsync"));
}

/// The flag for a store on two hosts, of which the standby comes first.
fn both_hosts(site: &Site, standby_port: u16) -> String {
    format!("--store={}", site.store.replace('@', &format!("@127.0.0.1:{standby_port},")))
}

fn both_hosts_at_own_risk(site: &Site, standby_port: u16) -> String {
    both_hosts(site, standby_port) + " --allow-asynchronous-standby"
}

async fn a_failover_to_a_lagging_standby_gives_each_job_once(site: &Site) {
    let primary = site.postgres.as_ref().unwrap();
    let batch = submit_small(&site.coordinator("--lease=1s").await.client().await, 6).await;
    let standby = primary.lagging_standby();
    let coordinator = site.coordinator(&both_hosts_at_own_risk(site, standby.port)).await;
    let client = coordinator.client().await;

    // The last two jobs finish first here, and last on the standby.
    let mut worker = FakeWorker::attach(&coordinator.url, 6).await;
    for _ in 0..6 {
        let task = worker.task().await;
        if task.task.job_index >= 4 {
            worker.solve(&task);
        }
    }
    let mut watch = client.watch(&batch.id);
    let mut seen = take(&mut watch, 2).await;
    let (cursor, history) = (watch.cursor(), watch.history().to_owned());
    let request =
        pb::WatchBatchRequest { batch_id: batch.id.clone(), cursor, ..Default::default() };
    let mut unaware = coordinator.stub().watch_batch(request).await.unwrap().into_inner();
    unaware.message().await.unwrap();

    coordinator.signal("STOP");
    primary.crash();
    standby.psql("postgres", "SELECT pg_promote()");
    drop(worker);
    coordinator.signal("CONT");
    let _worker = site.worker(&coordinator.url, "").await;
    until("it is finished", async || client.batch(&batch.id).await.unwrap().finished == 6).await;

    seen.extend(take(&mut watch, usize::MAX).await);
    seen.sort_by_key(|result| result.index);
    assert!(seen.iter().map(|result| result.index).eq(0..6), "{seen:?}");
    seen.iter().for_each(assert_right);
    for history in [&*history, ""] {
        let resumed = client.watch(&batch.id).resume(cursor, history).next_result().await;
        assert_eq!(resumed.unwrap_err().kind(), ErrorKind::HistoryChanged);
    }
    let mut anew = client.watch(&batch.id);
    take(&mut anew, 2).await;
    assert_eq!(take(&mut client.watch(&batch.id).resume(2, anew.history()), 6).await.len(), 4);
    // A client that knows nothing of histories gets an error, and never the wrong results.
    let end = loop {
        match unaware.message().await {
            Ok(response) => assert_eq!(response.unwrap().results.len(), 0),
            Err(status) => break status.code(),
        }
    };
    assert!(matches!(end, Code::Aborted | Code::Unavailable), "{end}");
}

async fn an_upload_whose_start_was_lost_is_not_acknowledged(site: &Site) {
    let coordinator = site.coordinator("").await;
    let first = upload_message(&vec![padded_job(50_000); 4], false);
    let upload = OpenUpload::start(coordinator.stub(), "", first);
    until("its start is stored", async || site.count_rows("inputs").await == 4).await;
    let undo = "DELETE FROM inputs WHERE item = 3";
    site.postgres.as_ref().unwrap().psql(site.store_name(), undo);
    assert_eq!(upload.finish().await.unwrap_err().code(), Code::Unavailable);

    let client = coordinator.client().await;
    assert_eq!(client.batches().await.unwrap(), []);
    client.submit([small_job(0)], &BatchOptions::default()).await.unwrap();
}

/// The first try's commit may be on the primary alone, as when that restarts while it waits.
async fn a_replayed_upload_waits_for_the_synchronous_standby(site: &Site) {
    let postgres = site.postgres.as_ref().unwrap();
    let coordinator = site.coordinator("--local-workers=1").await;
    let client = coordinator.client().await;
    let uploads: [(_, Vec<Job>); 2] =
        [("one step", vec![small_job(0)]), ("many steps", vec![bulky_job(100); 8])];
    for (key, jobs) in uploads {
        let mut options = BatchOptions::default();
        options.idempotency_key = Some(key.into());
        let batch = client.submit(jobs.clone(), &options).await.unwrap();
        results(&client, &batch).await;
        postgres.configure(&[("synchronous_standby_names", "away")]);

        let mut replay = std::pin::pin!(client.submit(jobs, &options));
        let waiting = "SELECT COUNT(*) FROM pg_stat_activity WHERE wait_event = 'SyncRep'";
        tokio::select! {
            _ = &mut replay => panic!("it is acknowledged without the standby"),
            () = until("it waits", async || site.number(waiting).await == 1) => {}
        }
        let release = "ALTER SYSTEM RESET synchronous_standby_names; SELECT pg_reload_conf()";
        postgres.psql("postgres", release);
        assert_eq!(replay.await.unwrap().id, batch.id);
    }
}

async fn an_upload_that_was_undone_leaves_the_next_batch_alone(site: &Site) {
    let primary = site.postgres.as_ref().unwrap();
    drop(site.coordinator("--lease=1s").await);
    let standby = primary.lagging_standby();
    let coordinator = site.coordinator(&both_hosts_at_own_risk(site, standby.port)).await;
    let first = upload_message(&vec![padded_job(50_000); 4], false);
    let undone = OpenUpload::start(coordinator.stub(), "", first);
    until("its start is stored", async || site.count_rows("inputs").await == 4).await;
    primary.crash();
    standby.psql("postgres", "SELECT pg_promote()");

    let client = coordinator.client().await;
    let mut worker = FakeWorker::attach(&coordinator.url, 2).await;
    let batch = submit_small(&client, 1).await;
    let task = worker.task().await;
    assert_eq!(undone.finish().await.unwrap_err().code(), Code::Unavailable);
    // Once this one runs, the coordinator has cleared up after the upload.
    submit_small(&client, 1).await;
    worker.task().await;
    worker.solve(&task);
    assert_right(&results(&client, &batch).await[0]);
}

async fn several_hosts_need_a_synchronous_standby(site: &Site) {
    let primary = site.postgres.as_ref().unwrap();
    let standby = primary.streaming_standby();
    let flags = both_hosts(site, standby.port);
    for setting in ["synchronous_commit = local", "synchronous_standby_names = '*'"] {
        let mut refused = site.launch(COORDINATOR, &format!("--listen=127.0.0.1:0 {flags}"));
        refused.logged("--allow-asynchronous-standby").await;
        assert!(!refused.exit().await.success());
        primary.psql("postgres", &format!("ALTER SYSTEM SET {setting}; SELECT pg_reload_conf()"));
    }
    let mut refused = site.launch(COORDINATOR, &format!("--listen=127.0.0.1:0 {flags}"));
    assert!(!refused.exit().await.success(), "with `local`, no commit waits");
    primary.configure(&[("synchronous_commit", "on")]);
    let coordinator = site.coordinator(&flags).await;
    let client = coordinator.client().await;
    submit_small(&client, 1).await;

    // The new primary takes batches while it is alone, but not beside a standby that may lag.
    primary.crash();
    standby.psql("postgres", "SELECT pg_promote()");
    submit_small(&client, 1).await;
    assert_eq!(client.batches().await.unwrap().len(), 2);
    let _third = standby.streaming_standby();
    let standbys = "SELECT COUNT(*) FROM pg_stat_replication WHERE application_name ~ 'receiver'";
    until("it follows", async || standby.psql("postgres", standbys) == "1\n").await;
    let refusal = upload(&coordinator.stub(), vec![upload_message(&[], true)]).await;
    assert_eq!(refusal.unwrap_err().code(), Code::Unavailable);
    coordinator.logged("refusing an upload").await;
}
