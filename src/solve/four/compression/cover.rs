//! The cover that the engine works on, and its way to the incumbent.

use std::time::Duration;

use crate::graph::{Vertex, flags, members};
use crate::solve::model::{Incumbent, Meter};

/// How long after a stop an offer may end.
const GRACE: Duration = Duration::from_millis(20);

pub(super) struct Cover<'a> {
    pub incumbent: &'a Incumbent<'a>,
    /// One flag per vertex.
    pub flags: Vec<bool>,
    size: usize,
    /// The reading of the meter from which the next offer is worth its cost.
    next_offer: u64,
}

impl<'a> Cover<'a> {
    pub fn new(incumbent: &'a Incumbent<'a>, cover: &[Vertex]) -> Self {
        let flags = flags(incumbent.instance.graph().vertex_count(), cover);
        Self { incumbent, flags, size: cover.len(), next_offer: 0 }
    }

    pub fn len(&self) -> usize {
        self.size
    }

    pub fn vertices(&self) -> Vec<Vertex> {
        members(&self.flags)
    }

    /// Notes that `saved` flags have been cleared. The offer waits until a few times its cost has
    /// been spent since the last.
    pub fn shrunk(&mut self, saved: usize, meter: &Meter<'_>) {
        self.size -= saved;
        if meter.spent() >= self.next_offer {
            self.offer();
            self.next_offer = meter.spent() + 4 * self.offer_effort();
        }
    }

    /// Offers the cover if it is the best, unless the graph is so
    /// large that this would run well past a stop.
    pub fn offer(&self) {
        let stop = self.incumbent.stop();
        let time_left = if stop.is_cancelled() { Some(Duration::ZERO) } else { stop.time_left() };
        let overrun = Duration::from_nanos(10 * self.offer_effort()).saturating_sub(GRACE);
        if self.size < self.incumbent.upper() && time_left.is_none_or(|left| left >= overrun) {
            self.incumbent.offer_cover(&self.vertices());
        }
    }

    /// Whoever receives a cover checks it against the whole graph.
    fn offer_effort(&self) -> u64 {
        let graph = self.incumbent.instance.graph();
        graph.size() as u64
    }
}
