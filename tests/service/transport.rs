//! The ways in which gRPC services are known to fail.

use std::time::Duration;

use pathcut::client::{BatchOptions, Client, Job};
use pathcut::{Instance, Labels, Status};
use prost::Message;
use prost_types::FileDescriptorProto;
use tonic_reflection::pb::{v1, v1alpha};

use crate::harness::*;

on_stores!(sqlite, postgres: [
    graphs_and_covers_beyond_a_message_travel_in_chunks,
    a_stalled_watcher_holds_up_neither_others_nor_a_shutdown,
]);

/// A path whose only smallest cover, every fourth vertex, takes 4.8 MB in labels.
fn wordy_job() -> Job {
    let label = |v| if v % 4 == 3 { format!("{v:04000}") } else { String::new() };
    Job::new("wordy", graphs::path(4803)).labels(Labels::named((0..4803).map(label)))
}

async fn graphs_and_covers_beyond_a_message_travel_in_chunks(site: &Site) {
    let coordinator = site.coordinator("--max-message-bytes=4MiB").await;
    let worker = site.worker(&coordinator.url, "").await;
    let client = coordinator.client().await;
    // One component, whose task needs chunks too.
    let large = Instance::from(graphs::cubic(0, 150_000));
    let batch = submit(&client, [wordy_job(), timed_job(large.graph().clone(), None)]).await;
    worker.metric_reaches("pathcut_worker_busy_slots", 1.0).await;
    let running = progress(&client, &batch, |progress| progress.index == 1).await;
    assert_eq!(large.check_cover(&running.cover), Ok(()));
    client.cancel(&batch.id).await.unwrap();
    let answers = results(&client, &batch).await;
    assert_eq!((answers[0].status, answers[0].cover_labels.len()), (Status::Optimal, 1200));
    assert_eq!(large.check_cover(&answers[1].cover), Ok(()));
    assert_eq!(coordinator.retries("failed").await, 0.0);

    let request = pb::WatchBatchRequest { batch_id: batch.id, ..Default::default() };
    let mut responses = coordinator.stub().watch_batch(request).await.unwrap().into_inner();
    let mut labels = Vec::new();
    while let Some(response) = responses.message().await.unwrap() {
        let chunks =
            response.results.into_iter().map(|chunk| pb::JobResult::decode(chunk).unwrap());
        labels.extend(chunks.flat_map(|chunk| chunk.cover_labels));
    }
    assert!(labels == answers[0].cover_labels);
}

async fn a_stalled_watcher_holds_up_neither_others_nor_a_shutdown(site: &Site) {
    let mut coordinator = site.coordinator("--drain-timeout=1h").await;
    let client = coordinator.client().await;
    let batch = submit(&client, [wordy_job(), endless_job(0)]).await;
    let request = pb::WatchBatchRequest { batch_id: batch.id.clone(), ..Default::default() };
    let _never_read = coordinator.stub().watch_batch(request).await.unwrap();
    let _worker = site.worker(&coordinator.url, "").await;
    let mut watch = client.watch(&batch.id);
    assert_eq!(take(&mut watch, 1).await[0].size, Some(1200));

    coordinator.signal("TERM");
    assert!(coordinator.exit().await.success());
    assert_eq!(site.count_rows("leases WHERE holder <> 0").await, 0, "its jobs are handed back");
}

#[test]
fn streams_notice_a_peer_that_vanishes() {
    run(Site::sqlite, async |site| {
        let coordinator = site.coordinator("--worker-timeout=2s").await;
        let proxy = Proxy::to(&coordinator.address).await;
        let client = connect(&proxy.url).await;
        let batch = submit(&client, [timed_job(graphs::hard(0), Some(3.0))]).await;
        let mut watch = client.watch(&batch.id);
        watch.next_event().await.unwrap();
        let worker = site.worker(&proxy.url, "").await;
        proxy.silence_connections();
        coordinator.logged("it has gone silent").await;
        worker.logged("the coordinator has gone silent").await;
        assert_eq!(watch.next_result().await.unwrap().unwrap().status, Status::Feasible);
    });
}

#[test]
fn an_upload_starts_over_when_its_connection_breaks() {
    run(Site::sqlite, async |site| {
        let coordinator = site.coordinator("--local-workers=1").await;
        let proxy = Proxy::to(&coordinator.address).await;
        let client = connect(&proxy.url).await;
        let (go_on, gate) = std::sync::mpsc::channel();
        let last = std::iter::once_with(move || gate.recv().map(|()| small_job(1)).unwrap());
        let options = BatchOptions::default();
        let (batch, ()) =
            tokio::join!(client.submit([wordy_job()].into_iter().chain(last), &options), async {
                until("a part is stored", async || site.count_rows("inputs").await > 0).await;
                proxy.close_connections();
                go_on.send(()).unwrap();
            });
        let answers = results(&client, &batch.unwrap()).await;
        assert_eq!(answers[0].size, Some(1200));
        assert_right(&answers[1]);
        until("the first try is gone", async || site.count_rows("batches").await == 1).await;
    });
}

