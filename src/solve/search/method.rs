//! A method: one way to work on a part, a slice at a time.

use fastrand::Rng;

use crate::solve::model::{
    Engine, Forecast, Incumbent, Meter, MethodSpec, Size, SliceRequest, SliceResult,
};

/// `Cache` is what the methods of one problem keep for a part between slices.
pub(crate) trait Method<Cache>: Sync {
    fn spec(&self) -> MethodSpec;

    /// Its share of a part's effort. `None` if the engine does not use it there.
    fn share(&self, engine: Engine, part: &Profile) -> Option<Share>;

    /// Whatever it leaves in the cache must be true for any later request of any job, or carry
    /// the assumptions that it rests on.
    fn run(&self, slice: &mut SliceRun<'_, Cache>) -> SliceResult;
}

/// What decides which methods suit a part.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Profile {
    pub size: Size,
    pub vertices: usize,
    pub edges: usize,
    /// The vertices outside its first cover.
    pub staying: usize,
    pub has_costs: bool,
    pub path_vertices: usize,
    /// Whether it is what a method's reductions left.
    pub is_reduced: bool,
}

/// A method's claim on a part's effort.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Share {
    /// Its weight while its forecast is good. Each poor one in a row halves it, down to `least`.
    pub full: f64,
    pub least: f64,
    /// How many poor forecasts it starts with.
    pub doubts: u32,
    /// How far the others run ahead of it, in effort over weight.
    pub head_start: f64,
    /// The effort that the part has had before it joins.
    pub delay: u64,
    /// Whether `auto` takes over if it gives up.
    pub hands_over: bool,
}

impl Share {
    /// The engine that was asked for, or is known to suit the part, has nearly all of a long run.
    /// It is a little above the others so that it starts.
    pub const LEADING: Self = Self::steady(33.0);

    pub const fn new(full: f64, least: f64, doubts: u32) -> Self {
        Self { full, least, doubts, head_start: 0.0, delay: 0, hands_over: false }
    }

    pub const fn steady(weight: f64) -> Self {
        Self::new(weight, weight, 0)
    }
}

/// One slice, while it runs.
pub(crate) struct SliceRun<'a, Cache> {
    pub request: &'a SliceRequest,
    pub incumbent: &'a Incumbent<'a>,
    pub cache: &'a Cache,
    /// The bytes that it may take.
    pub memory: usize,
    pub meter: &'a Meter<'a>,
    pub rng: Rng,
}

impl<Cache> SliceRun<'_, Cache> {
    /// The part's vertices and edges.
    pub fn size(&self) -> usize {
        self.incumbent.instance.graph().size()
    }

    pub fn class(&self) -> Size {
        Size::of(self.incumbent.instance.graph())
    }

    /// The result of a slice that took all of its effort.
    pub fn whole_effort(&self, forecast: Forecast) -> SliceResult {
        SliceResult { spent: self.request.effort, forecast, ..SliceResult::default() }
    }

    /// The result of a method that has finished, or does not fit.
    pub fn done(&self) -> SliceResult {
        let subtrees = self.request.cubes.untouched();
        SliceResult { forecast: Forecast::Done, subtrees, ..SliceResult::default() }
    }
}
