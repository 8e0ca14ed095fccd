//! Messages that are large, zipped, stalled or late.

use prost::Message;
use prost::bytes::Bytes;
use tokio::task::JoinSet;
use tonic::codec::CompressionEncoding::Gzip;
use tonic::codegen::http;
use tonic::{Code, Status};
use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};

use crate::harness::*;

/// A call with none of tonic's help: it keeps no deadline itself, and sends any bytes. Its stream
/// is left open. Returns the status that it ends with.
async fn raw_call(address: String, method: &str, timeout: &str, body: Bytes) -> Status {
    let socket = tokio::net::TcpStream::connect(&address).await.unwrap();
    let (mut caller, connection) = h2::client::handshake(socket).await.unwrap();
    let request =
        http::Request::post(format!("http://{address}/pathcut.v1.SolverService/{method}"))
            .header("content-type", "application/grpc")
            .header("grpc-timeout", timeout);
    let (response, mut outgoing) = caller.send_request(request.body(()).unwrap(), false).unwrap();
    outgoing.send_data(body, false).unwrap();
    // Only now, or the server could answer and reset the stream before it has a body to send.
    tokio::spawn(connection);
    let (head, mut incoming) = response.await.unwrap().into_parts();
    if let Some(status) = Status::from_header_map(&head.headers) {
        return status;
    }
    while incoming.data().await.is_some() {}
    Status::from_header_map(&incoming.trailers().await.unwrap().unwrap()).unwrap()
}

fn framed(message: &[u8]) -> Bytes {
    [&[0][..], &(message.len() as u32).to_be_bytes(), message].concat().into()
}

/// A field of a message that has `content`.
fn field(tag: u32, content: Vec<u8>) -> Vec<u8> {
    let mut bytes = Vec::new();
    prost::encoding::bytes::encode(tag, &content, &mut bytes);
    bytes
}

/// The only message of an upload.
fn whole_upload(mut jobs: Vec<u8>) -> Bytes {
    jobs.extend(upload_message(&[], true).encode_to_vec());
    framed(&jobs)
}

/// A field that is there eight million times, with nothing in it.
fn empty(tag: u32) -> Vec<u8> {
    field(tag, Vec::new()).repeat(8_000_000)
}

/// Only Linux tells a process's peak.
fn assert_little_memory(coordinator: &Coordinator) {
    if let Some(peak) = coordinator.peak_memory() {
        println!("{} MiB at the peak", peak / MIB);
        assert!(peak < 150 * MIB);
    }
}

#[test]
#[ignore = "it takes minutes"]
fn eight_million_empty_jobs_are_stored_in_little_memory() {
    run_for(std::time::Duration::from_secs(3600), Site::sqlite, async |site| {
        let coordinator = site.coordinator("").await;
        let message = whole_upload(empty(2));
        let end = raw_call(coordinator.address.clone(), "SubmitBatch", "1H", message).await;
        assert_eq!(end.code(), Code::Ok);
        assert_eq!(coordinator.client().await.batches().await.unwrap()[0].jobs, 8_000_000);
        assert_little_memory(&coordinator);
    });
}

#[test]
fn millions_of_empty_items_take_little_memory() {
    run(Site::sqlite, async |site| {
        let coordinator = site.coordinator("--max-queued-bytes=4MiB").await;
        let in_graph = |content| field(2, field(2, content));
        let messages = [empty(2), in_graph(empty(3)), in_graph(field(2, vec![0; 16_000_000]))]
            .map(whole_upload);
        let mut calls = JoinSet::new();
        for message in [&messages[..], &vec![messages[2].clone(); 6]].concat() {
            calls.spawn(raw_call(coordinator.address.clone(), "SubmitBatch", "1H", message));
        }
        let large = framed(&field(1, field(2, field(2, vec![0; 16_000_000]))));
        for _ in 0..3 {
            calls.spawn(raw_call(coordinator.address.clone(), "Solve", "1H", large.clone()));
        }
        for refusal in calls.join_all().await {
            assert_eq!(refusal.code(), Code::ResourceExhausted, "{refusal}");
        }
        assert_little_memory(&coordinator);

        let roomy = site.coordinator("--store=sqlite://roomy.db").await;
        let mut calls = JoinSet::new();
        for message in [&messages[1..], &messages[1..]].concat() {
            calls.spawn(raw_call(roomy.address.clone(), "SubmitBatch", "1H", message));
        }
        assert!(calls.join_all().await.iter().all(|status| status.code() == Code::Ok));
        assert_little_memory(&roomy);
    });
}

#[test]
fn a_job_of_empty_labels_takes_little_memory_to_solve() {
    run(Site::sqlite, async |site| {
        let coordinator = site.coordinator("--local-workers=1").await;
        let job = field(2, empty(3)).into();
        let request = pb::SolveRequest { job, priority: 0 };
        let result = coordinator.stub().solve(request).await.unwrap().into_inner().result;
        assert_eq!(pb::JobResult::decode(result).unwrap().size, Some(0));
        assert_little_memory(&coordinator);
    });
}