/// Each message takes longer than a ping may, and lies whole in the link's buffers.
#[test]
fn a_slow_link_carries_a_large_message_at_the_first_try() {
    run(Site::sqlite, async |site| {
        let coordinator = site.coordinator("--local-workers=1").await;
        let slow_client = async || {
            let url = format!("http://{}", slow_link(coordinator.address.clone(), 50e3).await);
            Client::builder(url).patience(Duration::ZERO).connect().await.unwrap()
        };
        let (uploader, solver) = (slow_client().await, slow_client().await);
        let (batch, solved) =
            tokio::join!(submit(&uploader, [bulky_job(220)]), solver.solve(bulky_job(220)));
        assert_eq!(batch.jobs, 1);
        assert_eq!(solved.unwrap().size, Some(220));
    });
}

#[test]
fn solving_starves_neither_heartbeats_nor_probes() {
    run(Site::sqlite, async |site| {
        let coordinator = site.coordinator("--worker-timeout=2s --local-workers=2").await;
        let worker = site.worker(&coordinator.url, "--slots=2").await;
        let client = coordinator.client().await;
        submit(&client, (0..3).map(endless_job)).await;
        // It keeps the last slot busy for longer than a worker may be silent.
        let timed = submit(&client, [timed_job(graphs::hard(3), Some(3.0))]).await;
        until("its time is up", async || {
            assert!(is_healthy(&worker, "readiness").await);
            assert!(is_healthy(&coordinator, "readiness").await);
            client.batch(&timed.id).await.unwrap().finished == 1
        })
        .await;
        assert_eq!(coordinator.retries("worker_lost").await, 0.0);
    });
}

/// The coordinator sends not even its headers before the hello, so a worker that waited for them
/// would never attach.
#[test]
fn a_worker_speaks_first_and_waits_for_its_coordinator() {
    run(Site::sqlite, async |site| {
        let mut coordinator = site.coordinator("").await;
        coordinator.kill();
        let worker = site.launch(WORKER, &format!("--coordinator={}", coordinator.url));
        worker.logged("not attached").await;
        assert!(is_healthy(&worker, "liveness").await && !is_healthy(&worker, "readiness").await);
        coordinator.restart(site).await;
        until("it is ready", async || is_healthy(&worker, "readiness").await).await;
    });
}

/// Asks what grpcurl asks: the services, the file of one, and that file's imports.
macro_rules! reflect {
    ($version:ident, $url:expr) => {{
        use $version::server_reflection_request::MessageRequest as Ask;
        use $version::server_reflection_response::MessageResponse as Answer;
        let mut stub =
            $version::server_reflection_client::ServerReflectionClient::new(channel($url));
        let mut ask = async |ask| {
            let request =
                $version::ServerReflectionRequest { host: "".into(), message_request: Some(ask) };
            let answers = stub.server_reflection_info(tokio_stream::once(request)).await.unwrap();
            answers.into_inner().message().await.unwrap().unwrap().message_response.unwrap()
        };
        let Answer::ListServicesResponse(list) = ask(Ask::ListServices("".into())).await else {
            panic!("no list of services");
        };
        assert!(list.service.iter().any(|service| service.name == "pathcut.v1.SolverService"));
        let mut wanted = vec![Ask::FileContainingSymbol("pathcut.v1.SolverService".into())];
        let mut files = Vec::new();
        while let Some(next) = wanted.pop() {
            let Answer::FileDescriptorResponse(found) = ask(next).await else { panic!("no file") };
            let file = FileDescriptorProto::decode(&found.file_descriptor_proto[0][..]).unwrap();
            wanted.extend(file.dependency.iter().cloned().map(Ask::FileByFilename));
            files.push(file);
        }
        files
    }};
}

#[test]
fn reflection_describes_the_api_as_the_proto_files_do() {
    run(Site::sqlite, async |site| {
        let coordinator = site.coordinator("").await;
        for files in [reflect!(v1, &coordinator.url), reflect!(v1alpha, &coordinator.url)] {
            assert!(files.iter().any(|file| file.name() == "google/protobuf/duration.proto"));
            let request =
                files[0].message_type.iter().find(|m| m.name() == "SolveRequest").unwrap();
            assert_eq!(request.field[0].type_name(), ".pathcut.v1.Job");
        }
    });
}
