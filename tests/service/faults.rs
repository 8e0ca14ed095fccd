//! Whatever dies in mid-batch, each acknowledged job is answered once and rightly.

use std::time::Duration;

use fastrand::Rng;
use pathcut::client::{BatchOptions, Client, ErrorKind, FailureReason, Job};
use pathcut::{Instance, Status};
use sqlx::{Connection, raw_sql};

use crate::harness::*;

on_stores!(sqlite, postgres: [
    workers_are_killed,
    the_coordinator_is_killed,
    a_worker_freezes_and_thaws,
    the_store_cannot_be_written,
    finished_components_survive_a_restart,
    a_job_that_keeps_killing_coordinators_fails_alone,
]);
on_stores!(own_postgres: [postgres_crashes_and_restarts]);

const JOBS: usize = 300;

async fn workers_are_killed(site: &Site) {
    let mut rng = Rng::with_seed(1);
    let coordinator = site.coordinator("--max-tries=10").await;
    let start = async || site.worker(&coordinator.url, "").await;
    let mut workers = [start().await, start().await];
    let client = coordinator.client().await;
    let batch = submit_small(&client, JOBS).await;
    let (mut watch, mut seen) = (client.watch(&batch.id), Vec::new());
    for _ in 0..5 {
        seen.extend(take(&mut watch, rng.usize(1..50)).await);
        let victim = &mut workers[rng.usize(..2)];
        victim.kill();
        *victim = start().await;
    }
    assert_answered(&client, &batch, watch, seen).await;
}

async fn the_coordinator_is_killed(site: &Site) {
    let mut rng = Rng::with_seed(2);
    let mut coordinator = site.coordinator("--lease=1s").await;
    let _worker = site.worker(&coordinator.url, "").await;
    let client = coordinator.client().await;
    let batch = submit_small(&client, JOBS).await;
    let (mut watch, mut seen) = (client.watch(&batch.id), Vec::new());
    for _ in 0..4 {
        coordinator.restart(site).await;
        seen.extend(take(&mut watch, rng.usize(1..60)).await);
    }
    assert_answered(&client, &batch, watch, seen).await;
}

async fn a_worker_freezes_and_thaws(site: &Site) {
    let coordinator = site.coordinator("--worker-timeout=2s").await;
    let frozen = site.worker(&coordinator.url, "").await;
    let client = coordinator.client().await;
    let batch = submit_small(&client, JOBS).await;
    let mut watch = client.watch(&batch.id);
    let seen = take(&mut watch, 1).await;
    frozen.signal("STOP");
    let other = site.worker(&coordinator.url, "").await;
    coordinator.logged("gone silent").await;
    frozen.signal("CONT");
    assert_answered(&client, &batch, watch, seen).await;
    drop(other);
    assert_right(&client.solve(small_job(0)).await.unwrap());
}

async fn the_store_cannot_be_written(site: &Site) {
    let coordinator = site.coordinator("--lease=1s --local-workers=1").await;
    let client = coordinator.client().await;
    let batch = submit_small(&client, JOBS).await;
    let mut watch = client.watch(&batch.id);
    let seen = take(&mut watch, 10).await;

    let mut database = site.database().await;
    let mut set_writable = async |writable: bool| {
        let sql = match site.store.rsplit_once('/') {
            Some((_, name)) if site.postgres.is_some() => format!(
                "ALTER DATABASE {name} SET default_transaction_read_only = {}; COMMIT;
                 SELECT pg_terminate_backend(pid) FROM pg_stat_activity
                 WHERE datname = '{name}' AND pid <> pg_backend_pid()",
                !writable
            ),
            _ if writable => "ROLLBACK".into(),
            _ => "BEGIN IMMEDIATE".into(),
        };
        raw_sql(sqlx::AssertSqlSafe(sql)).execute(&mut database).await.unwrap();
    };
    let hasty = Client::builder(&coordinator.url).patience(Duration::ZERO).connect().await.unwrap();
    set_writable(false).await;
    until("it is not ready", async || !is_healthy(&coordinator, "readiness").await).await;
    assert!(is_healthy(&coordinator, "liveness").await);
    let refused = hasty.submit([small_job(0)], &BatchOptions::default()).await;
    assert_eq!(refused.unwrap_err().kind(), ErrorKind::Unavailable);

    set_writable(true).await;
    until("it is ready", async || is_healthy(&coordinator, "readiness").await).await;
    assert_answered(&client, &batch, watch, seen).await;
    assert_eq!(client.batches().await.unwrap().len(), 1);
    database.close().await.unwrap();
}

