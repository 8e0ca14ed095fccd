//! Stores that earlier releases wrote (see `stores/write`), and other releases beside this one.

use std::io::Read;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use pathcut::client::{BatchState, ErrorKind};
use pathcut::{Graph, Instance, Status};
use prost::Message;
use sqlx::{AnyConnection, Connection, raw_sql};
use tonic::transport::server::TcpIncoming;

use crate::harness::pb::worker_service_server::{WorkerService, WorkerServiceServer};
use crate::harness::*;

on_stores!(sqlite, postgres: [
    a_store_of_format_1_opens_whole,
    a_store_of_format_2_opens_whole,
    unproven_jobs_of_an_older_store_say_that_they_cannot_be_continued,
    a_backup_of_an_older_store_keeps_its_format,
    a_worker_of_another_release_is_refused_and_jobs_wait,
]);

mod beside_older {
    use super::*;

    on_stores!(sqlite: [
        a_worker_is_never_attached_to_an_older_coordinator_and_keeps_trying,
        a_file_is_not_migrated_while_an_older_coordinator_has_it_by_another_name,
    ]);
    on_stores!(postgres: [
        an_older_coordinator_keeps_its_store_until_its_lease_ends,
        an_older_coordinator_that_wakes_after_the_migration_cannot_write,
    ]);
}

/// Releases 0.1 and 0.2 refuse a store in which this is above 1.
const FORMAT: &str = "SELECT MAX(version) FROM _sqlx_migrations";

fn unzip(name: &str) -> Vec<u8> {
    let path = format!("{}/tests/service/stores/{name}.gz", env!("CARGO_MANIFEST_DIR"));
    let mut bytes = Vec::new();
    flate2::read::GzDecoder::new(&std::fs::read(path).unwrap()[..])
        .read_to_end(&mut bytes)
        .unwrap();
    bytes
}

fn restore(site: &Site, format: &str) {
    match &site.postgres {
        Some(postgres) => {
            let dump = String::from_utf8(unzip(&format!("{format}.sql"))).unwrap();
            // Each of its thousands of statements would wait for the disk.
            postgres.psql(site.store_name(), &format!("SET synchronous_commit = off;\n{dump}"));
        }
        None => {
            let file = site.store.strip_prefix("sqlite://").unwrap();
            for suffix in ["", "-wal"] {
                std::fs::write(format!("{file}{suffix}"), unzip(&format!("{format}.db{suffix}")))
                    .unwrap();
            }
        }
    }
}

/// The name of its batch and the message, for each row of a table.
async fn stored<M: Message + Default>(site: &Site, table: &str) -> Vec<(String, M)> {
    let sql =
        format!("SELECT name, data FROM {table} JOIN batches ON id = batch ORDER BY id, item");
    let rows = sqlx::query_as::<_, (String, Vec<u8>)>(sqlx::AssertSqlSafe(sql));
    let rows = rows.fetch_all(&mut site.database().await).await.unwrap();
    rows.into_iter().map(|(name, data)| (name, M::decode(&data[..]).unwrap())).collect()
}

fn instance_of(job: &pb::Job) -> Instance {
    let graph = job.graph.as_ref().unwrap();
    let edges = graph.edges.as_chunks().0.iter().map(|&[u, v]| (u, v));
    Graph::from_edges(graph.vertex_count as usize, edges).unwrap().into()
}

async fn a_store_of_format_1_opens_whole(site: &Site) {
    opens_whole(site, "format1").await;
}

async fn a_store_of_format_2_opens_whole(site: &Site) {
    opens_whole(site, "format2").await;
}

