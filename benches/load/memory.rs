//! The scenarios in which jobs compete for memory. Their sizes are `percent` of the full ones.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::fs::File;
use std::iter::repeat_n;
use std::process::Command;
use std::time::Duration;

use pathcut::client::{BatchOptions, Client, ErrorKind, Job, JobResult};
use pathcut::{Graph, Instance, Labels, Status};
use prost::Message;
use tokio::time::{Instant, timeout_at};

use crate::harness::{Coordinator, Site, graphs, pb, results, timed_job, wire_job};
use crate::{peak_mib, peak_mib_of};

const COPIES: u32 = 40_000;

fn scaled(full: u32, percent: u32) -> u32 {
    (u64::from(full) * u64::from(percent) / 100) as u32
}

/// Of the generalised Petersen graph G(20, 6). Most cubic graphs of 40 vertices are solved by their
/// first slice, and so never keep a search.
fn copies(count: u32) -> Graph {
    let edges = (0..20).flat_map(|v| [(v, (v + 1) % 20), (v, 20 + v), (20 + v, 20 + (v + 6) % 20)]);
    graphs::union(repeat_n(Graph::from_edges(40, edges).unwrap(), count as usize))
}

/// The default minute, at full size.
fn seconds(percent: u32) -> f64 {
    0.6 * f64::from(percent)
}

pub async fn components(site: &Site, percent: u32) {
    let count = scaled(COPIES, percent);
    let instance = Instance::from(copies(count));
    let cores = std::thread::available_parallelism().unwrap();
    let coordinator = site.coordinator(&format!("--local-workers={cores}")).await;
    let job = timed_job(instance.graph().clone(), Some(seconds(percent)));
    let result = coordinator.client().await.solve(job).await.unwrap();
    assert_eq!(instance.check_cover(&result.cover), Ok(()));
    let JobResult { status, cover, lower_bound, elapsed, .. } = result;
    println!(
        "components: {count} copies: {status} after {elapsed:.1?}, cover {}, bound {lower_bound}; \
         the coordinator's peak, with its own workers, is {:.0} MiB",
        cover.len(),
        peak_mib(&coordinator),
    );
}

pub fn in_process(site: &Site, percent: u32) {
    let count = scaled(COPIES, percent);
    let graph = copies(count);
    let mut text = format!("p td {} {}\n", graph.vertex_count(), graph.edge_count());
    graph.edges().for_each(|(u, v)| writeln!(text, "{} {}", u + 1, v + 1).unwrap());
    let (input, output) = (site.write("copies.gr", &text), site.write("result.json", ""));
    let other = site.release.as_ref().map(|folder| folder.join("pathcut"));
    let mut command = Command::new(other.unwrap_or(env!("CARGO_BIN_EXE_pathcut").into()));
    command.args(["solve", "--json", &format!("--time-limit={}", seconds(percent))]).arg(input);
    let mut child = command.stdout(File::create(&output).unwrap()).spawn().unwrap();
    let (started, mut peak) = (Instant::now(), 0.0);
    while child.try_wait().unwrap().is_none() {
        peak = peak_mib_of(child.id()).unwrap_or(peak);
        std::thread::sleep(Duration::from_millis(5));
    }
    let result: serde_json::Value =
        serde_json::from_slice(&std::fs::read(output).unwrap()).unwrap();
    println!(
        "in-process: {count} copies: {} after {:.1?}, cover {}, bound {}; the peak is {peak:.0} MiB",
        result["status"].as_str().unwrap(),
        started.elapsed(),
        result["size"],
        result["lower_bound"],
    );
}

/// A path whose vertices have labels of so many bytes.
fn labelled_path(vertices: u32, width: usize) -> Job {
    let labels = Labels::named((0..vertices).map(|v| format!("{v:0width$}")));
    Job::new("labels", graphs::path(vertices)).labels(labels)
}

/// A batch: jobs, each with how often it is repeated.
type Repeats = Vec<(Job, u32)>;
/// How many jobs came to each end.
type Tally = BTreeMap<String, usize>;

/// Three clients at once send every shape of job that takes much memory.
pub async fn mix(site: &Site, percent: u32) {
    // The program and its messages take no less for smaller jobs.
    let limit_mib = 192 + scaled(2048 - 192, percent);
    site.write("clients", "ann ann\nbob bob\ncyd cyd\n");
    let flags = format!("--client-tokens=clients --allow-unauthenticated --memory={limit_mib}MiB");
    let mut coordinator = site.coordinator(&flags).await;
    let cores = std::thread::available_parallelism().unwrap();
    let worker = site.worker(&coordinator.url, &format!("--slots={cores} --memory=2GiB")).await;

    let size = |full| scaled(full, percent);
    let many = timed_job(copies(size(COPIES)), Some(3.0));
    let large = timed_job(graphs::ring_with_chords(0, size(2_500_000), 6), Some(5.0));
    let trivial = Job::new("trivial", graphs::path(4));
    let hard = timed_job(graphs::ring_with_chords(0, 3700, 6), Some(0.5));
    let small = vec![(trivial, size(10_000)), (hard, size(4000))];
    let mut batches = vec![small, vec![(large, 1)], vec![(labelled_path(size(25_000), 4000), 1)]];
    batches.extend(vec![vec![(many, 1)]; 6]);

    let started = Instant::now();
    let cancel_at = started + Duration::from_secs(60);
    let send = async |token, turn| {
        let mut batches = batches.clone();
        batches.rotate_left(turn);
        let client = coordinator.client_with(token).await;
        let refused = send_refused(&coordinator, token, percent.max(10));
        let (run, refused) = tokio::join!(run_batches(&client, batches, cancel_at), refused);
        run.into_iter().chain(refused).collect::<Tally>()
    };
    let tallies = tokio::join!(send("ann", 0), send("bob", 1), send("cyd", 2));
    let mut all = Tally::new();
    for (end, count) in <[Tally; 3]>::from(tallies).into_iter().flatten() {
        *all.entry(end).or_default() += count;
    }
    assert_eq!(coordinator.child.try_wait().unwrap(), None, "the coordinator has ended");
    println!(
        "mix: in {:.0?}, {all:?}; peaks: coordinator {:.0} of {limit_mib} MiB, worker {:.0} MiB",
        started.elapsed(),
        peak_mib(&coordinator),
        peak_mib(&worker),
    );
    assert!(peak_mib(&coordinator) < limit_mib.into() && !all.contains_key("failed"));
}