async fn postgres_crashes_and_restarts(site: &Site) {
    let postgres = site.postgres.as_ref().unwrap();
    let coordinator = site.coordinator("--lease=1s --local-workers=1").await;
    let client = coordinator.client().await;
    let batch = submit_small(&client, JOBS).await;
    let (mut watch, mut seen) = (client.watch(&batch.id), Vec::new());
    for count in [1, 60] {
        seen.extend(take(&mut watch, count).await);
        postgres.crash();
        coordinator.metric_reaches("pathcut_store_up", 0.0).await;
        postgres.start();
        coordinator.metric_reaches("pathcut_store_up", 1.0).await;
    }
    assert_answered(&client, &batch, watch, seen).await;

    postgres.crash();
    let latecomer = site.launch(COORDINATOR, "--listen=127.0.0.1:0 --log=trace");
    latecomer.logged("waiting for the store").await;
    assert!(is_healthy(&latecomer, "liveness").await && !is_healthy(&latecomer, "readiness").await);
    postgres.start();
    until("it is ready", async || is_healthy(&latecomer, "readiness").await).await;
    assert!(!(latecomer.log() + &coordinator.log()).contains("store-secret"));
}

async fn finished_components_survive_a_restart(site: &Site) {
    for signal in ["KILL", "TERM"] {
        let mut coordinator = site.coordinator("--lease=1s").await;
        let mut worker = FakeWorker::attach(&coordinator.url, 2).await;
        let client = coordinator.client().await;
        let instance = Instance::from(graphs::union([50, 52].map(|size| graphs::cubic(3, size))));
        let batch = submit(&client, [Job::new("two", instance.clone())]).await;
        let (first, second) = (worker.task().await, worker.task().await);
        worker.solve(&first);
        let mut nearly = second.solved();
        nearly[0].lower_bound -= 1;
        let findings = pb::Findings { updates: nearly.clone(), ..Default::default() };
        worker.report(&second, Default::default(), findings);
        let size = optimum(&instance);
        progress(&client, &batch, |progress| progress.lower_bound == size - 1).await;

        coordinator.signal(signal);
        coordinator.exit().await;
        coordinator.restart(site).await;
        let mut worker = FakeWorker::attach(&coordinator.url, 2).await;
        let resumed = worker.task().await;
        let [part] = &resumed.task.parts[..] else { panic!("{resumed:?}") };
        assert_eq!(part.graph, second.task.parts[0].graph);
        assert_eq!(
            (part.cover.len(), part.lower_bound),
            (nearly[0].cover.len(), nearly[0].lower_bound)
        );
        assert!(resumed.time_limit < second.time_limit, "the time that was spent stays spent");
        worker.solve(&resumed);
        let answer = results(&client, &batch).await.remove(0);
        assert_eq!((answer.status, answer.size), (Status::Optimal, Some(size)));
    }
}

async fn a_job_that_keeps_killing_coordinators_fails_alone(site: &Site) {
    let mut coordinator = site.coordinator("--lease=500ms --max-tries=2").await;
    let client = coordinator.client().await;
    let batch = submit_small(&client, 2).await;
    // Job 0 kills its coordinator, and job 1 has the bad luck to share it, until both are suspects.
    for _ in 0..3 {
        let mut worker = FakeWorker::attach(&coordinator.url, 2).await;
        worker.task().await;
        worker.task().await;
        coordinator.restart(site).await;
    }
    let mut worker = FakeWorker::attach(&coordinator.url, 2).await;
    let answers = results(&client, &batch);
    let mut answers = std::pin::pin!(answers);
    let answers = loop {
        let task = tokio::select! {
            answers = &mut answers => break answers,
            task = worker.task() => task,
        };
        if task.task.job_index == 0 {
            coordinator.restart(site).await;
            worker = FakeWorker::attach(&coordinator.url, 2).await;
        } else {
            worker.solve(&task);
        }
    };
    assert_eq!(answers[0].failure_reason, Some(FailureReason::CoordinatorsFailing));
    assert_right(&answers[1]);
}
