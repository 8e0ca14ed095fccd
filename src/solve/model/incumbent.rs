//! The best cover and bound of a part, as one slice knows them. Every engine works on this: better
//! covers and bounds go out through it as they are found, and better covers come in.

use std::cell::{Cell, RefCell};
use std::sync::Mutex;
use std::sync::atomic::AtomicUsize;

use super::lock::lock;
use super::meter::Interrupt;
use super::stats::Stats;
use super::stop::Stop;
use crate::graph::{Cost, Instance, Vertex};

/// An improvement, as an engine finds it.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Update<'a> {
    Cover(&'a [Vertex]),
    Bound(Cost),
}

/// Where better covers from elsewhere reach a running slice, and threads that are lent to it.
#[derive(Debug, Default)]
pub(crate) struct Inbox {
    cover: Mutex<Option<Vec<Vertex>>>,
    pub helpers: AtomicUsize,
}

impl Inbox {
    /// Leaves a valid cover, in place of any that has not been taken.
    pub fn offer(&self, cover: Vec<Vertex>) {
        *lock(&self.cover) = Some(cover);
    }
}

/// One slice's view of an instance that has a cover.
pub(crate) struct Incumbent<'a> {
    pub instance: &'a Instance,
    stop: Stop,
    cover: RefCell<Vec<Vertex>>,
    upper: Cell<Cost>,
    lower: Cell<Cost>,
    cutoff: Cost,
    inbox: Option<&'a Inbox>,
    stats: RefCell<Stats>,
    report: &'a dyn Fn(Update<'_>),
}

impl<'a> Incumbent<'a> {
    pub fn new(
        instance: &'a Instance,
        cover: Vec<Vertex>,
        lower_bound: Cost,
        stop: &Stop,
        report: &'a dyn Fn(Update<'_>),
    ) -> Self {
        Self {
            instance,
            stop: stop.child(None),
            upper: instance.cost_of(&cover).into(),
            cover: cover.into(),
            lower: lower_bound.into(),
            cutoff: Cost::MAX,
            inbox: None,
            stats: RefCell::default(),
            report,
        }
    }

    /// As one of several slices, to which only covers cheaper than `cutoff` matter.
    pub fn among_others(self, cutoff: Cost, inbox: &'a Inbox) -> Self {
        Self { cutoff, inbox: Some(inbox), ..self }
    }

    /// One with the worst cover and no bound, so that an engine gets no help.
    #[cfg(test)]
    pub fn unaided(instance: &'a Instance) -> Self {
        let cover = instance.graph().vertices().filter(|&v| !instance.is_protected(v)).collect();
        Self::new(instance, cover, 0, &Stop::default(), &|_| {})
    }

    /// The best cover so far.
    pub fn cover(&self) -> Vec<Vertex> {
        self.cover.borrow().clone()
    }

    /// Its cost.
    pub fn upper(&self) -> Cost {
        self.upper.get()
    }

    /// The best proven bound so far.
    pub fn lower(&self) -> Cost {
        self.lower.get()
    }

    /// The bound at which the part is decided.
    pub fn cutoff(&self) -> Cost {
        self.cutoff.min(self.upper())
    }

    /// Keeps and reports a valid cover if it is the cheapest so far.
    pub fn offer_cover(&self, cover: &[Vertex]) {
        if self.adopt(cover) {
            (self.report)(Update::Cover(cover));
        }
    }

    fn adopt(&self, cover: &[Vertex]) -> bool {
        debug_assert_eq!(self.instance.check_cover(cover), Ok(()));
        let cost = self.instance.cost_of(cover);
        let is_better = cost < self.upper();
        if is_better {
            cover.clone_into(&mut self.cover.borrow_mut());
            self.upper.set(cost);
        }
        is_better
    }

    /// Records a proof that no cover is cheaper than `bound`.
    pub fn raise_bound(&self, bound: Cost) {
        if bound > self.lower() {
            self.lower.set(bound);
            (self.report)(Update::Bound(bound));
        }
    }

    /// Whether the bound has reached the cutoff.
    pub fn is_solved(&self) -> bool {
        self.lower() >= self.cutoff()
    }

    /// Whether engines should return. They ask every few milliseconds, at the least.
    pub fn is_over(&self) -> bool {
        if let Some(cover) = self.inbox.and_then(|inbox| lock(&inbox.cover).take()) {
            self.adopt(&cover);
        }
        self.is_solved() || self.stop.has_fired()
    }

    pub fn stop(&self) -> &Stop {
        &self.stop
    }

    pub fn record(&self, stats: Stats) {
        self.stats.borrow_mut().absorb(stats);
    }

    pub fn take_stats(&self) -> Stats {
        self.stats.take()
    }
}

impl Interrupt for Incumbent<'_> {
    fn is_over(&self) -> bool {
        self.is_over()
    }
}
