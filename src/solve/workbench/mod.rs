//! Runs slices, and keeps what it has prepared for a part from one to the next.
//!
//! All of that is a cache: any slice can run on any workbench, if more slowly on a new one.

mod kit;
mod methods;

use std::sync::{Arc, Mutex};

use self::kit::Kit;
use self::methods::Job;
use super::Stop;
use super::engines::search::{Inbox, Search, Update, lock};
use super::proof::{Answer, Order, Part};
use crate::graph::Instance;

/// More open parts than this are set up again for each slice.
const MOST_KITS: usize = 256;
/// About what a kit takes per vertex and edge, once a part has proven hard.
const BYTES_PER_SIZE: usize = 1000;

#[derive(Default)]
pub(crate) struct Workbench {
    /// The most recently used is last.
    kits: Mutex<Vec<Arc<Kit>>>,
    memory: usize,
}

impl std::fmt::Debug for Workbench {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Workbench").field("memory", &self.memory).finish_non_exhaustive()
    }
}

impl Workbench {
    /// It keeps about `memory` bytes, and always the part that it worked on last.
    pub fn new(memory: usize) -> Self {
        Self { memory, ..Self::default() }
    }

    /// Runs one slice, in about `memory` bytes. Better covers and bounds go to `report` as they are
    /// found. When `stop` fires, it answers at once with what is left to do.
    pub fn run(
        &self,
        part: &Part,
        order: &Order,
        memory: usize,
        inbox: &Inbox,
        stop: &Stop,
        report: &dyn Fn(Update<'_>),
    ) -> Answer {
        let kit = self.kit(&part.instance);
        let search =
            Search::new(&part.instance, part.cover.clone(), part.lower_bound, stop, report);
        let search = search.among_others(order.cutoff, inbox);
        let mut answer = Job { search: &search, kit: &kit, order, memory }.run();
        answer.stats = search.take_stats();
        if search.is_solved() || answer.narrowing.is_some() {
            lock(&self.kits).retain(|other| !Arc::ptr_eq(other, &kit));
        }
        answer
    }

    fn kit(&self, instance: &Arc<Instance>) -> Arc<Kit> {
        let mut kits = lock(&self.kits);
        let is_same =
            |kit: &Arc<Kit>| Arc::ptr_eq(&kit.instance, instance) || kit.instance == *instance;
        let known = kits.iter().rposition(is_same).map(|at| kits.remove(at));
        let kit = known.unwrap_or_else(|| Arc::new(Kit::new(instance.clone())));
        let bytes = |kit: &Arc<Kit>| BYTES_PER_SIZE * kit.instance.graph().size();
        // The small parts beside a giant must not keep pushing it out, nor it them.
        let largest = kits.iter().chain([&kit]).map(bytes).max().unwrap_or(0);
        let mut total = kits.iter().chain([&kit]).map(bytes).sum::<usize>();
        let room = self.memory.max(largest + self.memory / 4);
        while !kits.is_empty() && (kits.len() >= MOST_KITS || total > room) {
            total -= bytes(&kits.remove(0));
        }
        kits.push(kit.clone());
        kit
    }
}
