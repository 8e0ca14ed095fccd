//! Jobs for other lengths and for directed paths, on their way through the service.

use std::convert::Infallible;

use pathcut::client::{BatchOptions, ErrorKind, Job};
use pathcut::{Graph, Instance, Status};
use prost::Message;
use tokio::net::TcpListener;
use tokio_stream::StreamExt;
use tokio_stream::wrappers::TcpListenerStream;
use tonic::body::Body;
use tonic::codegen::http;
use tonic::server::Grpc;
use tonic::{Request, Response, Streaming};
use tonic_prost::ProstCodec;

use crate::harness::*;

on_stores!(sqlite: [
    answers_agree_with_the_library,
    a_length_out_of_range_fails_its_job,
    slices_and_checkpoints_keep_the_paths,
    an_older_services_answer_is_refused,
]);

/// If it is directed, each edge goes one way, the other, or both.
fn asking(graph: Graph, length: usize, is_directed: bool) -> Instance {
    let mut rng = fastrand::Rng::with_seed(length as u64);
    let arcs = graph.edges().flat_map(|(u, v)| {
        let dropped = rng.usize(..3);
        [(u, v), (v, u)].into_iter().enumerate().filter(move |arc| arc.0 != dropped)
    });
    let mut instance = match is_directed {
        true => Instance::from_arcs(graph.vertex_count(), arcs.map(|arc| arc.1)).unwrap(),
        false => graph.clone().into(),
    };
    instance.set_path_vertices(length).unwrap();
    instance
}

/// One worker gets the same graph for each question, so its caches must tell them apart.
async fn answers_agree_with_the_library(site: &Site) {
    let coordinator = site.coordinator("").await;
    let _worker = site.worker(&coordinator.url, "--slots=2").await;
    let client = coordinator.client().await;
    let questions = (2..=6).flat_map(|length| [(length, false), (length, true)]);
    let instances: Vec<_> = questions
        .map(|(length, is_directed)| asking(graphs::cubic(0, 22), length, is_directed))
        .collect();
    let batch = submit(&client, instances.iter().map(|each| Job::new("", each.clone()))).await;
    for (instance, result) in instances.iter().zip(results(&client, &batch).await) {
        assert_eq!((result.status, result.size), (Status::Optimal, Some(optimum(instance))));
        assert_eq!(result.path_vertices, instance.path_vertices());
        assert_eq!(result.directed, instance.is_directed());
        assert_eq!(instance.check_cover(&result.cover), Ok(()));
    }
    let mut walled = Instance::from_arcs(6, (1..6).map(|v| (v, v - 1))).unwrap();
    walled.set_path_vertices(6).unwrap();
    (0..6).for_each(|v| walled.protect(v).unwrap());
    let result = client.solve(Job::new("", walled)).await.unwrap();
    assert_eq!(result.protected_path, Some(vec![5, 4, 3, 2, 1, 0]));
}

async fn a_length_out_of_range_fails_its_job(site: &Site) {
    let coordinator = site.coordinator("--local-workers=1").await;
    let jobs = [1, 65].map(|path_vertices| pb::Job { path_vertices, ..wire_job(2, &[0, 1]) });
    let batch = upload(&coordinator.stub(), vec![upload_message(&jobs, true)]).await.unwrap();
    let results = take(&mut coordinator.client().await.watch(&batch.id), usize::MAX).await;
    assert_eq!(results.len(), 2);
    for result in results {
        let cause = format!("from 2 to 64 vertices, not {}", result.path_vertices);
        assert!(result.status == Status::Failed && result.error.unwrap().contains(&cause));
    }
}

