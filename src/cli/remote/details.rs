//! How `status` shows a batch's jobs, and what only an operator sees.

use indicatif::HumanBytes;
use serde_json::{Number, Value, json};

use super::summary::awaited;
use crate::cli::render::{counted, unasked_stop};
use crate::client::{ClientUsage, JobSummary, ServiceDetails, UploadStatus, WorkerStatus};
use crate::format::Decimal;
use crate::solve::Status;

/// Its cost and its bound, in the units in which the costs were read.
fn cost_and_bound(job: &JobSummary) -> (Option<Decimal>, Decimal) {
    let as_read = |units| Decimal::new(units, job.cost_decimals);
    (job.cost.map(as_read), as_read(job.lower_bound as u64))
}

pub(super) fn job_line(job: &JobSummary) -> String {
    let mut parts = vec![match job.status {
        Some(Status::Feasible) if job.budget.is_some() => "undecided".into(),
        Some(status) => status.to_string(),
        None => match job.wait_reason {
            Some(reason) => format!("waiting {}", awaited(reason)),
            None => job.state.to_string(),
        },
    }];
    parts.extend((job.slots > 0).then(|| counted(job.slots as usize, "slot", "slots")));
    let (cost, bound) = cost_and_bound(job);
    parts.extend(job.size.map(|size| format!("cover {size}")));
    parts.extend(cost.map(|cost| format!("cost {cost}")));
    parts.extend(job.size.map(|_| format!("bound {bound}")));
    parts.extend(job.stop_reason.and_then(unasked_stop).map(Into::into));
    parts.extend(job.failure_reason.map(|reason| reason.to_string()));
    format!("  {} {}: {}", job.index, job.key, parts.join(", "))
}

pub(super) fn job_json(job: &JobSummary) -> Value {
    let (cost, bound) = cost_and_bound(job);
    let number = |decimal: Decimal| decimal.to_string().parse::<Number>().ok();
    let mut json = json!({
        "index": job.index,
        "name": job.key,
        "state": job.state.to_string(),
        "status": job.status.map(|status| status.to_string()),
        "size": job.size,
        "lower_bound": number(bound),
        "slots": job.slots,
    });
    if let Some(cost) = cost {
        json["cost"] = number(cost).into();
    }
    let reasons = [
        ("wait_reason", job.wait_reason.map(|reason| reason.to_string())),
        ("stop_reason", job.stop_reason.map(|reason| reason.to_string())),
        ("failure_reason", job.failure_reason.map(|reason| reason.to_string())),
    ];
    for (name, reason) in reasons.into_iter().filter(|(_, reason)| reason.is_some()) {
        json[name] = reason.into();
    }
    if job.continuable {
        json["continuable"] = true.into();
    }
    json
}

pub(super) fn lines(details: &ServiceDetails) -> Vec<String> {
    let (stored, capacity) = (HumanBytes(details.stored_bytes), HumanBytes(details.capacity_bytes));
    let mut lines = vec![format!("store: {stored} of {capacity}")];
    lines.extend(details.workers.iter().map(worker_line));
    lines.extend(details.clients.iter().map(client_line));
    lines.extend(details.uploads.iter().map(upload_line));
    lines
}

fn worker_line(worker: &WorkerStatus) -> String {
    let WorkerStatus { name, version, busy_slots, .. } = worker;
    let slots = counted(worker.slots as usize, "slot", "slots");
    let marks = [(worker.draining, ", draining"), (worker.silent, ", silent")];
    let marks: String = marks.iter().filter(|(is_so, _)| *is_so).map(|(_, mark)| *mark).collect();
    format!("worker {name} ({version}): {busy_slots} of {slots} busy{marks}")
}

fn client_line(client: &ClientUsage) -> String {
    format!(
        "client {}: {}, {}, {}, {} stored",
        client.name,
        counted(client.batches as usize, "batch", "batches"),
        counted(client.unfinished_jobs as usize, "unfinished job", "unfinished jobs"),
        counted(client.slots as usize, "slot", "slots"),
        HumanBytes(client.stored_bytes),
    )
}

fn upload_line(upload: &UploadStatus) -> String {
    let name = if upload.name.is_empty() { String::new() } else { format!(" ({})", upload.name) };
    let idle =
        upload.idle.map(|idle| format!(", idle for {} s", idle.as_secs())).unwrap_or_default();
    format!("upload by {}{name}: {} stored{idle}", upload.client, HumanBytes(upload.stored_bytes))
}

pub(super) fn add_to_json(details: &ServiceDetails, service: &mut Value) {
    let worker = |worker: &WorkerStatus| {
        json!({
            "name": worker.name,
            "version": worker.version,
            "slots": worker.slots,
            "busy_slots": worker.busy_slots,
            "draining": worker.draining,
            "silent": worker.silent,
        })
    };
    let client = |client: &ClientUsage| {
        json!({
            "name": client.name,
            "batches": client.batches,
            "unfinished_jobs": client.unfinished_jobs,
            "slots": client.slots,
            "stored_bytes": client.stored_bytes,
        })
    };
    let upload = |upload: &UploadStatus| {
        json!({
            "client": upload.client,
            "name": upload.name,
            "stored_bytes": upload.stored_bytes,
            "idle_seconds": upload.idle.map(|idle| idle.as_secs_f64()),
        })
    };
    service["stored_bytes"] = details.stored_bytes.into();
    service["capacity_bytes"] = details.capacity_bytes.into();
    service["worker_list"] = details.workers.iter().map(worker).collect();
    service["clients"] = details.clients.iter().map(client).collect();
    service["uploads"] = details.uploads.iter().map(upload).collect();
}
