//! The commands that talk to a coordinator.

mod args;
mod details;
mod flags;
mod status;
mod summary;
mod upload;

use std::sync::Arc;
use std::time::Duration;

pub(super) use args::RemoteCommand;
use args::{ContinueArgs, ResultsArgs, SubmitArgs};
pub(super) use flags::{BatchFlags, ServerFlags};
use upload::Upload;

use super::args::SolveArgs;
use super::jobs::Jobs;
use super::printer::Printer;
use super::progress::ProgressLine;
use super::record::{ReadInfo, Record};
use super::sources::Sources;
use super::{Failure, Outcome, interrupt, print, say};
use crate::client::{Batch, BatchState, Client, ContinueOptions, Event, JobResult, Watch};
use crate::graph::PathKind;

/// How long a command that got a signal waits for the server to confirm a step. Slurm and
/// Kubernetes kill it after 30 seconds.
const PATIENCE_AFTER_SIGNAL: Duration = Duration::from_secs(20);

pub(super) fn run(command: &RemoteCommand) -> Result<Outcome, Failure> {
    match command {
        RemoteCommand::Submit(args) => submit(args),
        RemoteCommand::Continue(args) => continue_batch(args),
        RemoteCommand::Priority(args) => status::set_priority(args),
        RemoteCommand::Results(args) => results(args),
        RemoteCommand::Status(args) => status::status(args),
        RemoteCommand::Cancel(args) => status::cancel(args),
        RemoteCommand::Delete(args) => status::delete(args),
    }
}

/// Connects, and runs `command` on a runtime that lasts as long.
fn with_client<T>(
    server: &ServerFlags,
    command: impl AsyncFnOnce(Client) -> Result<T, Failure>,
) -> Result<T, Failure> {
    let builder = server.builder()?;
    // The connection lives on a thread of its own, so that it answers the server's pings while
    // this one waits for a slow reader of the output.
    let runtime =
        tokio::runtime::Builder::new_multi_thread().worker_threads(1).enable_all().build();
    let runtime = runtime.map_err(|error| Failure::NoAnswer(format!("cannot start: {error}")))?;
    let result = runtime.block_on(async { command(builder.connect().await?).await });
    // An upload that was given up may still be waiting for standard input.
    runtime.shutdown_background();
    result
}

pub(super) fn solve(args: &SolveArgs) -> Result<Outcome, Failure> {
    let read = args.read_options();
    let jobs = Jobs::of_solve(args, &read)?;
    with_client(&args.server, async |client| {
        let printer = Printer::new(&args.output, || args.may_have_costs(&read));
        let printer = Arc::new(printer.saving(jobs.sites.clone()));
        let (upload, sources) = (Upload::default(), Sources::new(&args.files, read));
        let for_failures = Arc::clone(&printer);
        // If the output is closed, the next result finds that out too.
        let on_failure = move |place, record: &Record| drop(for_failures.push(place, record));
        let sent = upload.send(&client, sources, jobs, &args.batch, &printer.progress, on_failure);
        let batch = match sent.await {
            Ok(Some(batch)) => batch,
            unsent => return unsent.and(printer.finish()),
        };
        let mut places = upload.into_places();
        let mut print = |result: JobResult| {
            let sent = places.get_mut(result.index as usize).and_then(Option::take);
            let stray = || Failure::NoAnswer("the server answered a job that was not sent".into());
            let (place, read_info) = sent.ok_or_else(stray)?;
            printer.push(place, &record(result, Some(read_info)))
        };
        let followed = follow_or_cancel(&client, &batch, &printer.progress, &mut print).await;
        let outcome = printer.finish();
        match &followed {
            Err(Failure::Client(_)) => {
                say("note", format!("\"pathcut results {}\" fetches the results later", batch.id));
            }
            // With a key, the same call is meant to find the same batch again.
            _ if args.batch.is_keyed() => {}
            _ => discard(&client, &batch).await,
        }
        followed.and(outcome)
    })
}

/// Follows the batch to its end. A signal cancels it, so that each job gives its best cover.
async fn follow_or_cancel(
    client: &Client,
    batch: &Batch,
    progress: &ProgressLine,
    print: &mut impl FnMut(JobResult) -> Result<(), Failure>,
) -> Result<(), Failure> {
    // A task of its own cancels even while this one is stuck in printing.
    let mut cancelling = tokio::spawn(cancel_on_signal(client.clone(), batch.id.clone()));
    let mut watch = watch(client, &batch.id, progress);
    let followed = tokio::select! {
        followed = follow(&mut watch, progress, print) => followed,
        Ok(Err(unconfirmed)) = &mut cancelling => return Err(unconfirmed),
    };
    // After a hang-up, printing may fail before the batch is cancelled.
    if followed.is_err() && interrupt::catch().is_cancelled() && !cancelling.is_finished() {
        cancelling.await.unwrap_or(Ok(()))?;
    }
    followed.map(drop)
}

async fn cancel_on_signal(client: Client, id: String) -> Result<(), Failure> {
    interrupt::signalled().await;
    match tokio::time::timeout(PATIENCE_AFTER_SIGNAL, client.cancel(&id)).await {
        Ok(Ok(_)) => Ok(()),
        _ => Err(Failure::NoAnswer(format!(
            "the server did not confirm that the batch has stopped: run \"pathcut cancel {id}\""
        ))),
    }
}

/// Nobody else knows the batch's id. If this fails, the batch expires in time.
async fn discard(client: &Client, batch: &Batch) {
    let patience = Duration::from_secs(2);
    let _ = tokio::time::timeout(patience, client.delete(&batch.id)).await;
}

