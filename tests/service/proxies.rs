//! Behind real nginx.

use pathcut::Status;
use pathcut::client::ErrorKind;

use crate::harness::*;

/// The location that docs/operations.md gives.
fn documented(address: &str) -> String {
    let docs = include_str!("../../docs/operations.md");
    let (_, location) = docs.split_once("location / {").unwrap();
    location.split_once('}').unwrap().0.replace("127.0.0.1:7404", address)
}

#[test]
#[ignore = "needs nginx"]
fn what_the_defaults_refuse_fails_at_once_with_the_cause() {
    run(Site::sqlite, async |site| {
        let coordinator = site.coordinator("").await;
        // The default is 60 s.
        let location = format!("grpc_pass {}; grpc_read_timeout 1s;", coordinator.address);
        let nginx = Neighbour::nginx(&location).await;
        let client = connect(&nginx.url()).await;
        let refusal = submit_bulk(&client, 3).await.unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::Invalid, "{refusal}");
        assert!(refusal.to_string().contains("client_max_body_size"), "{refusal}");
        let refusal = client.solve(endless_job(0)).await.unwrap_err();
        assert!(refusal.to_string().contains("grpc_read_timeout"), "{refusal}");

        // A watch that is cut for its silence resumes.
        let batch = submit_small(&client, 2).await;
        let (answers, _worker) = tokio::join!(results(&client, &batch), async {
            let is_cut = |line: &str| line.contains("timed out") && line.contains("WatchBatch");
            until("the watch is cut", async || nginx.log().lines().any(is_cut)).await;
            site.worker(&coordinator.url, "").await
        });
        answers.iter().for_each(assert_right);
    });
}

#[test]
#[ignore = "needs nginx"]
fn a_worker_whose_stream_is_cut_names_the_likely_cause() {
    run(Site::sqlite, async |site| {
        let coordinator = site.coordinator("").await;
        // The default is 1 MB.
        let location = format!("grpc_pass {}; client_max_body_size 1k;", coordinator.address);
        let nginx = Neighbour::nginx(&location).await;
        let worker = site.worker(&nginx.url(), "").await;
        submit_small(&coordinator.client().await, 100).await;
        worker.logged("client_max_body_size").await;
    });
}

#[test]
#[ignore = "needs nginx"]
fn the_documented_settings_carry_uploads_workers_and_long_calls() {
    run(Site::sqlite, async |site| {
        let coordinator = site.coordinator("").await;
        let nginx = Neighbour::nginx(&documented(&coordinator.address)).await;
        let (client, _worker) = (connect(&nginx.url()).await, site.worker(&nginx.url(), "").await);
        assert_eq!(results(&client, &submit_bulk(&client, 3).await.unwrap()).await.len(), 75);
        results(&client, &submit_small(&client, 50).await).await.iter().for_each(assert_right);
        let result = client.solve(timed_job(graphs::hard(0), Some(1.0))).await.unwrap();
        assert_eq!(result.status, Status::Feasible);
        assert_eq!(coordinator.retries("worker_lost").await, 0.0);
    });
}
