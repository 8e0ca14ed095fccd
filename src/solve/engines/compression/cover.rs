//! The cover that the engine works on, and its way to the shared search.

use std::collections::BTreeMap;
use std::time::Duration;

use super::meter::{Meter, Stopped};
use crate::graph::{Vertex, flags, members};
use crate::solve::basics::remainder::Remainder;
use crate::solve::engines::search::Search;

/// How long after a stop an offer may end.
const GRACE: Duration = Duration::from_millis(20);

pub(super) struct Cover<'a> {
    search: &'a Search<'a>,
    /// One flag per vertex.
    pub flags: Vec<bool>,
    size: usize,
    /// The reading of the meter from which the next offer is worth its cost.
    next_offer: u64,
}

impl<'a> Cover<'a> {
    pub fn new(search: &'a Search<'a>, cover: &[Vertex]) -> Self {
        let flags = flags(search.instance.graph().vertex_count(), cover);
        Self { search, flags, size: cover.len(), next_offer: 0 }
    }

    pub fn len(&self) -> usize {
        self.size
    }

    pub fn vertices(&self) -> Vec<Vertex> {
        members(&self.flags)
    }

    /// Drops the vertices that are not needed, those of low degree first. Unlike
    /// [`crate::solve::basics::greedy`], it can be stopped.
    pub fn trim(&mut self, meter: &Meter<'_>) -> Result<(), Stopped> {
        let graph = self.search.instance.graph();
        let mut remainder = Remainder::empty(graph);
        let mut by_degree = BTreeMap::<usize, Vec<Vertex>>::new();
        for v in graph.vertices() {
            meter.spend(2 + graph.degree(v) / 2)?;
            if self.flags[v as usize] {
                by_degree.entry(graph.degree(v)).or_default().push(v);
            } else {
                remainder.try_add(v);
            }
        }
        for v in by_degree.into_values().flatten() {
            meter.spend(2 + graph.degree(v) / 2)?;
            if remainder.try_add(v) {
                self.flags[v as usize] = false;
                self.size -= 1;
            }
        }
        self.offer();
        Ok(())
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

    /// Offers the cover, and says whether to go on. The next phase may have a meter of its own.
    pub fn end_phase(&mut self) -> Result<(), Stopped> {
        self.offer();
        self.next_offer = 0;
        if self.search.is_over() { Err(Stopped) } else { Ok(()) }
    }

    /// Hands the cover to the search if it is better than the search's, unless the graph is so
    /// large that this would run well past a stop.
    pub fn offer(&self) {
        let stop = self.search.stop();
        let time_left = if stop.is_cancelled() { Some(Duration::ZERO) } else { stop.time_left() };
        let overrun = Duration::from_nanos(10 * self.offer_effort()).saturating_sub(GRACE);
        if self.size < self.search.upper() && time_left.is_none_or(|left| left >= overrun) {
            self.search.offer_cover(&self.vertices());
        }
    }

    /// Whoever receives a cover checks it against the whole graph.
    fn offer_effort(&self) -> u64 {
        let graph = self.search.instance.graph();
        (graph.vertex_count() + graph.edge_count()) as u64
    }
}