async fn opens_whole(site: &Site, format: &str) {
    restore(site, format);
    // A second copy, as reading SQLite's files would tidy them up.
    let copy = site.postgres.is_none().then(Site::sqlite);
    copy.iter().for_each(|copy| restore(copy, format));
    let original = copy.as_ref().unwrap_or(site);
    let inputs: Vec<(_, pb::Job)> = stored(original, "inputs").await;
    let earlier: Vec<(_, pb::JobResult)> = stored(original, "results").await;
    assert_eq!((inputs.len(), earlier.len()), (8, 4));

    site.write("clients", "ann secret-ann\nsecret-bare\n");
    site.write("workers", "secret-worker");
    let flags = "--client-tokens=clients --worker-tokens=workers --lease=1s";
    let coordinator = site.coordinator(flags).await;
    let (ann, bare) =
        tokio::join!(coordinator.client_with("secret-ann"), coordinator.client_with("secret-bare"));
    let batches = [ann.batches().await.unwrap(), bare.batches().await.unwrap()].concat();
    let counts: Vec<_> =
        batches.iter().map(|b| (&*b.name, b.priority, b.finished, b.jobs)).collect();
    assert_eq!(counts, [("half-solved", 1, 1, 3), ("finished", 0, 3, 3), ("queued", -1, 0, 6)]);
    assert_sums_are_true(site).await;
    let saved = progress(&ann, &batches[0], |_| true).await;
    assert!(saved.key == "hard.edges" && saved.elapsed.as_secs() >= 1);

    let _worker = site.worker(&coordinator.url, "--token-file=workers").await;
    let mut checked = 0;
    for (client, batch) in [&ann, &ann, &bare].into_iter().zip(&batches) {
        for result in results(client, batch).await {
            let is_it = |name: &String, key: &String| *name == batch.name && *key == result.key;
            if let Some((_, old)) = earlier.iter().find(|(name, old)| is_it(name, &old.key)) {
                assert_eq!(
                    (&result.cover, result.lower_bound as u64),
                    (&old.cover, old.lower_bound)
                );
                assert_eq!((result.status, result.index), (Status::Optimal, old.index));
                checked += 1;
                continue;
            }
            let (_, job) = inputs.iter().find(|(name, job)| is_it(name, &job.key)).unwrap();
            let instance = instance_of(job);
            assert_eq!(instance.check_cover(&result.cover), Ok(()));
            if result.key == saved.key {
                assert!(result.size <= saved.size && result.lower_bound >= saved.lower_bound);
                assert!(result.elapsed >= saved.elapsed && result.error.is_none());
            } else {
                assert_eq!(
                    (result.status, result.size),
                    (Status::Optimal, Some(optimum(&instance)))
                );
            }
            checked += 1;
        }
    }
    assert_eq!(checked, 12);
    assert_eq!(batches[1].statuses, [(Status::Optimal, 3)]);
    // This release has ended its hard job, and so has kept it.
    let more = continued(&ann, &batches[0], Some(0.01)).await;
    assert_no_worse(&saved, &results(&ann, &more).await[0]);
    assert_sums_are_true(site).await;
    assert_eq!(site.number(FORMAT).await, 3);

    if site.postgres.is_none() {
        let bulk = submit_bulk(&ann, 4).await.unwrap();
        // The search that is kept of the hard job may take megabytes too.
        for batch in [&bulk, &more, &batches[0]] {
            ann.delete(&batch.id).await.unwrap();
        }
        let has_shrunk = async || site.number("SELECT * FROM pragma_page_count").await < 400;
        until("the file has shrunk, even if it predates incremental vacuum", has_shrunk).await;
        assert_eq!(ann.batch(&batches[1].id).await.unwrap().state, BatchState::Finished);
    }
}

/// Those stores have only proven results. So one is changed, before the migration, to a feasible one.
async fn unproven_jobs_of_an_older_store_say_that_they_cannot_be_continued(site: &Site) {
    let another = if site.postgres.is_some() { Site::postgres } else { Site::sqlite };
    for format in ["format1", "format2"] {
        let site = another();
        restore(&site, format);
        let (_, proven) = stored::<pb::JobResult>(&site, "results").await.remove(0);
        let (status, lower_bound) = (pb::JobStatus::Feasible.into(), 0);
        let unproven = pb::JobResult { status, lower_bound, ..proven.clone() }.encode_to_vec();
        let mut database = site.database().await;
        let change = sqlx::query("UPDATE results SET data = $1 WHERE data = $2");
        let change = change.bind(unproven).bind(proven.encode_to_vec());
        assert_eq!(change.execute(&mut database).await.unwrap().rows_affected(), 1);
        database.close().await.unwrap();

        site.write("clients", "ann secret-ann\n");
        let coordinator = site.coordinator("--client-tokens=clients").await;
        let ann = coordinator.client_with("secret-ann").await;
        let batch = ann.batch_by_key("finished").await.unwrap();
        assert_eq!(batch.statuses, [(Status::Optimal, 2), (Status::Feasible, 1)]);
        assert_eq!((batch.continuable, batch.uncontinuable), (0, 1));
        assert_eq!(batch.largest_gap.unwrap().percent(), 100.0);
        assert!(results(&ann, &batch).await.iter().all(|result| !result.continuable));
        let refusal = ann.continue_batch(&batch.id, &for_seconds(None)).await.unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::CannotContinue);
        assert!(refusal.to_string().contains("cannot be continued"), "{refusal}");
    }
}

