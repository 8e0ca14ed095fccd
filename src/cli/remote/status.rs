//! `status` and `cancel`.

use std::time::SystemTime;

use serde_json::json;

use super::with_client;
use crate::cli::args::{CancelArgs, StatusArgs};
use crate::cli::render::{counted, inert};
use crate::cli::{Failure, Outcome, print};
use crate::client::{Batch, ServiceStatus};

pub(crate) fn status(args: &StatusArgs) -> Result<Outcome, Failure> {
    let lines = with_client(&args.server, async |client| match &args.batch {
        Some(id) => Ok(vec![batch_line(&client.batch(id).await?, args.json)]),
        None => {
            let (service, batches) = (client.service().await?, client.batches().await?);
            Ok(if args.json {
                vec![service_json(&service, &batches).to_string()]
            } else {
                let batches = batches.iter().map(|batch| batch_line(batch, false));
                std::iter::once(service_line(&service)).chain(batches).collect()
            })
        }
    })?;
    print_lines(&lines)
}

pub(crate) fn cancel(args: &CancelArgs) -> Result<Outcome, Failure> {
    let batch = with_client(&args.server, async |client| Ok(client.cancel(&args.batch).await?))?;
    print_lines(&[batch_line(&batch, args.json)])
}

fn print_lines(lines: &[String]) -> Result<Outcome, Failure> {
    let text: String = lines.iter().map(|line| format!("{}\n", inert(line))).collect();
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

fn batch_line(batch: &Batch, as_json: bool) -> String {
    if as_json {
        return batch_json(batch).to_string();
    }
    let jobs = counted(batch.jobs as usize, "job", "jobs");
    let mut parts = vec![batch.state.to_string(), format!("{} of {jobs} finished", batch.finished)];
    let counts =
        [(batch.failed, "failed"), (batch.cancelled, "cancelled"), (batch.active, "active")];
    parts.extend(counts.iter().filter(|(n, _)| *n > 0).map(|(n, what)| format!("{n} {what}")));
    parts.extend((batch.priority != 0).then(|| format!("priority {}", batch.priority)));
    parts.push(format!("submitted {} ago", age(batch.created_at)));
    let name = if batch.name.is_empty() { String::new() } else { format!(" ({})", batch.name) };
    format!("{}{name}: {}", batch.id, parts.join(", "))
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
        "batches": batches.iter().map(batch_json).collect::<Vec<_>>(),
    })
}

fn batch_json(batch: &Batch) -> serde_json::Value {
    let rfc_3339 = |time: SystemTime| prost_types::Timestamp::from(time).to_string();
    json!({
        "id": batch.id,
        "name": batch.name,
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
