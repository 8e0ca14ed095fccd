//! What the servers take in follows the memory that they have.

use pathcut::client::{BatchOptions, ErrorKind, FailureReason, Job};
use pathcut::{Labels, Status};
use sqlx::Executor;

use crate::harness::*;

on_stores!(sqlite: [
    small_jobs_count_towards_the_memory,
    trivial_jobs_bring_no_flood_of_hard_ones,
    what_could_never_run_is_refused_with_its_size,
    the_checkpoints_of_cancelled_jobs_count_too,
    watches_that_are_not_read_take_a_bounded_memory,
]);

mod stored {
    use super::*;

    on_stores!(sqlite, postgres: [a_stored_job_that_no_longer_fits_fails_with_the_cause]);
}

/// Its input is a little under 64 KiB, and it may take 15 MiB.
fn hard_small_job() -> Job {
    timed_job(graphs::ring_with_chords(0, 3700, 6), None)
}

async fn small_jobs_count_towards_the_memory(site: &Site) {
    let coordinator = site.coordinator("--memory=256MiB").await;
    let mut worker = FakeWorker::attach(&coordinator.url, 40).await;
    let client = coordinator.client().await;
    let batch = submit(&client, vec![hard_small_job(); 40]).await;
    worker.task().await;
    let active = client.batch(&batch.id).await.unwrap().active;
    assert!((2..12).contains(&active), "{active}");
    client.cancel(&batch.id).await.unwrap();
    assert_eq!(results(&client, &batch).await.len(), 40);
}

async fn trivial_jobs_bring_no_flood_of_hard_ones(site: &Site) {
    let coordinator = site.coordinator("--memory=1GiB").await;
    let mut worker = FakeWorker::attach(&coordinator.url, 1).await;
    let client = coordinator.client().await;
    let jobs = [vec![Job::new("", graphs::path(4)); 500], vec![hard_small_job(); 30]].concat();
    let batch = submit(&client, jobs).await;
    take(&mut client.watch(&batch.id), 500).await;
    worker.task().await;
    let active = client.batch(&batch.id).await.unwrap().active;
    assert!(active < 8, "{active}");
}

async fn what_could_never_run_is_refused_with_its_size(site: &Site) {
    let coordinator = site.coordinator("--memory=24MiB").await;
    let client = coordinator.client().await;
    let labels = Labels::named((0..1024).map(|v| format!("{v:03072}")));
    let cases = [
        (Job::new("", graphs::path(300_001)), "300001 vertices and 300000 edges"),
        (Job::new("", graphs::path(1024)).labels(labels), "1023 edges and 3.0 MiB of labels"),
    ];
    for (job, size) in cases {
        let refusal = client.submit([small_job(0), job], &BatchOptions::default()).await;
        let refusal = refusal.unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::Invalid);
        let told = ["job 1 has", size, "MiB of memory", "has 8.4 MiB for a job (--memory)"];
        assert!(told.iter().all(|text| refusal.to_string().contains(text)), "{refusal}");
    }
    until("nothing is left stored", async || site.count_rows("batches").await == 0).await;
}

async fn the_checkpoints_of_cancelled_jobs_count_too(site: &Site) {
    let coordinator = site.coordinator("").await;
    let client = coordinator.client().await;
    let first = submit_small(&client, 80).await;
    client.cancel(&first.id).await.unwrap();
    finished(&client, &first).await;
    let second = continued(&client, &first, None).await;
    let save = "INSERT INTO checkpoints SELECT batch, item, 0, 0, zeroblob(1000000) FROM inputs
        WHERE batch = (SELECT MAX(id) FROM batches)";
    site.database().await.execute(save).await.unwrap();

    let before = coordinator.peak_memory();
    client.cancel(&second.id).await.unwrap();
    assert_eq!(finished(&client, &second).await.cancelled, 80);
    assert!(coordinator.peak_memory() <= before.map(|peak| peak + 50 * MIB));
}

