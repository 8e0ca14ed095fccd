//! What the service refuses, and that it names the cause.

use pathcut::client::{BatchOptions, ErrorKind};
use prost::Message;
use tokio_stream::StreamExt;
use tonic::Code;

use crate::harness::*;

on_stores!(sqlite, postgres: [
    each_limit_is_named,
    malformed_calls_are_refused,
    a_full_queue_takes_nothing_until_it_has_room,
    a_newer_store_is_refused_untouched,
]);

#[test]
fn a_claimed_size_allocates_nothing() {
    run(Site::sqlite, async |site| {
        // Taken at its word, this job would be too large to index.
        let coordinator = site.coordinator("--local-workers=1 --max-vertices=4294967295").await;
        let far = u32::MAX - 1;
        let mut job = wire_job(u32::MAX, &[5, 70, 70, 900, 900, far]);
        job.protected_vertices = vec![5, 70, 900];
        job.graph.as_mut().unwrap().first_label = 2;
        let request = pb::SolveRequest { job: job.encode_to_vec().into(), priority: 0 };
        let response = coordinator.stub().solve(request).await.unwrap().into_inner();
        let result = pb::JobResult::decode(response.result).unwrap();
        assert_eq!((result.cover, result.cover_labels), (vec![far], vec!["4294967296".into()]));
        assert_eq!(result.vertex_count, Some(u32::MAX));
    });
}

#[test]
fn a_wrong_start_is_refused_with_its_cause() {
    run(Site::sqlite, async |site| {
        let running = site.coordinator("").await;
        site.write("tokens", "hidden-token\n");
        site.write("wordy", "a hidden-token b\n");
        site.write("empty", "# none\n");
        let taken = format!("--store=sqlite://other.db --listen={}", running.address);
        let cases = [
            (COORDINATOR, "", "several coordinators need PostgreSQL"),
            (COORDINATOR, &taken, "cannot listen"),
            (COORDINATOR, "--store=mysql://me:hidden-password@127.0.0.1/db", "sqlite://FILE or"),
            (COORDINATOR, "--store=sqlite://no/such/folder.db", "no/such/folder.db"),
            (COORDINATOR, "--client-tokens=missing", "cannot read missing"),
            (COORDINATOR, "--client-tokens=wordy", "wordy, line 1"),
            (COORDINATOR, "--client-tokens=empty", "holds no token"),
            (COORDINATOR, "--client-tokens=tokens --worker-tokens=tokens", "in both"),
            (COORDINATOR, "--tls-cert=empty --tls-key=empty", "--tls-cert"),
            (COORDINATOR, "--lease=soon", "such as 500ms"),
            (WORKER, "--coordinator=ftp://127.0.0.1:1", "not a coordinator's URL"),
            (WORKER, "--coordinator=http://127.0.0.1:1 --tls-ca=empty", "write https://"),
            (WORKER, "--coordinator=http://127.0.0.1:1 --slots=0", "--slots"),
        ];
        for (program, flags, cause) in cases {
            let is_set = program == WORKER || flags.contains("--listen");
            let listen = if is_set { "" } else { "--listen=127.0.0.1:0" };
            let mut server = site.launch(program, &format!("{flags} {listen}"));
            assert!(!server.exit().await.success(), "{flags}");
            assert!(server.log().contains(cause) && !server.log().contains("hidden"), "{flags}");
        }
    });
}

async fn each_limit_is_named(site: &Site) {
    let limits = "--max-vertices=10 --max-edges=3 --max-label-bytes=300 --max-batch-jobs=2";
    let coordinator = site.coordinator(&format!("{limits} --max-message-bytes=10000")).await;
    let labelled = |labels: Vec<String>| pb::Job {
        graph: Some(pb::Graph { labels, ..Default::default() }),
        ..Default::default()
    };
    let two_edges = wire_job(3, &[0, 1, 1, 2]);
    let cases = [
        (vec![wire_job(11, &[])], "10 vertices (--max-vertices)"),
        (vec![labelled(vec![String::new(); 11])], "10 vertices"),
        (vec![pb::Job { more: true, ..two_edges.clone() }, two_edges], "3 edges (--max-edges)"),
        (vec![labelled(vec!["x".repeat(301)])], "300 bytes in a label (--max-label-bytes)"),
        (vec![pb::Job { key: "x".repeat(301), ..wire_job(1, &[]) }], "300 bytes in a key"),
        (vec![wire_job(1, &[]); 3], "2 jobs in a batch (--max-batch-jobs)"),
    ];
    for (jobs, cause) in cases {
        // The upload never ends, so the refusal cannot wait for that.
        let endless =
            tokio_stream::once(upload_message(&jobs, false)).chain(tokio_stream::pending());
        let refusal = coordinator.stub().submit_batch(endless).await.unwrap_err();
        assert_eq!(refusal.code(), Code::InvalidArgument);
        assert!(refusal.message().contains(cause), "{refusal}");
    }
    let too_long = upload_message(&[wire_job(2, &[1; 10_000])], true);
    let refusal = upload(&coordinator.stub(), vec![too_long]).await.unwrap_err();
    assert!(refusal.code() == Code::OutOfRange && refusal.message().contains("10000"), "{refusal}");
    let (client, options) = (coordinator.client().await, BatchOptions::default());
    let refusal = client.submit((0..).map(small_job), &options).await.unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Invalid, "{refusal}");
    assert_eq!(site.count_rows("batches").await, 0);

    let at_the_limits = [wire_job(10, &[0, 1, 1, 2, 2, 3]), labelled(vec!["x".repeat(300)])];
    upload(&coordinator.stub(), vec![upload_message(&at_the_limits, true)]).await.unwrap();
}

