//! One task, from its bytes to its findings.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use prost::Message;
use prost::bytes::Bytes;

use crate::daemon::{Panic, contain, lock};
use crate::graph::{CoverError, Graph, GraphError, Instance};
use crate::rpc::{convert, pb};
use crate::solve::{Options, Part, Stats, Stop, UnknownEngine, Update};

/// [`crate::solve::solve_parts`], or a test's stand-in.
pub(super) type Solver =
    fn(&mut [Part], &Options, &Stop, &(dyn Fn(usize, Update<'_>) + Sync)) -> Stats;

pub(super) fn solve_parts(
    parts: &mut [Part],
    options: &Options,
    stop: &Stop,
    report: &(dyn Fn(usize, Update<'_>) + Sync),
) -> Stats {
    let workbench = crate::solve::Workbench::new(options.memory_limit);
    let plan = crate::solve::solve_parts(parts.to_vec(), &workbench, options, stop, report);
    plan.expect("the engines' covers and bounds agree").stats().clone()
}

#[derive(Debug, thiserror::Error)]
enum TaskError {
    #[error("the task is malformed: {0}")]
    Decode(#[from] prost::DecodeError),
    #[error("the task is malformed: {0}")]
    Graph(#[from] GraphError),
    #[error("the task is malformed: {0}")]
    Cover(#[from] CoverError),
    #[error(transparent)]
    Engine(#[from] UnknownEngine),
    #[error(transparent)]
    Panic(#[from] Panic),
}

/// What a task's thread and its session share.
#[derive(Debug)]
pub(super) struct Live {
    pub id: u64,
    pub received: Instant,
    /// It carries the task's time limit, which counts from when the task began to arrive.
    pub stop: Stop,
    unreported: Mutex<BTreeMap<usize, pb::PartUpdate>>,
}

impl Live {
    pub fn new(id: u64, time_limit: Option<Duration>) -> Self {
        let stop = Stop::default().child(time_limit);
        Self { id, received: Instant::now(), stop, unreported: Mutex::default() }
    }

    pub fn take_updates(&self) -> Vec<pb::PartUpdate> {
        std::mem::take(&mut *lock(&self.unreported)).into_values().collect()
    }

    fn note(&self, part: usize, update: Update<'_>) {
        let mut unreported = lock(&self.unreported);
        let entry = unreported.entry(part).or_default();
        entry.part = part as u32;
        match update {
            Update::Cover(cover) => (entry.has_cover, entry.cover) = (true, cover.to_vec()),
            Update::Bound(bound) => entry.lower_bound = bound as u64,
        }
    }
}

/// The last word on a task.
#[derive(Debug)]
pub(super) struct Ended {
    pub id: u64,
    pub outcome: pb::TaskOutcome,
    pub ran: Duration,
    pub findings: Bytes,
}

impl Ended {
    pub fn unstarted(id: u64, outcome: pb::TaskOutcome, error: String) -> Self {
        let findings = pb::Findings { error, ..Default::default() }.encode_to_vec().into();
        Self { id, outcome, ran: Duration::ZERO, findings }
    }
}

pub(super) fn run(live: &Live, bytes: Vec<Bytes>, memory_limit: u64, solver: Solver) -> Ended {
    let started = Instant::now();
    let solved = contain(|| solve(live, decode(bytes)?, memory_limit, solver));
    let mut findings = pb::Findings { updates: live.take_updates(), ..Default::default() };
    let outcome = match solved.unwrap_or_else(|panic| Err(panic.into())) {
        Ok(stats) => {
            findings.stats = Some(convert::stats_to_wire(stats));
            findings.out_of_time = live.stop.time_left() == Some(Duration::ZERO);
            pb::TaskOutcome::Finished
        }
        Err(error) => {
            tracing::warn!(task = live.id, %error, "a task failed");
            findings.error = error.to_string();
            pb::TaskOutcome::Failed
        }
    };
    Ended {
        id: live.id,
        outcome,
        ran: started.elapsed(),
        findings: findings.encode_to_vec().into(),
    }
}

fn decode(chunks: Vec<Bytes>) -> Result<pb::Task, prost::DecodeError> {
    pb::Task::decode(&chunks.concat()[..])
}

fn solve(live: &Live, task: pb::Task, memory: u64, solver: Solver) -> Result<Stats, TaskError> {
    let (batch, job) = (&task.batch_id, task.job_index);
    tracing::debug!(batch, job, task = live.id, parts = task.parts.len(), "task started");
    let options = Options {
        engine: task.engine.parse()?,
        budget: task.budget.map(|budget| budget as usize),
        time_limit: live.stop.time_left(),
        seed: task.seed,
        memory_limit: usize::try_from(memory).unwrap_or(usize::MAX),
        ..Options::default()
    };
    let mut parts = task.parts.into_iter().map(part_from_wire).collect::<Result<Vec<_>, _>>()?;
    let tally = Mutex::new(Tally::new(&parts));
    let stop = live.stop.child(None);
    Ok(solver(&mut parts, &options, &stop, &|part, update| {
        let mut tally = lock(&tally);
        if !tally.improve(part, update) {
            return;
        }
        live.note(part, update);
        // The job's budget is settled, and there is no need to wait until the coordinator says so.
        if task.sufficient_size.is_some_and(|sufficient| tally.size as u64 <= sufficient)
            || task.budget.is_some_and(|budget| tally.bound as u64 > budget)
        {
            stop.cancel();
        }
    }))
}

fn part_from_wire(part: pb::Part) -> Result<Part, TaskError> {
    let graph = part.graph.unwrap_or_default();
    let edges = graph.edges.as_chunks().0.iter().map(|&[u, v]| (u, v));
    let mut instance = Instance::from(Graph::from_edges(graph.vertex_count as usize, edges)?);
    part.protected_vertices.into_iter().try_for_each(|v| instance.protect(v))?;
    instance.check_cover(&part.cover)?;
    let (instance, lower_bound) = (Arc::new(instance), part.lower_bound as usize);
    Ok(Part { instance, cover: part.cover, lower_bound })
}

/// Each part's best cover size and bound, and their sums.
struct Tally {
    parts: Vec<(usize, usize)>,
    size: usize,
    bound: usize,
}

impl Tally {
    fn new(parts: &[Part]) -> Self {
        let parts: Vec<_> = parts.iter().map(|part| (part.cover.len(), part.lower_bound)).collect();
        let (size, bound) = parts.iter().fold((0, 0), |sum, part| (sum.0 + part.0, sum.1 + part.1));
        Self { parts, size, bound }
    }

    fn improve(&mut self, part: usize, update: Update<'_>) -> bool {
        let (size, bound) = &mut self.parts[part];
        match update {
            Update::Cover(cover) if cover.len() < *size => {
                self.size -= std::mem::replace(size, cover.len()) - cover.len();
            }
            Update::Bound(new) if new > *bound => self.bound += new - std::mem::replace(bound, new),
            _ => return false,
        }
        true
    }
}