/// A 0.2 coordinator shows in the store as its row, which it keeps renewing.
async fn an_older_coordinator_keeps_its_store_until_its_lease_ends(site: &Site) {
    restore(site, "format2");
    let postgres = site.postgres.as_ref().unwrap();
    let change = |sql| postgres.psql(site.store_name(), sql);
    change("INSERT INTO coordinators VALUES (2, 9000000000000000, 0, 0, 0, 0)");
    let newer = site.launch(COORDINATOR, "--listen=127.0.0.1:0 --local-workers=0");
    newer.logged("a coordinator of an older release is using the store: stop or upgrade it").await;
    assert!(!is_healthy(&newer, "readiness").await);
    assert_eq!(site.number(FORMAT).await, 1, "the older one could still restart");

    change("UPDATE coordinators SET expires = 1");
    until("it is ready", async || is_healthy(&newer, "readiness").await).await;
    assert_eq!((site.number(FORMAT).await, site.count_rows("inputs").await), (3, 8));
}

/// It shows as a connection, whatever lock it has taken.
async fn a_file_is_not_migrated_while_an_older_coordinator_has_it_by_another_name(site: &Site) {
    restore(site, "format2");
    let mut older = site.database().await;
    raw_sql("SELECT * FROM totals").execute(&mut older).await.unwrap();
    let newer = site.launch(COORDINATOR, "--listen=127.0.0.1:0 --local-workers=0");
    newer.logged("a coordinator of an older release is using the store").await;
    older.close().await.unwrap();
    newer.logged("migrated from format 2").await;
    assert_eq!((site.number(FORMAT).await, site.count_rows("inputs").await), (3, 8));
}

async fn an_older_coordinator_that_wakes_after_the_migration_cannot_write(site: &Site) {
    // With these, 0.1 and 0.2 take an upload, cancel, store a result, delete, and renew a lease.
    let writes = [
        "UPDATE totals SET queued_bytes = queued_bytes + 1",
        "INSERT INTO batches (public_id, owner, name, priority) VALUES ('a', '', '', 0)",
        "UPDATE batches SET cancelled = 1 WHERE finished = 0",
        "DELETE FROM leases WHERE holder = 2",
        "DELETE FROM batches WHERE id = 1",
        "UPDATE coordinators SET expires = 2",
    ];
    restore(site, "format2");
    sqlx::any::install_default_drivers();
    let mut frozen = AnyConnection::connect(&site.store).await.unwrap();
    for sql in [&["BEGIN"], &writes[..], &["ROLLBACK"]].concat() {
        raw_sql(sql).execute(&mut frozen).await.unwrap();
    }
    let _newer = site.coordinator("").await;
    for sql in writes {
        let refusal = raw_sql(sql).execute(&mut frozen).await.unwrap_err().to_string();
        assert!(refusal.contains("migrated to format 3"), "{sql}: {refusal}");
    }
}

/// The way back from an upgrade. On PostgreSQL, it goes through a file.
async fn a_backup_of_an_older_store_keeps_its_format(site: &Site) {
    let another = if site.postgres.is_some() { Site::postgres } else { Site::sqlite };
    for format in ["format1", "format2"] {
        let (original, restored) = (another(), another());
        restore(&original, format);
        let file = original.store.strip_prefix("sqlite://");
        let files = || ["", "-wal"].map(|end| std::fs::read(format!("{}{end}", file?)).ok());
        let (before, backup) = (files(), format!("{format}.db"));
        assert!(site.copy_store(&original.store, &backup).exit().await.success());
        assert!(site.copy_store(&backup, &restored.store).exit().await.success());
        assert!(files() == before, "the original has changed");

        for store in [&original, &restored] {
            assert_eq!(store.number(FORMAT).await, 1);
            if format == "format2" {
                assert_eq!(store.number("SELECT version FROM additive_migrations").await, 2);
            }
        }
        for table in ["inputs", "checkpoints", "results"] {
            let sql = format!("SELECT data FROM {table} ORDER BY batch, item, chunk");
            let bytes = async |site: &Site| {
                let rows = sqlx::query_scalar::<_, Vec<u8>>(sqlx::AssertSqlSafe(&*sql));
                rows.fetch_all(&mut site.database().await).await.unwrap()
            };
            assert!(bytes(&restored).await == bytes(&original).await);
        }
        // The older release numbers its next batch like this.
        let mut database = restored.database().await;
        let add = "INSERT INTO batches (public_id, owner, name, priority) VALUES ('a', '', '', 0)";
        raw_sql(add).execute(&mut database).await.unwrap();
        database.close().await.unwrap();

        let _newer = restored.coordinator("").await;
        assert_eq!((restored.number(FORMAT).await, restored.count_rows("forks").await), (3, 2));
    }
}

