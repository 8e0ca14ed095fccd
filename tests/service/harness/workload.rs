//! Jobs, and checks of their results against the in-process solver.

use std::sync::LazyLock;
use std::time::Duration;

use pathcut::client::{Batch, BatchOptions, Client, ContinueOptions, Event, Job, JobResult, Watch};
use pathcut::{Instance, Options, Status};
use prost::Message;
use prost::bytes::Bytes;

use super::{PATIENCE, Stub, graphs, pb};

/// Small instances, each with the size of its smallest cover.
static KNOWN: LazyLock<Vec<(Instance, usize)>> = LazyLock::new(|| {
    let known = |seed| graphs::cubic(seed, 22 + 2 * (seed as u32 % 4)).into();
    (0..7).map(known).map(|instance| (optimum(&instance), instance)).map(|(k, i)| (i, k)).collect()
});

pub fn optimum(instance: &Instance) -> usize {
    let solution = pathcut::solve(instance, &Options::default()).unwrap();
    assert_eq!(solution.status, Status::Optimal);
    solution.cover.len()
}

pub fn small_job(index: usize) -> Job {
    Job::new(format!("job {index}"), KNOWN[index % KNOWN.len()].0.clone())
}

/// A job with a limit of so many seconds, or none.
pub fn timed_job(graph: impl Into<Instance>, seconds: Option<f64>) -> Job {
    let mut options = Options::default();
    options.time_limit = seconds.map(Duration::from_secs_f64);
    Job::new("timed", graph).options(options)
}

/// A job that runs until it is cancelled.
pub fn endless_job(seed: u64) -> Job {
    timed_job(graphs::hard(seed), None)
}

pub async fn submit(client: &Client, jobs: impl IntoIterator<Item = Job>) -> Batch {
    client.submit(jobs.into_iter().collect::<Vec<_>>(), &BatchOptions::default()).await.unwrap()
}

pub async fn submit_small(client: &Client, count: usize) -> Batch {
    submit(client, (0..count).map(small_job)).await
}

/// Up to `count` more results of a watch.
pub async fn take(watch: &mut Watch, count: usize) -> Vec<JobResult> {
    let mut results = Vec::new();
    while results.len() < count
        && let Some(result) = watch.next_result().await.unwrap()
    {
        results.push(result);
    }
    results
}

/// A batch's results, by job.
pub async fn results(client: &Client, batch: &Batch) -> Vec<JobResult> {
    let mut results = take(&mut client.watch(&batch.id), usize::MAX).await;
    results.sort_by_key(|result| result.index);
    assert!(results.iter().map(|result| result.index).eq(0..batch.jobs), "one result for each job");
    results
}

/// Waits until a running job's stored cover and bound meet a condition.
pub async fn progress(
    client: &Client,
    batch: &Batch,
    wanted: impl Fn(&JobResult) -> bool,
) -> JobResult {
    let open = || client.watch(&batch.id).with_progress_covers();
    let (mut watch, mut patience) = (open(), PATIENCE);
    loop {
        // Only a new watch tells of a job whose times and statistics alone have changed.
        let Ok(event) = tokio::time::timeout(patience, watch.next_event()).await else {
            (watch, patience) = (open(), PATIENCE);
            continue;
        };
        match event.unwrap().expect("the batch is still running") {
            Event::Progress(progress) if wanted(&progress) => return progress,
            Event::Progress(_) => patience = Duration::from_millis(250),
            _ => {}
        }
    }
}

pub fn assert_right(result: &JobResult) {
    let (instance, size) = &KNOWN[result.index as usize % KNOWN.len()];
    assert_eq!(result.key, format!("job {}", result.index));
    assert_eq!((result.status, result.size), (Status::Optimal, Some(*size)), "{result:?}");
    assert_eq!((result.cover.len(), instance.check_cover(&result.cover)), (*size, Ok(())));
}

/// Checks that each job of [`submit_small`] was answered once and rightly, and that a watch that
/// saw `seen` so far, and goes on, sees just what a new one does.
pub async fn assert_answered(
    client: &Client,
    batch: &Batch,
    mut watch: Watch,
    mut seen: Vec<JobResult>,
) {
    seen.extend(take(&mut watch, usize::MAX).await);
    assert!(seen == take(&mut client.watch(&batch.id), usize::MAX).await, "the watches differ");
    results(client, batch).await.iter().for_each(assert_right);
    let now = client.batch(&batch.id).await.unwrap();
    assert_eq!((now.finished, now.active, now.failed), (batch.jobs, 0, 0));
}

/// A job as another language's client would write it.
pub fn wire_job(vertex_count: u32, edges: &[u32]) -> pb::Job {
    let graph = pb::Graph { vertex_count, edges: edges.to_vec(), ..Default::default() };
    pb::Job { graph: Some(graph), ..Default::default() }
}

pub fn upload_message(jobs: &[pb::Job], last: bool) -> pb::SubmitBatchRequest {
    let jobs = jobs.iter().map(|job| Bytes::from(job.encode_to_vec())).collect();
    pb::SubmitBatchRequest { header: None, jobs, last }
}

pub async fn upload(
    stub: &Stub,
    messages: Vec<pb::SubmitBatchRequest>,
) -> tonic::Result<pb::Batch> {
    let response = stub.clone().submit_batch(tokio_stream::iter(messages)).await?;
    Ok(response.into_inner().batch.unwrap())
}

/// Follows a batch's summary alone, to its end.
pub async fn finished(client: &Client, batch: &Batch) -> Batch {
    let (mut watch, mut last) = (client.watch(&batch.id).summary_only(), None);
    while let Some(event) = watch.next_event().await.unwrap() {
        let Event::Batch(summary) = event else { panic!("{event:?} is no summary") };
        last = Some(summary);
    }
    last.unwrap()
}

/// Continues a batch, with so many more seconds for each job, or no limit.
pub async fn continued(client: &Client, batch: &Batch, seconds: Option<f64>) -> Batch {
    client.continue_batch(&batch.id, &for_seconds(seconds)).await.unwrap()
}

pub fn for_seconds(seconds: Option<f64>) -> ContinueOptions {
    let mut options = ContinueOptions::default();
    options.time_limit = Some(seconds.map(Duration::from_secs_f64));
    options
}

pub fn assert_no_worse(earlier: &JobResult, later: &JobResult) {
    assert_eq!(earlier.key, later.key);
    assert!(later.size.is_some() && later.size <= earlier.size.or(later.size), "{later:?}");
    assert!(later.lower_bound >= earlier.lower_bound, "{later:?}");
}
