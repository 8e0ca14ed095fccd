//! Answers as dicts, of which `_results.py` makes the package's classes.

use std::collections::BTreeMap;
use std::time::{Duration, SystemTime};

use pathcut::cli::SiteRow;
use pathcut::client::{Batch, JobResult, JobSummary, ServiceStatus};
use pathcut::format::{Decimal, Input};
use pathcut::{Extra, Progress, Site, Solution, Stats, Status, Vertex};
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

fn name_of(value: Option<impl ToString>) -> Option<String> {
    value.map(|value| value.to_string())
}

#[derive(IntoPyObject)]
pub struct ProgressRecord {
    size: usize,
    cost: Option<Amount>,
    lower_bound: Amount,
    explained: Option<usize>,
}

impl ProgressRecord {
    pub fn new(progress: Progress, decimals: u32) -> Self {
        Self {
            size: progress.size,
            cost: progress.cost.map(|cost| Amount::new(cost, decimals)),
            lower_bound: Amount::new(progress.lower_bound as u64, decimals),
            explained: None,
        }
    }

    pub fn with_explained(self, explained: Option<usize>) -> Self {
        Self { explained, ..self }
    }
}

#[derive(IntoPyObject)]
pub struct SiteRecord {
    vertex: Vertex,
    path: Option<Vec<Vertex>>,
    extra_without: Option<Amount>,
    extra_bounds: Option<(Amount, Option<Amount>)>,
    replacements: Vec<Vertex>,
    also_dropped: Vec<Vertex>,
    required: bool,
}

impl SiteRecord {
    pub fn new(site: Site, input: &Input) -> Self {
        let amount = |units| Amount::new(units, input.cost_decimals);
        let (extra_without, extra_bounds) = match site.extra_without {
            Extra::Exactly(extra) => (Some(amount(extra)), None),
            Extra::Between { least, most } => (None, Some((amount(least), most.map(amount)))),
            Extra::NoCover => (None, None),
        };
        let Site { vertex, path, replacements, also_dropped, .. } = site;
        let required = input.instance.is_required(vertex);
        Self { vertex, path, extra_without, extra_bounds, replacements, also_dropped, required }
    }
}

#[derive(IntoPyObject)]
pub struct SiteRowRecord {
    role: &'static str,
    cost: Option<Amount>,
    change: Option<&'static str>,
    x: Option<f64>,
    y: Option<f64>,
}

impl SiteRowRecord {
    pub fn new(row: &SiteRow<'_>, decimals: u32) -> Self {
        let cost = row.cost.map(|cost| Amount::new(cost.to_units(decimals), decimals));
        let [x, y] = [0, 1].map(|axis| row.position.map(|at| at[axis]));
        Self { role: row.role, cost, change: row.change, x, y }
    }
}

#[derive(IntoPyObject)]
pub struct ResultRecord {
    status: String,
    path_vertices: usize,
    directed: bool,
    size: Option<usize>,
    cost: Option<Amount>,
    lower_bound: Amount,
    cover: Vec<Vertex>,
    kept: Option<usize>,
    added: Option<usize>,
    dropped: Option<usize>,
    protected_path: Option<Vec<Vertex>>,
    vertices: Option<usize>,
    edges: Option<usize>,
    stop_reason: Option<String>,
    failure_reason: Option<String>,
    continuable: bool,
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
            path_vertices: solution.path_vertices,
            directed: solution.directed,
            size: has_cover.then_some(solution.cover.len()),
            cost: solution.cost.filter(|_| has_cover).map(|cost| Amount::new(cost, decimals)),
            lower_bound: Amount::new(solution.lower_bound as u64, decimals),
            cover: solution.cover,
            kept: solution.changes.map(|changes| changes.kept),
            added: solution.changes.map(|changes| changes.added),
            dropped: solution.changes.map(|changes| changes.dropped),
            protected_path: solution.protected_path,
            stop_reason: name_of(solution.stop_reason),
            failure_reason: None,
            continuable: false,
            vertices: Some(input.vertex_count()),
            edges: Some(input.instance.edge_count()),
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
            path_vertices: result.path_vertices,
            directed: result.directed,
            size: result.size,
            cost: result.cost.map(|cost| Amount::new(cost, result.cost_decimals)),
            lower_bound: Amount::new(result.lower_bound as u64, result.cost_decimals),
            cover: result.cover,
            kept: result.changes.map(|changes| changes.kept),
            added: result.changes.map(|changes| changes.added),
            dropped: result.changes.map(|changes| changes.dropped),
            protected_path: result.protected_path,
            stop_reason: name_of(result.stop_reason),
            failure_reason: name_of(result.failure_reason),
            continuable: result.continuable,
            vertices: result.vertex_count,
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
    statuses: BTreeMap<String, u64>,
    largest_gap_percent: Option<f64>,
    slot_seconds: f64,
    limits: LimitsRecord,
    out_of_budget: bool,
    wait_reason: Option<String>,
    continuable: u64,
    uncontinuable: u64,
    continued_from: Option<String>,
    created_at: SystemTime,
    finished_at: Option<SystemTime>,
    expires_at: Option<SystemTime>,
}

#[derive(IntoPyObject)]
struct LimitsRecord {
    deadline: Option<SystemTime>,
    slot_seconds: Option<f64>,
    time_cap: Option<f64>,
    slot_cap: Option<u32>,
}

impl From<Batch> for BatchRecord {
    fn from(batch: Batch) -> Self {
        let seconds = |time: Duration| time.as_secs_f64();
        let statuses = batch.statuses.iter().map(|(status, count)| (status.to_string(), *count));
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
            statuses: statuses.collect(),
            largest_gap_percent: batch.largest_gap.map(|gap| gap.percent()),
            slot_seconds: seconds(batch.slot_time),
            limits: LimitsRecord {
                deadline: batch.limits.deadline,
                slot_seconds: batch.limits.slot_time_limit.map(seconds),
                time_cap: batch.limits.time_cap.map(seconds),
                slot_cap: batch.limits.slot_cap,
            },
            out_of_budget: batch.out_of_budget,
            wait_reason: name_of(batch.wait_reason),
            continuable: batch.continuable,
            uncontinuable: batch.uncontinuable,
            continued_from: batch.continued_from,
            created_at: batch.created_at,
            finished_at: batch.finished_at,
            expires_at: batch.expires_at,
        }
    }
}

#[derive(IntoPyObject)]
pub struct JobRecord {
    index: u64,
    key: String,
    is_key_literal: bool,
    state: String,
    status: Option<String>,
    size: Option<usize>,
    cost: Option<Amount>,
    lower_bound: Amount,
    slots: u32,
    wait_reason: Option<String>,
    stop_reason: Option<String>,
    failure_reason: Option<String>,
    continuable: bool,
}

impl From<JobSummary> for JobRecord {
    fn from(job: JobSummary) -> Self {
        Self {
            index: job.index,
            key: job.key,
            is_key_literal: job.literals.is_none_or(|literals| literals.key),
            state: job.state.to_string(),
            status: name_of(job.status),
            size: job.size,
            cost: job.cost.map(|cost| Amount::new(cost, job.cost_decimals)),
            lower_bound: Amount::new(job.lower_bound as u64, job.cost_decimals),
            slots: job.slots,
            wait_reason: name_of(job.wait_reason),
            stop_reason: name_of(job.stop_reason),
            failure_reason: name_of(job.failure_reason),
            continuable: job.continuable,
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
