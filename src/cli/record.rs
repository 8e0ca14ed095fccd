//! One graph's result as it is printed, wherever it was solved.

use std::fmt::Display;
use std::time::Duration;

use crate::format::{Decimal, Input, Report};
use crate::graph::PathKind;
use crate::solve::{Changes, Options, Solution, Stats, Status, StopReason};

pub(super) struct Record {
    pub name: String,
    pub status: Status,
    pub stop_reason: Option<StopReason>,
    /// A server's word for why the job failed.
    pub failure_reason: Option<String>,
    /// Whether a server can go on with it.
    pub continuable: bool,
    /// The paths that it is about, unless they are the default.
    pub path_kind: Option<PathKind>,
    pub cover: Option<Vec<String>>,
    /// The cover's cost, if the graph has costs. The bound is then about cost.
    pub cost: Option<u64>,
    pub lower_bound: usize,
    /// What the certificate proves, if one was written.
    pub certified_bound: Option<u64>,
    /// What `--budget` or the job asked for.
    pub budget: Option<usize>,
    /// The cost, the bound and the budget are those of the file times 10 to this power.
    pub cost_decimals: u32,
    /// Unknown for a file that could not be read, and where a server's result does not tell it.
    pub vertex_count: Option<usize>,
    /// Likewise.
    pub edge_count: Option<usize>,
    pub elapsed: Duration,
    pub slot_time: Duration,
    pub protected_path: Option<Vec<String>>,
    pub changes: Option<Changes>,
    pub error: Option<String>,
    pub stats: Stats,
    /// Unknown for a file that could not be read, and for a batch that was sent earlier.
    pub read_info: Option<ReadInfo>,
}

/// What reading a graph showed.
pub(super) struct ReadInfo {
    /// The file's own count. A server knows only the vertices that it was sent.
    #[cfg(feature = "cli")]
    pub vertices: usize,
    pub notes: Vec<String>,
    pub table: Option<Report>,
}

impl ReadInfo {
    pub fn of(input: &Input) -> Self {
        Self {
            #[cfg(feature = "cli")]
            vertices: input.vertex_count(),
            notes: input.notes.clone(),
            table: input.table.clone(),
        }
    }
}

impl Record {
    pub fn solved(input: &Input, options: &Options, solution: Solution) -> Self {
        let label = |v| input.labels.get(v).into_owned();
        let has_cover = solution.status != Status::Infeasible;
        Self {
            name: input.name.clone(),
            status: solution.status,
            stop_reason: solution.stop_reason,
            failure_reason: None,
            continuable: false,
            path_kind: input.instance.path_kind().unless_default(),
            cover: has_cover.then(|| solution.cover.into_iter().map(label).collect()),
            cost: solution.cost.filter(|_| has_cover),
            lower_bound: solution.lower_bound,
            certified_bound: None,
            budget: options.budget,
            cost_decimals: input.cost_decimals,
            vertex_count: Some(input.vertex_count()),
            edge_count: Some(input.instance.edge_count()),
            elapsed: solution.elapsed,
            slot_time: solution.slot_time,
            protected_path: solution
                .protected_path
                .map(|path| path.into_iter().map(label).collect()),
            changes: solution.changes,
            error: (solution.status == Status::Cancelled).then(|| "interrupted".into()),
            stats: solution.stats,
            read_info: Some(ReadInfo::of(input)),
        }
    }

    pub fn failed(name: &str, error: impl Display) -> Box<Self> {
        Box::new(Self {
            name: name.to_owned(),
            status: Status::Failed,
            stop_reason: None,
            failure_reason: None,
            continuable: false,
            path_kind: None,
            cover: None,
            cost: None,
            lower_bound: 0,
            certified_bound: None,
            budget: None,
            cost_decimals: 0,
            vertex_count: None,
            edge_count: None,
            elapsed: Duration::ZERO,
            slot_time: Duration::ZERO,
            protected_path: None,
            changes: None,
            error: Some(error.to_string()),
            stats: Stats::default(),
            read_info: None,
        })
    }

    /// A failure of a graph that was read.
    pub fn failed_for(input: &Input, error: impl Display) -> Box<Self> {
        let mut record = Self::failed(&input.name, error);
        record.path_kind = input.instance.path_kind().unless_default();
        record.vertex_count = Some(input.vertex_count());
        record.edge_count = Some(input.instance.edge_count());
        record.read_info = Some(ReadInfo::of(input));
        record
    }

    pub fn cost_as_read(&self) -> Option<Decimal> {
        self.cost.map(|cost| Decimal::new(cost, self.cost_decimals))
    }

    pub fn bound_as_read(&self) -> Decimal {
        Decimal::new(self.lower_bound as u64, self.cost_decimals)
    }

    pub fn certified_as_read(&self) -> Option<Decimal> {
        self.certified_bound.map(|bound| Decimal::new(bound, self.cost_decimals))
    }

    /// The budget, if the search ended before it was known whether that is enough.
    pub fn undecided_budget(&self) -> Option<Decimal> {
        let budget = self.budget.filter(|_| self.status == Status::Feasible)?;
        Some(Decimal::new(budget as u64, self.cost_decimals))
    }

    pub fn is_answer(&self) -> bool {
        !matches!(self.status, Status::Failed | Status::Cancelled)
    }

    pub fn notes(&self) -> &[String] {
        self.read_info.as_ref().map_or(&[], |info| &info.notes)
    }

    /// The cause of a failure, with the graph's name unless the cause has it.
    pub fn error_message(&self) -> String {
        match self.error.as_deref().unwrap_or("failed") {
            error if error.starts_with(&format!("{}:", self.name)) => error.to_owned(),
            error => format!("{}: {error}", self.name),
        }
    }
}