async fn slices_and_checkpoints_keep_the_paths(site: &Site) {
    let mut coordinator = site.coordinator("").await;
    let client = coordinator.client().await;
    let mut slicer = FakeWorker::attach(&coordinator.url, 1).await;
    let instance = asking(graphs::cubic(0, 60), 3, true);
    let batch = submit(&client, [Job::new("", instance.clone())]).await;
    let part = slicer.waste_initial_task().await.task.parts.remove(0);
    let slice = slicer.task().await;
    assert_eq!((slice.task.parts[0].path_vertices, slice.task.parts[0].directed), (3, true));

    // A bound that only the checkpoint can bring through the restart.
    let (before, lower_bound) = (progress(&client, &batch, |_| true).await, part.lower_bound + 1);
    let updates = vec![pb::PartUpdate { lower_bound, ..Default::default() }];
    slicer.report(&slice, Default::default(), pb::Findings { updates, ..Default::default() });
    progress(&client, &batch, |now| now.lower_bound > before.lower_bound).await;
    coordinator.restart(site).await;
    let mut slicer = FakeWorker::attach(&coordinator.url, 1).await;
    assert_eq!(slicer.task().await.task.lower_bound, lower_bound);
    drop(slicer);
    let _worker = site.worker(&coordinator.url, "--slots=2").await;
    let result = results(&client, &batch).await.remove(0);
    assert_eq!((result.status, result.size), (Status::Optimal, Some(optimum(&instance))));
}

/// Answers every job as a service does that knows no other paths. It may claim that it does.
#[derive(Clone, Copy)]
struct OlderService {
    claims_paths: bool,
}

impl OlderService {
    async fn start(self) -> String {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let server = tonic::transport::Server::builder();
        let answer = move |call| async move { Ok::<_, Infallible>(self.answer(call).await) };
        tokio::spawn(
            server.serve_with_incoming(tower::service_fn(answer), TcpListenerStream::new(listener)),
        );
        url
    }

    async fn answer(self, call: http::Request<Body>) -> http::Response<Body> {
        let status = pb::JobStatus::Optimal.into();
        let result = pb::JobResult { status, size: Some(0), ..Default::default() };
        let result = result.encode_to_vec().into();
        let batch = Some(pb::Batch { id: "old".into(), job_count: 1, ..Default::default() });
        match call.uri().path().rsplit('/').next().unwrap() {
            "Solve" => reply(call, pb::SolveResponse { result }).await,
            "SubmitBatch" => reply(call, pb::SubmitBatchResponse { batch, replayed: false }).await,
            "WatchBatch" => {
                let results = vec![result];
                reply(call, pb::WatchBatchResponse { batch, results, ..Default::default() }).await
            }
            _ => {
                let capabilities =
                    Vec::from_iter(self.claims_paths.then_some(pb::Capability::Paths.into()));
                reply(call, pb::GetServiceResponse { capabilities, ..Default::default() }).await
            }
        }
    }
}

/// Reads the call's messages to their end, and sends one.
async fn reply<T: Message + Clone + 'static>(
    call: http::Request<Body>,
    message: T,
) -> http::Response<Body> {
    let method = tower::service_fn(move |request: Request<Streaming<()>>| {
        let (mut messages, message) = (request.into_inner(), message.clone());
        async move {
            while messages.try_next().await?.is_some() {}
            Ok(Response::new(message))
        }
    });
    Grpc::new(ProstCodec::default()).client_streaming(method, call).await
}

async fn an_older_services_answer_is_refused(_: &Site) {
    let older = connect(&OlderService { claims_paths: false }.start().await).await;
    let misleading = connect(&OlderService { claims_paths: true }.start().await).await;
    let job = |length, is_directed| Job::new("", asking(graphs::path(3), length, is_directed));
    assert_eq!(older.solve(job(4, false)).await.unwrap().path_vertices, 4);
    assert_eq!(results(&older, &submit(&older, [job(4, false)]).await).await.len(), 1);
    for job in [job(3, false), job(4, true)] {
        let batch = submit(&misleading, [job.clone()]).await;
        let errors = [
            older.solve(job.clone()).await.unwrap_err(),
            older.submit([job], &BatchOptions::default()).await.unwrap_err(),
            misleading.watch(&batch.id).next_result().await.unwrap_err(),
        ];
        for error in errors {
            assert_eq!(error.kind(), ErrorKind::Unsupported);
            assert!(error.to_string().ends_with("upgrade it"), "{error}");
        }
    }
}
