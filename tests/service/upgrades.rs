//! Stores that earlier releases wrote (see `stores/write`), and those releases beside this one.

use std::io::Read;

use pathcut::client::BatchState;
use pathcut::{Graph, Instance, Status};
use prost::Message;

use crate::harness::*;

on_stores!(sqlite, postgres: [a_store_of_format_1_opens_whole, a_store_of_format_2_opens_whole]);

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
            postgres.psql(site.store_name(), &dump);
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
    let copy = site.postgres.is_none().then(|| Site::sqlite().unwrap());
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
    assert_sums_are_true(site).await;
    // This is the table by which the first release would refuse it.
    assert_eq!(site.number("SELECT MAX(version) FROM _sqlx_migrations").await, 1);

    if site.postgres.is_none() {
        let bulk = submit_bulk(&ann, 4).await.unwrap();
        ann.delete(&bulk.id).await.unwrap();
        let has_shrunk = async || site.number("SELECT * FROM pragma_page_count").await < 256;
        until("the file has shrunk, even if it predates incremental vacuum", has_shrunk).await;
        assert_eq!(ann.batch(&batches[1].id).await.unwrap().state, BatchState::Finished);
    }
}

#[test]
fn a_coordinator_of_format_1_runs_and_restarts_beside_this_one() {
    run(Site::postgres, mix_releases);
}

async fn mix_releases(site: &Site) {
    let Some(folder) = first_release() else { return };
    let address = format!("127.0.0.1:{}", free_port());
    let flags = format!("--listen={address} --store={} --lease=1s --local-workers=1", site.store);
    let start_old = async || {
        let old = site.launch(&format!("{folder}/pathcut-coordinator"), &flags);
        old.logged("listening").await;
        old
    };
    let mut old = start_old().await;
    let by_old = connect(&format!("http://{address}")).await;
    let first = submit_small(&by_old, 300).await;
    let new = site.coordinator("--lease=1s --local-workers=1").await;
    let by_new = new.client().await;
    let second = submit_small(&by_new, 300).await;
    old.kill();
    let _old = start_old().await;
    let bulk = submit_bulk(&by_old, 2).await.unwrap();
    for (client, batch) in [(&by_new, &first), (&by_old, &second)] {
        results(client, batch).await.iter().for_each(assert_right);
    }
    results(&by_old, &bulk).await;
    assert_sums_are_true(site).await;
    for batch in [first, second, bulk] {
        by_old.delete(&batch.id).await.unwrap();
    }
    new.metric_reaches("pathcut_stored_bytes", 0.0).await;
    assert_sums_are_true(site).await;
}