#[test]
fn a_job_of_millions_of_empty_chunks_takes_little_memory_to_solve() {
    run(Site::sqlite, async |site| {
        let coordinator = site.coordinator("--local-workers=1").await;
        let chunk = |job: pb::Job| field(2, job.encode_to_vec());
        let jobs = [
            chunk(pb::Job { key: "path".into(), more: true, ..wire_job(4, &[0, 1]) }),
            chunk(pb::Job { more: true, ..Default::default() }).repeat(3_000_000),
            chunk(pb::Job { more: true, ..wire_job(0, &[1; 3_000_000]) }),
            chunk(pb::Job { more: true, ..wire_job(0, &[1, 2]) }),
            chunk(wire_job(0, &[2, 3])),
        ];
        let message = whole_upload(jobs.concat());
        let end = raw_call(coordinator.address.clone(), "SubmitBatch", "1H", message).await;
        assert_eq!(end.code(), Code::Ok);
        let client = coordinator.client().await;
        let result = results(&client, &client.batches().await.unwrap()[0]).await.remove(0);
        assert_eq!((&*result.key, result.size), ("path", Some(1)));
        assert_little_memory(&coordinator);
    });
}

#[test]
fn workers_that_send_a_million_empty_reports_take_little_memory() {
    run(Site::sqlite, async |site| {
        let coordinator = site.coordinator("").await;
        for _ in 0..3 {
            let mut worker = FakeWorker::attach(&coordinator.url, 1).await;
            let reports = vec![pb::Report::default(); 1 << 20];
            worker.send(pb::AttachRequest { reports, ..Default::default() });
            worker.is_thrown_out().await;
        }
        assert_little_memory(&coordinator);
    });
}

#[test]
fn messages_that_stall_give_up_their_memory() {
    run(Site::sqlite, async |site| {
        let coordinator = site.coordinator("").await;
        let begun = framed(&vec![0; 16 << 20]).slice(..100);
        let mut stalled = JoinSet::new();
        for _ in 0..3 {
            stalled.spawn(raw_call(
                coordinator.address.clone(),
                "SubmitBatch",
                "1H",
                begun.clone(),
            ));
        }
        let client = coordinator.client().await;
        submit_small(&client, 1).await;
        let refusal = stalled.join_next().await.unwrap().unwrap();
        assert!(refusal.code() == Code::Unavailable && refusal.message().contains("stalled"));
        submit_bulk(&client, 2).await.unwrap();
    });
}

#[test]
fn requests_may_be_gzipped() {
    run(Site::sqlite, async |site| {
        let coordinator = site.coordinator("--local-workers=1 --max-message-bytes=1MB").await;
        let mut stub = coordinator.stub().send_compressed(Gzip);
        let job = wire_job(4, &[0, 1, 1, 2, 2, 3]);
        let request = pb::SolveRequest { job: job.encode_to_vec().into(), priority: 0 };
        let result = pb::JobResult::decode(stub.solve(request).await.unwrap().into_inner().result);
        assert_eq!(result.unwrap().size, Some(1));

        // Small, small until it is unzipped, and large either way.
        let jobs = [job, wire_job(2, &[1; 900_000]), padded_job(500_000)];
        let mut messages = jobs.map(|job| upload_message(&[job], false)).to_vec();
        messages.push(upload_message(&[], true));
        assert_eq!(upload(&stub, messages).await.unwrap().job_count, 3);
        let swollen = upload_message(&[wire_job(2, &[1; 2_000_000])], true);
        assert_eq!(upload(&stub, vec![swollen]).await.unwrap_err().code(), Code::OutOfRange);

        let mut health = HealthClient::new(channel(&coordinator.url)).send_compressed(Gzip);
        health.check(HealthCheckRequest::default()).await.unwrap();
    });
}

#[test]
fn an_expired_deadline_is_called_that() {
    run(Site::sqlite, async |site| {
        let coordinator = site.coordinator("").await;
        let client = coordinator.client().await;
        let batch = submit_small(&client, 1).await;
        let job = wire_job(4, &[0, 1, 1, 2, 2, 3]).encode_to_vec().into();
        let watch = pb::WatchBatchRequest { batch_id: batch.id, ..Default::default() };
        let calls = [
            ("Solve", pb::SolveRequest { job, priority: 0 }.encode_to_vec()),
            ("SubmitBatch", upload_message(&[], false).encode_to_vec()),
            ("WatchBatch", watch.encode_to_vec()),
        ];
        let mut ends = JoinSet::new();
        for (method, message) in calls {
            for timeout in ["1n", "1S", "1000m", "1000500u"].repeat(5) {
                let call = raw_call(coordinator.address.clone(), method, timeout, framed(&message));
                ends.spawn(async move { (call.await.code(), method, timeout) });
            }
        }
        for (code, method, timeout) in ends.join_all().await {
            assert_eq!(code, Code::DeadlineExceeded, "{method}, {timeout}");
        }
        until("the jobs of Solve are gone", async || site.count_rows("batches").await == 1).await;
    });
}
