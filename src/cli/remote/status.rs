//! `status`, `priority`, `cancel` and `delete`.

use serde_json::json;

use super::args::{CancelArgs, DeleteArgs, PriorityArgs, StatusArgs};
use super::summary::{batch_json, batch_line, batch_notes};
use super::{details, with_client};
use crate::cli::render::{counted, escape_controls};
use crate::cli::{Failure, Outcome, print, say};
use crate::client::{Batch, BatchState, Client, Error, ErrorKind, Event, JobFilter, ServiceStatus};

pub(crate) fn status(args: &StatusArgs) -> Result<Outcome, Failure> {
    let lines = with_client(&args.server, async |client| {
        let batch = match (&args.batch, &args.idempotency_key) {
            (Some(id), _) => client.batch(id).await?,
            (_, Some(key)) => client.batch_by_key(key).await?,
            _ if args.filter.filter() != JobFilter::default() => {
                return Err(Failure::WrongCall("--status and --key need a batch".into()));
            }
            _ => return Ok(service_status(&client, args).await?),
        };
        Ok(batch_status(&client, batch, args).await?)
    })?;
    print_lines(&lines)
}

async fn batch_status(
    client: &Client,
    mut batch: Batch,
    args: &StatusArgs,
) -> Result<Vec<String>, Error> {
    if args.wait {
        let mut watch = client.watch(&batch.id).summary_only();
        while let Some(Event::Batch(later)) = watch.next_event().await? {
            batch = later;
        }
    }
    let filter = args.filter.filter();
    // One more tells whether a filter has picked more.
    let mut jobs =
        match client.find_jobs(&batch.id, &filter, None, args.jobs.saturating_add(1)).await {
            // An operator sees another client's batch, but not its jobs.
            Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
            jobs => jobs?,
        };
    let has_more = jobs.len() > args.jobs;
    jobs.truncate(args.jobs);
    if args.json {
        let mut json = batch_json(&batch);
        json["job_list"] = jobs.iter().map(details::job_json).collect();
        return Ok(vec![json.to_string()]);
    }
    let mut lines = vec![batch_line(&batch, false)];
    lines.extend(batch_notes(&batch));
    if batch.state == BatchState::WaitingForWorker {
        lines.extend(refusal_lines(&client.service().await?));
    }
    lines.extend(jobs.iter().map(details::job_line));
    if has_more && !jobs.is_empty() {
        let unlisted = match filter == JobFilter::default() {
            true => format!("{} ", batch.jobs.saturating_sub(jobs.len() as u64)),
            false => String::new(),
        };
        lines.push(format!("  and {unlisted}more: --jobs {} lists all", batch.jobs));
    }
    Ok(lines)
}

async fn service_status(client: &Client, args: &StatusArgs) -> Result<Vec<String>, Error> {
    let service = client.service().await?;
    let batches = if args.all { client.all_batches().await? } else { client.batches().await? };
    let details = match client.inspect().await {
        // They are only for operators.
        Err(error) if error.kind() == ErrorKind::Unauthenticated => None,
        details => Some(details?),
    };
    if args.json {
        let mut json = service_json(&service, &batches);
        details.inspect(|details| details::add_to_json(details, &mut json));
        return Ok(vec![json.to_string()]);
    }
    let mut lines = vec![service_line(&service)];
    lines.extend(refusal_lines(&service));
    lines.extend(details.iter().flat_map(details::lines));
    lines.extend(batches.iter().map(|batch| batch_line(batch, args.all)));
    Ok(lines)
}

/// A batch that is not found does not keep the others from being deleted.
pub(crate) fn delete(args: &DeleteArgs) -> Result<Outcome, Failure> {
    with_client(&args.server, async |client| {
        let mut found_all = true;
        for id in &args.batches {
            match client.delete(id).await {
                Err(error) if error.kind() == ErrorKind::NotFound => {
                    say("error", format!("{id}: {error}"));
                    found_all = false;
                }
                outcome => outcome?,
            }
        }
        Ok(Outcome::answered_if(found_all))
    })
}

pub(crate) fn set_priority(args: &PriorityArgs) -> Result<Outcome, Failure> {
    let set = async |client: Client| Ok(client.set_priority(&args.batch, args.priority).await?);
    let batch = with_client(&args.server, set)?;
    if batch.priority != args.priority {
        say("note", format!("the server caps the priority at {}", batch.priority));
    }
    print_batch(&batch, args.json)
}

pub(crate) fn cancel(args: &CancelArgs) -> Result<Outcome, Failure> {
    let batch = with_client(&args.server, async |client| {
        if args.job.is_empty() && args.key.is_empty() {
            return Ok(client.cancel(&args.batch).await?);
        }
        let mut indexes = args.job.clone();
        if !args.key.is_empty() {
            let filter = JobFilter::keys(&args.key);
            let named = client.find_jobs(&args.batch, &filter, None, usize::MAX).await?;
            if let Some(key) = args.key.iter().find(|&key| named.iter().all(|job| job.key != *key))
            {
                return Err(Failure::NoAnswer(format!("the batch has no job named {key}")));
            }
            indexes.extend(named.iter().map(|job| job.index));
        }
        for index in indexes {
            client.cancel_job(&args.batch, index).await?;
        }
        Ok(client.batch(&args.batch).await?)
    })?;
    print_batch(&batch, args.json)
}

fn print_batch(batch: &Batch, as_json: bool) -> Result<Outcome, Failure> {
    print_lines(&[if as_json { batch_json(batch).to_string() } else { batch_line(batch, false) }])
}

fn print_lines(lines: &[String]) -> Result<Outcome, Failure> {
    let text: String = lines.iter().map(|line| format!("{}\n", escape_controls(line))).collect();
    print(text.as_bytes()).map(|()| Outcome::Answered)
}

fn service_line(service: &ServiceStatus) -> String {
    format!(
        "pathcut {}: {}, {}, {} of {} busy, {}",
        service.version,
        counted(service.coordinators as usize, "coordinator", "coordinators"),
        counted(service.workers as usize, "worker", "workers"),
        service.busy_slots,
        counted(service.slots as usize, "slot", "slots"),
        counted(service.unfinished_jobs as usize, "unfinished job", "unfinished jobs"),
    )
}

/// Why workers that are running get no jobs.
fn refusal_lines(service: &ServiceStatus) -> Vec<String> {
    let causes = [
        (service.older_workers, "an older release: upgrade the workers"),
        (service.newer_workers, "a newer release: upgrade the coordinators"),
    ];
    let line = |(count, cause)| {
        format!("refusing {} of {cause}", counted(count as usize, "worker", "workers"))
    };
    causes.into_iter().filter(|&(count, _)| count > 0).map(line).collect()
}

fn service_json(service: &ServiceStatus, batches: &[Batch]) -> serde_json::Value {
    json!({
        "version": service.version,
        "coordinators": service.coordinators,
        "workers": service.workers,
        "slots": service.slots,
        "busy_slots": service.busy_slots,
        "unfinished_jobs": service.unfinished_jobs,
        "older_workers": service.older_workers,
        "newer_workers": service.newer_workers,
        "batches": batches.iter().map(batch_json).collect::<Vec<_>>(),
    })
}