async fn malformed_calls_are_refused(site: &Site) {
    let coordinator = site.coordinator("").await;
    let mut stub = coordinator.stub();
    let headed = |name: &str, last| pb::SubmitBatchRequest {
        header: Some(pb::BatchHeader { name: name.into(), ..Default::default() }),
        ..upload_message(&[], last)
    };
    let garbage = pb::SubmitBatchRequest { jobs: vec![vec![0xff; 3].into()], ..headed("", true) };
    let unfinished = pb::Job { more: true, ..wire_job(1, &[]) };
    let cases = [
        (vec![], "marked `last`"),
        (vec![headed("", false), headed("", true)], "only the first"),
        (vec![headed("nul\0", true)], "control characters"),
        (vec![headed(&"x".repeat(257), true)], "256 bytes"),
        (vec![garbage], "job 0 is malformed"),
        (vec![upload_message(&[unfinished], true)], "job 0 is cut short"),
    ];
    for (messages, cause) in cases {
        let refusal = upload(&stub, messages).await.unwrap_err();
        assert_eq!(refusal.code(), Code::InvalidArgument);
        assert!(refusal.message().contains(cause), "{refusal}");
    }
    for id in ["", "nul\0", "6f1c7a52-3c0e-4d0b-9f43-0c1f6f1a2b3c"] {
        let refusal =
            stub.get_batch(pb::GetBatchRequest { batch_id: id.into(), ..Default::default() }).await;
        assert_eq!(refusal.unwrap_err().code(), Code::NotFound);
    }
    let page = pb::ListBatchesRequest { page_token: "next".into(), ..Default::default() };
    assert_eq!(stub.list_batches(page).await.unwrap_err().code(), Code::InvalidArgument);
    let no_slots = FakeWorker::attach_as(&coordinator.url, "idle", 0).await;
    assert_eq!(no_slots.err().unwrap().code(), Code::InvalidArgument);
}

async fn a_full_queue_takes_nothing_until_it_has_room(site: &Site) {
    let coordinator = site.coordinator("--max-queued-bytes=14000").await;
    let client = coordinator.client().await;
    let send = async |key: &str| {
        let mut options = BatchOptions::default();
        options.idempotency_key = Some(key.into());
        client.submit((0..20).map(small_job), &options).await
    };
    let first = send("first").await.unwrap();
    let refusal = send("second").await.unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::QueueFull);
    assert!(refusal.to_string().contains("14000 bytes (--max-queued-bytes)"), "{refusal}");
    assert_eq!(send("first").await.unwrap().id, first.id, "a repeat needs no room");

    let _worker = site.worker(&coordinator.url, "").await;
    results(&client, &first).await;
    let refusal = send("second").await.unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::QueueFull, "results count too");
    client.delete(&first.id).await.unwrap();
    send("second").await.unwrap();
}

async fn a_newer_store_is_refused_untouched(site: &Site) {
    let mut coordinator = site.coordinator("").await;
    submit_small(&coordinator.client().await, 3).await;
    coordinator.signal("TERM");
    coordinator.exit().await;
    let mut database = site.database().await;
    let upgrade = sqlx::raw_sql(
        "INSERT INTO _sqlx_migrations (version, description, success, checksum, execution_time)
         SELECT 99, description, success, checksum, execution_time FROM _sqlx_migrations LIMIT 1",
    );
    upgrade.execute(&mut database).await.unwrap();
    sqlx::Connection::close(database).await.unwrap();
    let file = || site.store.strip_prefix("sqlite://").map(|path| std::fs::read(path).unwrap());
    let before = file();

    let mut older = site.launch(COORDINATOR, "--listen=127.0.0.1:0");
    assert!(!older.exit().await.success());
    assert!(older.log().contains("format 99, from a newer pathcut"));
    assert!(file() == before, "the file has changed");
    assert_eq!((site.count_rows("inputs").await, site.count_rows("coordinators").await), (3, 0));
}

#[test]
fn edges_that_are_all_one_loop_fail_and_a_result_counts_those_that_were_kept() {
    run(Site::sqlite, async |site| {
        let coordinator = site.coordinator("--local-workers=1").await;
        let lists: [&[u32]; 5] = [&[0; 3], &[0; 4], &[2, 2], &[], &[0, 1, 1, 0, 2, 2, 1, 2]];
        let jobs = lists.map(|edges| wire_job(4, edges));
        let id = upload(&coordinator.stub(), vec![upload_message(&jobs, true)]).await.unwrap().id;
        let client = coordinator.client().await;
        let answers = results(&client, &client.batch(&id).await.unwrap()).await;
        for pairs in &answers[..2] {
            assert!(pairs.error.as_ref().unwrap().contains("the same loop"), "{pairs:?}");
        }
        let kept: Vec<_> = answers.iter().map(|result| result.edge_count).collect();
        assert_eq!(kept, [None, None, Some(0), Some(0), Some(2)]);
    });
}
