//! Answers as dicts, of which `_results.py` makes the package's classes.

use std::collections::BTreeMap;
use std::time::SystemTime;

use pathcut::client::{Batch, JobResult, ServiceStatus};
use pathcut::format::{Decimal, Input};
use pathcut::{Progress, Solution, Stats, Status, Vertex};
use pyo3::prelude::*;

/// A cost or a bound in the caller's units. It has at most 13 digits, so a float prints it exactly.
#[derive(IntoPyObject)]
pub enum Amount {
    Whole(u64),
    WithDecimals(f64),
}

impl Amount {
    pub fn new(units: u64, decimals: u32) -> Self {
        if decimals == 0 {
            return Self::Whole(units);
        }
        // Parsing rounds once, and a division by a power of ten may round twice.
        Self::WithDecimals(Decimal::new(units, decimals).to_string().parse().unwrap_or(f64::NAN))
    }
}

#[derive(IntoPyObject)]
pub struct ProgressRecord {
    size: usize,
    cost: Option<Amount>,
    lower_bound: Amount,
}

impl ProgressRecord {
    pub fn new(progress: Progress, decimals: u32) -> Self {
        Self {
            size: progress.size,
            cost: progress.cost.map(|cost| Amount::new(cost, decimals)),
            lower_bound: Amount::new(progress.lower_bound as u64, decimals),
        }
    }
}

#[derive(IntoPyObject)]
pub struct ResultRecord {
    status: String,
    size: Option<usize>,
    cost: Option<Amount>,
    lower_bound: Amount,
    cover: Vec<Vertex>,
    protected_path: Option<Vec<Vertex>>,
    edges: Option<usize>,
    seconds: f64,
    slot_seconds: f64,
    error: Option<String>,
    stats: StatsRecord,
    /// What only a service tells.
    sent: Option<SentRecord>,
}

#[derive(IntoPyObject)]
struct SentRecord {
    index: u64,
    key: String,
    cover: Vec<String>,
    protected_path: Option<Vec<String>>,
    is_key_literal: bool,
    are_labels_literal: bool,
}

#[derive(IntoPyObject)]
struct StatsRecord {
    engines: Vec<String>,
    search_nodes: u64,
    rules: BTreeMap<String, u64>,
    /// The nodes and seconds of each.
    methods: BTreeMap<String, (u64, f64)>,
    finished_by: Option<String>,
}

impl ResultRecord {
    pub fn new(solution: Solution, input: &Input) -> Self {
        let decimals = input.cost_decimals;
        let has_cover = solution.status != Status::Infeasible;
        Self {
            status: solution.status.to_string(),
            size: has_cover.then_some(solution.cover.len()),
            cost: solution.cost.filter(|_| has_cover).map(|cost| Amount::new(cost, decimals)),
            lower_bound: Amount::new(solution.lower_bound as u64, decimals),
            cover: solution.cover,
            protected_path: solution.protected_path,
            edges: Some(input.instance.graph().edge_count()),
            seconds: solution.elapsed.as_secs_f64(),
            slot_seconds: solution.slot_time.as_secs_f64(),
            error: None,
            stats: solution.stats.into(),
            sent: None,
        }
    }
}

impl From<JobResult> for ResultRecord {
    fn from(result: JobResult) -> Self {
        Self {
            status: result.status.to_string(),
            size: result.size,
            cost: result.cost.map(|cost| Amount::new(cost, result.cost_decimals)),
            lower_bound: Amount::new(result.lower_bound as u64, result.cost_decimals),
            cover: result.cover,
            protected_path: result.protected_path,
            edges: result.edge_count,
            seconds: result.elapsed.as_secs_f64(),
            slot_seconds: result.slot_time.as_secs_f64(),
            error: result.error,
            stats: result.stats.into(),
            sent: Some(SentRecord {
                index: result.index,
                key: result.key,
                cover: result.cover_labels,
                protected_path: result.protected_path_labels,
                // A stored result that does not say was always read so.
                is_key_literal: result.literals.is_none_or(|literals| literals.key),
                are_labels_literal: result.literals.is_none_or(|literals| literals.labels),
            }),
        }
    }
}

impl From<Stats> for StatsRecord {
    fn from(Stats { engines, search_nodes, rules, methods, finished_by, .. }: Stats) -> Self {
        let methods =
            methods.into_iter().map(|(name, of)| (name, (of.nodes, of.time.as_secs_f64())));
        let engines = engines.into_iter().collect();
        Self { engines, search_nodes, rules, methods: methods.collect(), finished_by }
    }
}

#[derive(IntoPyObject)]
pub struct BatchRecord {
    id: String,
    name: String,
    client: String,
    priority: i32,
    state: String,
    jobs: u64,
    active: u64,
    finished: u64,
    failed: u64,
    cancelled: u64,
    created_at: SystemTime,
    finished_at: Option<SystemTime>,
    expires_at: Option<SystemTime>,
}

impl From<Batch> for BatchRecord {
    fn from(batch: Batch) -> Self {
        Self {
            id: batch.id,
            name: batch.name,
            client: batch.client,
            priority: batch.priority,
            state: batch.state.to_string(),
            jobs: batch.jobs,
            active: batch.active,
            finished: batch.finished,
            failed: batch.failed,
            cancelled: batch.cancelled,
            created_at: batch.created_at,
            finished_at: batch.finished_at,
            expires_at: batch.expires_at,
        }
    }
}

#[derive(IntoPyObject)]
pub struct ServiceRecord {
    version: String,
    coordinators: u64,
    workers: u64,
    slots: u64,
    busy_slots: u64,
    unfinished_jobs: u64,
}

impl From<ServiceStatus> for ServiceRecord {
    fn from(service: ServiceStatus) -> Self {
        Self {
            version: service.version,
            coordinators: service.coordinators,
            workers: service.workers,
            slots: service.slots,
            busy_slots: service.busy_slots,
            unfinished_jobs: service.unfinished_jobs,
        }
    }
}
