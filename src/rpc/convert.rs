//! Conversions between the solver's types and the wire's.

use std::time::Duration;

use super::pb;
use crate::graph::{Instance, PathKind};
use crate::solve::{Changes, Gap, MethodStats, Options, Stats, Status, StopReason};

/// The longest duration that protobuf allows: 10,000 years.
const LONGEST: Duration = Duration::from_secs(315_576_000_000);

const STATUSES: [(Status, pb::JobStatus); 7] = [
    (Status::Optimal, pb::JobStatus::Optimal),
    (Status::Feasible, pb::JobStatus::Feasible),
    (Status::WithinBudget, pb::JobStatus::WithinBudget),
    (Status::OverBudget, pb::JobStatus::OverBudget),
    (Status::Infeasible, pb::JobStatus::Infeasible),
    (Status::Cancelled, pb::JobStatus::Cancelled),
    (Status::Failed, pb::JobStatus::Failed),
];

pub(crate) fn status_from_wire(status: pb::JobStatus) -> Status {
    STATUSES.iter().find(|pair| pair.1 == status).map_or(Status::Failed, |pair| pair.0)
}

pub(crate) fn status_to_wire(status: Status) -> pb::JobStatus {
    STATUSES.iter().find(|pair| pair.0 == status).map_or(pb::JobStatus::Failed, |pair| pair.1)
}

pub(crate) fn stop_reason_from_wire(reason: pb::StopReason) -> Option<StopReason> {
    Some(match reason {
        pb::StopReason::Unspecified => return None,
        pb::StopReason::TimeLimit => StopReason::TimeLimit,
        pb::StopReason::TimeCap => StopReason::TimeCap,
        pb::StopReason::Gap => StopReason::Gap,
        pb::StopReason::BatchBudget => StopReason::BatchBudget,
        pb::StopReason::EngineLimit => StopReason::EngineLimit,
    })
}

/// On the wire zero lifts a limit, while the library takes it at its word.
pub(crate) fn time_limit_to_wire(limit: Option<Duration>) -> prost_types::Duration {
    duration_to_wire(limit.map_or(Duration::ZERO, |limit| limit.max(Duration::from_nanos(1))))
}

pub(crate) fn duration_to_wire(duration: Duration) -> prost_types::Duration {
    let duration = duration.min(LONGEST);
    let (seconds, nanos) = (duration.as_secs() as i64, duration.subsec_nanos() as i32);
    prost_types::Duration { seconds, nanos }
}

/// `None` if the duration is unset or negative.
pub(crate) fn duration_from_wire(duration: Option<prost_types::Duration>) -> Option<Duration> {
    let prost_types::Duration { seconds, nanos } = duration?;
    let seconds = Duration::from_secs(seconds.try_into().ok()?);
    Some(seconds.saturating_add(Duration::from_nanos(nanos.try_into().ok()?)).min(LONGEST))
}

pub(crate) fn options_to_wire(options: &Options) -> pb::Options {
    pb::Options {
        engine: options.engine.to_string(),
        budget: options.budget.map(|budget| budget as u64),
        time_limit: Some(time_limit_to_wire(options.time_limit)),
        seed: options.seed,
        without: options.without.join(","),
        gap_percent: options.gap.map(Gap::percent),
        max_slots: options.max_slots.map_or(0, |slots| slots.get().try_into().unwrap_or(u32::MAX)),
    }
}

/// The two ends of each edge in turn, or if it is directed, of each arc.
pub(crate) fn edge_ends(instance: &Instance) -> impl Iterator<Item = u32> + '_ {
    let is_directed = instance.is_directed();
    instance.arcs().filter(move |(u, v)| is_directed || u < v).flat_map(|(u, v)| [u, v])
}

/// The fields `path_vertices` and `directed`. The default is left out, so that a job's bytes, and
/// with them its idempotency, are what they always were.
pub(crate) fn path_kind_to_wire(kind: PathKind) -> (u32, bool) {
    (kind.unless_default().map_or(0, |kind| kind.vertices as u32), kind.is_directed)
}

pub(crate) fn path_kind_from_wire(path_vertices: u32, is_directed: bool) -> PathKind {
    let vertices = if path_vertices == 0 { PathKind::DEFAULT.vertices } else { path_vertices as _ };
    PathKind { vertices, is_directed }
}

pub(crate) fn changes_from_wire(changes: pb::Changes) -> Changes {
    let [kept, added, dropped] = [changes.kept, changes.added, changes.dropped].map(|n| n as usize);
    Changes { kept, added, dropped }
}

#[cfg(feature = "server")]
pub(crate) fn changes_to_wire(changes: Changes) -> pb::Changes {
    let [kept, added, dropped] = [changes.kept, changes.added, changes.dropped].map(|n| n as u32);
    pb::Changes { kept, added, dropped }
}

pub(crate) fn stats_from_wire(stats: pb::Stats) -> Stats {
    let pb::Stats { engines, search_nodes, rules, methods, finished_by } = stats;
    let methods = methods.into_iter().map(|(name, pb::MethodStats { nodes, time })| {
        (name, MethodStats { nodes, time: duration_from_wire(time).unwrap_or_default() })
    });
    let engines = engines.into_iter().collect();
    Stats { engines, search_nodes, rules, methods: methods.collect(), finished_by }
}

#[cfg(feature = "server")]
pub(crate) fn stats_to_wire(stats: Stats) -> pb::Stats {
    let Stats { engines, search_nodes, rules, methods, finished_by } = stats;
    let methods = methods.into_iter().map(|(name, MethodStats { nodes, time })| {
        (name, pb::MethodStats { nodes, time: Some(duration_to_wire(time)) })
    });
    let engines = engines.into_iter().collect();
    pb::Stats { engines, search_nodes, rules, methods: methods.collect(), finished_by }
}
