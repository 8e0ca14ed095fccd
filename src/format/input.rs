//! A graph as it was read.

use std::num::NonZero;
use std::time::Duration;

use super::costs::Decimal;
use super::error::{Result, bail};
use super::omitted::Omitted;
use super::table::Report;
use crate::graph::{Instance, Labels, Vertex};
use crate::solve::{Engine, Gap, Options};

const WEIGHTS_IGNORED: &str = "weights were ignored";

/// One graph of a file.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Input {
    /// The file as it was given. In a file of several graphs: `FILE:LINE`, or a job's own name.
    pub name: String,
    /// The graph, its costs, the paths to cover, and the vertices that a JSON job protects or requires.
    /// It may leave out vertices that have no edge: see [`Input::include`].
    pub instance: Instance,
    /// What the file calls the vertices. They are ordered by label, numbers first.
    pub labels: Labels,
    /// What was ignored or assumed, in sentences for people.
    pub notes: Vec<String>,
    /// The instance's costs are those of the file times 10 to this power, and so are a solution's
    /// cost and bound. [`Decimal::new`] turns them back.
    pub cost_decimals: u32,
    /// Each vertex's x and y, or longitude and latitude, as far as it has any. It is empty unless
    /// [`ReadOptions::coordinates`](super::ReadOptions) or a
    /// [`CoordinateTable`](super::CoordinateTable) has found some.
    pub coordinates: Vec<Option<[f64; 2]>>,
    pub(super) label_doubt: Option<String>,
    pub(crate) omitted: Omitted,
    pub(crate) table: Option<Report>,
    pub(super) settings: JobSettings,
}

/// The options that a JSON job sets for itself.
#[derive(Debug, Clone, Default)]
pub(super) struct JobSettings {
    pub engine: Option<Engine>,
    pub budget: Option<Decimal>,
    /// Zero lifts the limit.
    pub time_limit: Option<Duration>,
    pub gap: Option<Gap>,
    pub max_slots: Option<NonZero<usize>>,
    pub seed: Option<u64>,
    pub start_cover: Option<Vec<Vertex>>,
    pub preferred: Option<Vec<Vertex>>,
}

impl Input {
    pub(crate) fn new(instance: Instance, labels: Labels) -> Self {
        Self {
            name: String::new(),
            instance,
            labels,
            notes: Vec::new(),
            cost_decimals: 0,
            coordinates: Vec::new(),
            label_doubt: None,
            omitted: Omitted::default(),
            table: None,
            settings: JobSettings::default(),
        }
    }

    /// Why a label from another file may mean either of two vertices, as where igraph's names are
    /// numbers other than its ids. Costs and lists of vertices are then refused with this cause.
    pub fn label_doubt(&self) -> Option<&str> {
        self.label_doubt.as_deref()
    }

    /// Makes ready to look up the labels in `texts`, which are from another file.
    pub(super) fn expect_labels(&mut self, texts: &[impl AsRef<str>]) -> Result<()> {
        self.refuse_doubt().and_then(|()| self.try_include(texts))
    }

    pub(super) fn refuse_doubt(&self) -> Result<()> {
        self.label_doubt().map_or(Ok(()), |cause| bail!(Ambiguous, "{cause}"))
    }

    /// For a table, a line for people that says how it was read: its layout, the columns of the
    /// ends, its header, and the rows that were skipped.
    pub fn table_reading(&self) -> Option<String> {
        self.table.as_ref().map(Report::to_string)
    }

    /// `defaults`, overruled by the options that a JSON job sets for itself. The budget is taken in
    /// the file's units, and returned in the instance's.
    pub fn options(&self, defaults: &Options) -> Options {
        let (own, mut options) = (&self.settings, defaults.clone());
        options.engine = own.engine.unwrap_or(options.engine);
        let budget = own.budget.or(options.budget.map(|whole| Decimal::new(whole as u64, 0)));
        options.budget = budget.map(|budget| self.scaled_budget(budget));
        options.gap = own.gap.or(options.gap);
        options.max_slots = own.max_slots.or(options.max_slots);
        options.seed = own.seed.unwrap_or(options.seed);
        options.time_limit = own.time_limit.or(options.time_limit);
        options.time_limit.take_if(|_| own.time_limit == Some(Duration::ZERO));
        options.start_cover = own.start_cover.clone().or(options.start_cover);
        options.preferred = own.preferred.clone().or(options.preferred);
        options
    }

    /// Every cover costs a whole number of units, so rounding down asks the same question.
    pub(crate) fn scaled_budget(&self, budget: Decimal) -> usize {
        budget.to_units(self.cost_decimals).try_into().unwrap_or(usize::MAX)
    }

    /// Beside costs, "weights were ignored" would seem to speak of them.
    pub(super) fn note_costs_are_read(&mut self) {
        for note in self.notes.iter_mut().filter(|note| *note == WEIGHTS_IGNORED) {
            *note = "weights other than the vertices' costs were ignored".into();
        }
    }

    /// For a graph that says as a whole whether its edges have a direction.
    pub(crate) fn heed_direction(&mut self, has_direction: bool) {
        self.note_ignored(has_direction, false);
        if !has_direction {
            self.instance.add_reverse_arcs();
        }
    }

    pub(super) fn note_ignored(&mut self, direction: bool, weights: bool) {
        if direction && !self.instance.is_directed() {
            self.notes.push("the edges' direction was ignored: --directed follows it".into());
        }
        if weights {
            self.notes.push(WEIGHTS_IGNORED.into());
        }
    }
}
