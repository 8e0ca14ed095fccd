//! How a batch is shown: as a line of text, and as JSON.

use std::time::{Duration, SystemTime};

use serde_json::{Value, json};

use crate::cli::render::counted;
use crate::client::{Batch, BatchLimits, WaitReason};

pub(super) fn batch_line(batch: &Batch, names_client: bool) -> String {
    let jobs = counted(batch.jobs as usize, "job", "jobs");
    let mut parts = vec![batch.state.to_string(), format!("{} of {jobs} finished", batch.finished)];
    parts.extend(batch.statuses.iter().map(|(status, count)| format!("{count} {status}")));
    parts.extend((batch.active > 0).then(|| format!("{} active", batch.active)));
    parts.extend(batch.out_of_budget.then(|| "out of budget".into()));
    parts.extend((batch.priority != 0).then(|| format!("priority {}", batch.priority)));
    parts.push(format!("submitted {} ago", age(batch.created_at)));
    let name = if batch.name.is_empty() { String::new() } else { format!(" ({})", batch.name) };
    let client = if names_client { format!(" by {}", batch.client) } else { String::new() };
    format!("{}{name}{client}: {}", batch.id, parts.join(", "))
}

/// What the status of one batch adds to its line.
pub(super) fn batch_notes(batch: &Batch) -> Vec<String> {
    let mut used = vec![format!("{:.1} slot-seconds", batch.slot_time.as_secs_f64())];
    used.extend(
        batch
            .largest_gap
            .map(|gap| format!("largest gap {:.1}%", (gap.percent() * 10.0).ceil() / 10.0)),
    );
    used.extend(batch.continued_from.as_ref().map(|id| format!("continues {id}")));
    let mut lines = vec![used.join(", ")];

    let BatchLimits { deadline, slot_time_limit, time_cap, slot_cap } = batch.limits;
    let limits = [
        deadline.map(|time| format!("deadline {}", rfc_3339(time))),
        slot_time_limit.map(|time| format!("{} slot-seconds", time.as_secs_f64())),
        time_cap.map(|time| format!("{} s for each job (the server's cap)", time.as_secs_f64())),
        slot_cap
            .map(|cap| format!("{} (the server's cap)", counted(cap as usize, "slot", "slots"))),
    ];
    let limits: Vec<_> = limits.into_iter().flatten().collect();
    lines.extend((!limits.is_empty()).then(|| format!("limits: {}", limits.join(", "))));
    lines.extend(batch.wait_reason.map(|reason| format!("waiting {}", awaited(reason))));
    if batch.continuable > 0 && batch.finished_at.is_some() {
        let jobs = counted(batch.continuable as usize, "job", "jobs");
        lines.push(format!("\"pathcut continue {}\" goes on with {jobs}", batch.id));
    }
    lines.extend((batch.uncontinuable > 0).then(|| uncontinuable(batch.uncontinuable)));
    lines
}

pub(super) fn uncontinuable(count: u64) -> String {
    let jobs = counted(count as usize, "unproven job", "unproven jobs");
    format!("{jobs} cannot be continued: releases before 0.3 kept nothing to go on from")
}

/// It follows the word "waiting".
pub(super) fn awaited(reason: WaitReason) -> &'static str {
    match reason {
        WaitReason::NoWorker => "for a worker",
        WaitReason::Priority => "behind higher priorities",
        WaitReason::Cap => "at the cap on its client's slots",
        WaitReason::Turn => "for its turn",
    }
}

fn age(since: SystemTime) -> String {
    match since.elapsed().unwrap_or_default().as_secs() {
        seconds @ ..120 => format!("{seconds} s"),
        seconds @ ..7200 => format!("{} min", seconds / 60),
        seconds @ ..172_800 => format!("{} h", seconds / 3600),
        seconds => format!("{} days", seconds / 86_400),
    }
}

fn rfc_3339(time: SystemTime) -> String {
    prost_types::Timestamp::from(time).to_string()
}

pub(super) fn batch_json(batch: &Batch) -> Value {
    let seconds = |time: Duration| time.as_secs_f64();
    let statuses = batch.statuses.iter().map(|(status, count)| (status.to_string(), *count));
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
        "statuses": statuses.collect::<Value>(),
        "largest_gap_percent": batch.largest_gap.map(|gap| gap.percent()),
        "slot_seconds": seconds(batch.slot_time),
        "limits": {
            "deadline": batch.limits.deadline.map(rfc_3339),
            "slot_seconds": batch.limits.slot_time_limit.map(seconds),
            "time_cap": batch.limits.time_cap.map(seconds),
            "slot_cap": batch.limits.slot_cap,
        },
        "out_of_budget": batch.out_of_budget,
        "wait_reason": batch.wait_reason.map(|reason| reason.to_string()),
        "continuable": batch.continuable,
        "uncontinuable": batch.uncontinuable,
        "continued_from": batch.continued_from,
        "created_at": rfc_3339(batch.created_at),
        "finished_at": batch.finished_at.map(rfc_3339),
        "expires_at": batch.expires_at.map(rfc_3339),
    })
}