async fn watches_that_are_not_read_take_a_bounded_memory(site: &Site) {
    site.write("clients", "ann secret-a\nbob secret-b\n");
    let coordinator = site.coordinator("--client-tokens=clients --local-workers=1").await;
    let (ann, bob) =
        tokio::join!(coordinator.client_with("secret-a"), coordinator.client_with("secret-b"));
    let (large, long) = (submit(&ann, [bulky_job(500)]).await, submit_bulk(&ann, 1).await.unwrap());
    let whole = results(&ann, &large).await;

    let before = coordinator.peak_memory();
    let endpoint = tonic::transport::Endpoint::from_shared(coordinator.url.clone()).unwrap();
    let mut stub = Stub::new(endpoint.initial_stream_window_size(1).connect_lazy());
    let mut unread = Vec::new();
    for _ in 0..120 {
        let watch = pb::WatchBatchRequest { batch_id: large.id.clone(), ..Default::default() };
        let mut request = tonic::Request::new(watch);
        request.metadata_mut().insert("authorization", "Bearer secret-a".parse().unwrap());
        unread.push(stub.watch_batch(request).await.unwrap());
    }
    let ended = r#"pathcut_calls_total{method="WatchBatch",code="UNAVAILABLE"}"#;
    until("most are ended", async || coordinator.find_metric(ended).await > Some(55.0)).await;
    assert!(coordinator.peak_memory() <= before.map(|peak| peak + 130 * MIB));

    assert_eq!(results(&ann, &long).await.len(), 25, "small results still get through");
    assert_eq!(bob.solve(bulky_job(300)).await.unwrap().size, Some(300));
    drop(unread);
    assert!(results(&ann, &large).await == whole);
}

async fn a_stored_job_that_no_longer_fits_fails_with_the_cause(site: &Site) {
    let mut roomy = site.coordinator("").await;
    let large = Job::new("large", graphs::path(100_000));
    let batch = submit(&roomy.client().await, [large.clone(), large, small_job(2)]).await;
    roomy.signal("TERM");
    roomy.exit().await;
    // As an earlier release stored it.
    site.database().await.execute("UPDATE inputs SET memory = 0 WHERE item > 0").await.unwrap();

    let tight = site.coordinator("--memory=24MiB").await;
    let _worker = site.worker(&tight.url, "").await;
    let results = results(&tight.client().await, &batch).await;
    for result in &results[..2] {
        assert_eq!((&*result.key, result.status), ("large", Status::Failed));
        assert_eq!(result.failure_reason, Some(FailureReason::TooLarge));
        assert!(result.error.as_ref().unwrap().contains("MiB of memory"), "{result:?}");
    }
    assert_right(&results[2]);
}

/// The cgroups are a folder of plain files, which only the server takes for its own.
#[test]
#[cfg(target_os = "linux")]
#[ignore = "needs root"]
fn both_servers_find_the_limit_of_a_cgroup_above_their_own() {
    run(Site::sqlite, async |site| {
        let root = site.folder.path().join("cgroups");
        std::fs::create_dir_all(root.join("slice/unit")).unwrap();
        for (group, limit) in [("", "max"), ("slice", "300000000"), ("slice/unit", "max")] {
            for (file, text) in [("max", limit), ("current", "0"), ("stat", "anon 0")] {
                std::fs::write(root.join(group).join(format!("memory.{file}")), text).unwrap();
            }
        }
        site.write("cgroup", "0::/slice/unit\n");
        site.write("mountinfo", &format!("1 0 0:1 / {} rw - cgroup2 none rw\n", root.display()));
        let script =
            r#"for f in cgroup mountinfo; do mount --bind $f /proc/$$/$f; done; exec "$@""#;
        let url = site.coordinator("--store=sqlite://other.db").await;
        let attach = format!("--coordinator={}", url.url);
        for (program, flag) in [(WORKER, &*attach), (COORDINATOR, "--listen=127.0.0.1:0")] {
            let arguments = ["--mount", "sh", "-ec", script, "sh", program, flag].map(Into::into);
            let server = Process::start("unshare", site.folder.path(), &arguments);
            assert!(server.logged(" memory=").await.contains(" memory=300000000"));
        }
    });
}