async fn a_worker_of_another_release_is_refused_and_jobs_wait(site: &Site) {
    let coordinator = site.coordinator("--max-tries=1").await;
    let other = if site.postgres.is_some() { Some(site.coordinator("").await) } else { None };
    let asked = other.as_ref().unwrap_or(&coordinator);
    let client = asked.client().await;
    let batch = submit_small(&client, 3).await;
    for (protocol, advice) in [(0, "upgrade the worker"), (PROTOCOL + 1, "upgrade the coordinator")]
    {
        let name = format!("speaks-{protocol}");
        let hello = pb::Hello { name, protocol, ..Default::default() };
        until("status says why the jobs wait", async || {
            let refusal = FakeWorker::greet(&coordinator.url, hello.clone()).await.err().unwrap();
            assert_eq!(refusal.code(), tonic::Code::FailedPrecondition);
            assert!(refusal.message().ends_with(advice), "{refusal}");
            [&[][..], &[&*batch.id]].iter().all(|batch| status(asked, batch).contains(advice))
        })
        .await;
    }
    assert_eq!(client.batch(&batch.id).await.unwrap().state, BatchState::WaitingForWorker);
    let _worker = site.worker(&coordinator.url, "").await;
    results(&client, &batch).await.iter().for_each(assert_right);
}

/// What `pathcut status` prints.
fn status(coordinator: &Coordinator, arguments: &[&str]) -> String {
    let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_pathcut"));
    command.args(["status", "--server", &coordinator.url]).args(arguments);
    String::from_utf8(command.output().unwrap().stdout).unwrap()
}

/// Reads a hello as 0.1 and 0.2 do, and counts those that it reads.
#[derive(Clone, Default)]
struct OlderCoordinator(Arc<AtomicUsize>);

#[tonic::async_trait]
impl WorkerService for OlderCoordinator {
    type AttachStream = tokio_stream::Pending<tonic::Result<pb::AttachResponse>>;

    async fn attach(
        &self,
        request: tonic::Request<tonic::Streaming<pb::AttachRequest>>,
    ) -> tonic::Result<tonic::Response<Self::AttachStream>> {
        #[derive(Message)]
        struct OlderHello {
            #[prost(uint32, tag = "2")]
            slots: u32,
        }
        let hello = request.into_inner().message().await?.unwrap().hello.unwrap();
        self.0.fetch_add(1, Relaxed);
        match OlderHello::decode(&hello.encode_to_vec()[..]).unwrap().slots {
            0 => Err(tonic::Status::invalid_argument("a worker has 1 to 65535 slots")),
            _ => Ok(tonic::Response::new(tokio_stream::pending())),
        }
    }
}

/// Had it been attached, each of its departures would count against the jobs that it was sent.
async fn a_worker_is_never_attached_to_an_older_coordinator_and_keeps_trying(site: &Site) {
    let (older, incoming) =
        (OlderCoordinator::default(), TcpIncoming::bind(([127, 0, 0, 1], 0).into()).unwrap());
    let flags = format!("--coordinator=http://{}", incoming.local_addr().unwrap());
    let service = WorkerServiceServer::new(older.clone());
    tokio::spawn(tonic::transport::Server::builder().serve_with_incoming(service, incoming));
    let worker = site.launch(WORKER, &flags);
    worker.logged("upgrade the coordinator").await;
    until("it has tried again", async || older.0.load(Relaxed) > 2).await;
    assert!(!is_healthy(&worker, "readiness").await);
}