/// Uploads them all, and takes their results. What has none by `cancel_at` is cancelled.
async fn run_batches(client: &Client, batches: Vec<Repeats>, cancel_at: Instant) -> Tally {
    let (mut stored, mut tally) = (Vec::new(), Tally::new());
    for jobs in batches {
        let jobs = jobs.into_iter().flat_map(|(job, count)| repeat_n(job, count as usize));
        stored.push(client.submit(jobs, &BatchOptions::default()).await.unwrap());
    }
    for batch in &stored {
        if timeout_at(cancel_at, results(client, batch)).await.is_err() {
            client.cancel(&batch.id).await.unwrap();
        }
    }
    for batch in &stored {
        for result in results(client, batch).await {
            *tally.entry(result.status.to_string()).or_default() += 1;
        }
    }
    tally
}

/// Sends a job of so many chunks like this one, which must be refused for its memory.
async fn send_too_much(coordinator: &Coordinator, token: &str, chunk: pb::Job, count: u32) {
    let jobs = vec![pb::Job { more: true, ..chunk }.encode_to_vec().into()];
    let message = pb::SubmitBatchRequest { jobs, ..Default::default() };
    let end = crate::harness::upload_message(&[pb::Job::default()], true);
    let messages = repeat_n(message, count as usize).chain([end]);
    let mut request = tonic::Request::new(tokio_stream::iter(messages));
    request.metadata_mut().insert("authorization", format!("Bearer {token}").parse().unwrap());
    let refusal = coordinator.stub().submit_batch(request).await.unwrap_err();
    assert!(refusal.message().contains("of memory"), "{refusal}");
}

/// Sixty million edges, and 400 MB of labels.
async fn send_refused(coordinator: &Coordinator, token: &str, percent: u32) -> Tally {
    let vertices = scaled(15_000_000, percent);
    let ends: Vec<_> = (0..200_000).map(|_| fastrand::u32(..vertices)).collect();
    send_too_much(coordinator, token, wire_job(vertices, &ends), scaled(600, percent)).await;
    let labels = crate::harness::padded_job(1_000_000);
    send_too_much(coordinator, token, labels, scaled(400, percent)).await;
    Tally::from([("refused".into(), 2)])
}

/// What the coordinator expects a job to take, beside what it takes, for each shape of graph.
pub async fn estimates(site: &Site, percent: u32) {
    let size = |full| scaled(full, percent) / 2 * 2;
    let job = |instance: Instance| timed_job(instance, Some(10.0));
    let plain = |graph: Graph| job(graph.into());
    let costly = |graph: Graph| {
        let costs = (0..graph.vertex_count() as u64).map(|v| 1 + v % 100).collect();
        let mut instance = Instance::from(graph);
        instance.set_costs(costs).unwrap();
        job(instance)
    };
    let shapes: [(&str, &dyn Fn() -> Job); 9] = [
        ("degree 3", &|| plain(graphs::cubic(0, size(1_000_000)))),
        ("degree 8", &|| plain(graphs::ring_with_chords(0, size(500_000), 6))),
        ("degree 100", &|| plain(graphs::ring_with_chords(0, size(50_000), 98))),
        ("parts of 12 vertices", &|| {
            plain(graphs::union(repeat_n(graphs::cubic(0, 12), size(80_000) as usize)))
        }),
        ("parts of 40 vertices", &|| plain(copies(size(25_000)))),
        ("degree 3 with costs", &|| costly(graphs::cubic(0, size(1_000_000)))),
        ("a path", &|| plain(graphs::path(size(1_000_000)))),
        ("short labels", &|| labelled_path(size(1_000_000), 7)),
        ("long labels", &|| labelled_path(size(25_000), 4000)),
    ];
    let refuser = site.coordinator("--store=sqlite://refuser.db --memory=1KiB").await;
    for (name, job) in shapes {
        let refusal = refuser.client().await.submit([job()], &BatchOptions::default()).await;
        let refusal = refusal.unwrap_err();
        assert_eq!(refusal.kind(), ErrorKind::Invalid);
        let refusal = refusal.to_string();
        let estimate = refusal.split("about ").nth(1).unwrap().split(" of").next().unwrap();

        let coordinator = site.coordinator("").await;
        let _worker = site.worker(&coordinator.url, "").await;
        let idle = peak_mib(&coordinator);
        let result = coordinator.client().await.solve(job()).await.unwrap();
        assert_ne!(result.status, Status::Failed);
        let taken = peak_mib(&coordinator) - idle;
        println!("estimates: {name}: {estimate} expected, {taken:.1} MiB taken");
    }
}