fn submit(args: &SubmitArgs) -> Result<Outcome, Failure> {
    let read = args.read.options();
    let jobs = Jobs::new(&args.job, &args.files, &read)?;
    with_client(&args.server, async |client| {
        let (progress, upload) = (ProgressLine::on_terminal(args.quiet), Upload::default());
        let for_failures = progress.clone();
        let on_failure = move |_, record: &Record| {
            for_failures.suspend(true, || say("error", record.error_message()));
        };
        let upload = if args.quiet { upload } else { upload.with_notes() };
        let sources = Sources::new(&args.files, read);
        let sent = upload.send(&client, sources, jobs, &args.batch, &progress, on_failure).await;
        progress.finish();
        let batch = sent?.ok_or_else(|| Failure::NoAnswer("no graph could be read".into()))?;
        print(format!("{}\n", super::render::escape_controls(&batch.id)).as_bytes())?;
        Ok(Outcome::answered_if(upload.sent_all()))
    })
}

fn continue_batch(args: &ContinueArgs) -> Result<Outcome, Failure> {
    let time_limit = args.time_limit.map(|limit| Some(limit).filter(|limit| !limit.is_zero()));
    let options = ContinueOptions { time_limit, gap: args.gap, batch: args.batch.options() };
    with_client(&args.server, async |client| {
        let batch = client.continue_batch(&args.id, &options).await?;
        print(format!("{}\n", super::render::escape_controls(&batch.id)).as_bytes())?;
        // Under an idempotency key, the first batch may be gone by now.
        let left_out = client.batch(&args.id).await.map_or(0, |first| first.uncontinuable);
        if left_out > 0 && !args.quiet {
            say("note", summary::uncontinuable(left_out));
        } else if batch.jobs == 0 && !args.quiet {
            say("note", "no job is left to prove, so the new batch is empty");
        }
        Ok(Outcome::Answered)
    })
}

fn results(args: &ResultsArgs) -> Result<Outcome, Failure> {
    with_client(&args.server, async |client| {
        let printer = Printer::new(&args.output, || true);
        printer.progress.start();
        let (watch, filter) =
            (watch(&client, &args.batch, &printer.progress), args.filter.filter());
        let mut watch = watch.wait(args.wait).after(args.after).filter(&filter);
        let mut print =
            |result: JobResult| printer.push(result.index as usize, &record(result, None));
        let followed = tokio::select! {
            followed = follow(&mut watch, &printer.progress, &mut print) => followed,
            () = interrupt::signalled() => Err(Failure::NoAnswer("interrupted".into())),
        };
        let outcome = printer.finish();
        match followed?.filter(|batch| watch.cursor() < batch.jobs) {
            Some(Batch { jobs, state, .. }) => Err(Failure::NoAnswer(format!(
                "{} of {jobs} jobs have a result so far ({state}): --wait waits for the rest",
                watch.cursor()
            ))),
            None => outcome,
        }
    })
}

fn watch(client: &Client, batch_id: &str, progress: &ProgressLine) -> Watch {
    let watch = client.watch(batch_id);
    if progress.is_shown() { watch.with_progress() } else { watch }
}

/// Hands each result to `print`, and returns the batch as it was last heard of.
async fn follow(
    watch: &mut Watch,
    progress: &ProgressLine,
    print: &mut impl FnMut(JobResult) -> Result<(), Failure>,
) -> Result<Option<Batch>, Failure> {
    let mut last: Option<Batch> = None;
    while let Some(event) = watch.next_event().await? {
        match event {
            Event::Result(result) => print(result)?,
            Event::Progress(JobResult {
                key,
                cost: Some(cost),
                lower_bound,
                cost_decimals,
                ..
            }) => {
                progress.show_costs(&key, cost, lower_bound, cost_decimals);
            }
            Event::Progress(JobResult { key, size: Some(size), lower_bound, .. }) => {
                progress.show_search(&key, size, lower_bound);
            }
            Event::Progress(_) => {}
            Event::Batch(batch) => {
                if last.is_none() {
                    progress.restart_count(batch.jobs, watch.cursor());
                }
                if last.as_ref().is_none_or(|last| last.state != batch.state) {
                    progress.show_text(match batch.state {
                        BatchState::Queued => "queued",
                        BatchState::WaitingForWorker => "waiting: the server has no worker",
                        BatchState::Cancelling => "cancelling",
                        _ => "",
                    });
                }
                last = Some(batch);
            }
        }
    }
    Ok(last)
}

fn record(result: JobResult, read_info: Option<ReadInfo>) -> Record {
    let kind = PathKind { vertices: result.path_vertices, is_directed: result.directed };
    Record {
        path_kind: kind.unless_default(),
        name: result.key,
        status: result.status,
        stop_reason: result.stop_reason,
        failure_reason: result.failure_reason.map(|reason| reason.to_string()),
        continuable: result.continuable,
        cover: result.size.map(|_| result.cover_labels),
        cost: result.cost,
        lower_bound: result.lower_bound,
        budget: result.budget,
        certified_bound: None,
        cost_decimals: result.cost_decimals,
        vertex_count: read_info.as_ref().map(|info| info.vertices).or(result.vertex_count),
        edge_count: result.edge_count,
        elapsed: result.elapsed,
        slot_time: result.slot_time,
        protected_path: result.protected_path_labels,
        changes: result.changes,
        error: result.error,
        stats: result.stats,
        read_info,
    }
}
