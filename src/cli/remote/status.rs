//! `status`, `cancel` and `delete`.

use std::time::SystemTime;

use serde_json::json;

use super::args::{CancelArgs, DeleteArgs, StatusArgs};
use super::{details, with_client};
use crate::cli::render::{counted, escape_controls};
use crate::cli::{Failure, Outcome, print, say};
use crate::client::{Batch, BatchState, Client, Error, ErrorKind, ServiceStatus};

pub(crate) fn status(args: &StatusArgs) -> Result<Outcome, Failure> {
    let lines = with_client(&args.server, async |client| match &args.batch {
        Some(id) => Ok(batch_status(&client, id, args).await?),
        None => Ok(service_status(&client, args).await?),
    })?;
    print_lines(&lines)
}

async fn batch_status(client: &Client, id: &str, args: &StatusArgs) -> Result<Vec<String>, Error> {
    let batch = client.batch(id).await?;
    let jobs = match client.jobs(id, args.jobs).await {
        // An operator sees another client's batch, but not its jobs.
        Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
        jobs => jobs?,
    };
    if args.json {
        let mut json = batch_json(&batch);
        json["job_list"] = jobs.iter().map(details::job_json).collect();
        return Ok(vec![json.to_string()]);
    }
    let mut lines = vec![batch_line(&batch, false)];
    if batch.state == BatchState::WaitingForWorker {
        lines.extend(refusal_lines(&client.service().await?));
    }
    lines.extend(jobs.iter().map(details::job_line));
    let unlisted = batch.jobs.saturating_sub(jobs.len() as u64);
    if unlisted > 0 && !jobs.is_empty() {
        lines.push(format!("  and {unlisted} more: --jobs {} lists all", batch.jobs));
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

pub(crate) fn cancel(args: &CancelArgs) -> Result<Outcome, Failure> {
    let batch = with_client(&args.server, async |client| Ok(client.cancel(&args.batch).await?))?;
    print_lines(&[if args.json {
        batch_json(&batch).to_string()
    } else {
        batch_line(&batch, false)
    }])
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

fn batch_line(batch: &Batch, names_client: bool) -> String {
    let jobs = counted(batch.jobs as usize, "job", "jobs");
    let mut parts = vec![batch.state.to_string(), format!("{} of {jobs} finished", batch.finished)];
    let counts =
        [(batch.failed, "failed"), (batch.cancelled, "cancelled"), (batch.active, "active")];
    parts.extend(counts.iter().filter(|(n, _)| *n > 0).map(|(n, what)| format!("{n} {what}")));
    parts.extend((batch.priority != 0).then(|| format!("priority {}", batch.priority)));
    parts.push(format!("submitted {} ago", age(batch.created_at)));
    let name = if batch.name.is_empty() { String::new() } else { format!(" ({})", batch.name) };
    let client = if names_client { format!(" by {}", batch.client) } else { String::new() };
    format!("{}{name}{client}: {}", batch.id, parts.join(", "))
}

fn age(since: SystemTime) -> String {
    match since.elapsed().unwrap_or_default().as_secs() {
        seconds @ ..120 => format!("{seconds} s"),
        seconds @ ..7200 => format!("{} min", seconds / 60),
        seconds @ ..172_800 => format!("{} h", seconds / 3600),
        seconds => format!("{} days", seconds / 86_400),
    }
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

fn batch_json(batch: &Batch) -> serde_json::Value {
    let rfc_3339 = |time: SystemTime| prost_types::Timestamp::from(time).to_string();
    json!({
        "id": batch.id,
        "name": batch.name,
        "client": batch.client,
        "priority": batch.priority,
        "state": batch.state.to_string(),
        "jobs": batch.jobs,
        "active": batch.active,
        "finished": batch.finished,
        "failed": batch.failed,
        "cancelled": batch.cancelled,
        "created_at": rfc_3339(batch.created_at),
        "finished_at": batch.finished_at.map(rfc_3339),
        "expires_at": batch.expires_at.map(rfc_3339),
    })
}
