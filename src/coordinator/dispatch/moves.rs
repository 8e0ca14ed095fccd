//! Sending workers to other coordinators.

use std::net::SocketAddr;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::link::process_of;
use super::{Dispatcher, State};
use crate::coordinator::scheduler::{Event, WorkerId};
use crate::rpc::pb;

/// How long a worker that was sent away is left alone if it comes back. The pause doubles while it
/// keeps coming back, as it may have no way to another coordinator.
const PAUSES: (Duration, Duration) = (Duration::from_millis(500), Duration::from_secs(30));
/// How long after its pause a move is remembered.
const MEMORY: Duration = Duration::from_secs(5);

/// The latest move of each worker, by its process: when its pause ends, and how long that was.
#[derive(Debug, Default)]
pub(super) struct Moves(FxHashMap<String, (Duration, Duration)>);

impl Dispatcher {
    /// Asks up to `count` workers to move once they are empty.
    pub fn spare_workers(&self, count: usize, destination: Option<SocketAddr>) {
        self.step(|state, now| {
            for (worker, _) in state.movable(now).into_iter().take(count) {
                state.spare(now, worker, destination);
            }
        });
    }

    /// Asks workers with about `wanted` slots to move, as far as that many are free here.
    pub fn lend_slots(&self, mut wanted: usize, destination: Option<SocketAddr>) {
        self.step(|state, now| {
            let mut free = state.scheduler.free_slots();
            for (worker, slots) in state.movable(now) {
                if wanted > 0 && slots <= free {
                    (wanted, free) = (wanted.saturating_sub(slots), free - slots);
                    state.spare(now, worker, destination);
                }
            }
        });
    }
}

impl State {
    /// Workers and their slots, those that are easiest to spare first.
    fn movable(&mut self, now: Duration) -> Vec<(WorkerId, usize)> {
        self.moves.0.retain(|_, (until, _)| now < *until + MEMORY);
        let has_rested = |id: &WorkerId| {
            let last =
                self.workers.get(id).and_then(|link| self.moves.0.get(&process_of(&link.hello)));
            last.is_none_or(|&(until, _)| until <= now)
        };
        let open = self.scheduler.open_workers().into_iter();
        open.filter(|(id, _)| has_rested(id)).map(|(id, worker)| (id, worker.slots)).collect()
    }

    fn spare(&mut self, now: Duration, worker: WorkerId, destination: Option<SocketAddr>) {
        if let Some(link) = self.workers.get_mut(&worker) {
            // To a worker on another machine, a loopback address means something else.
            link.destination = destination.filter(|&address| {
                address != self.address
                    && (link.is_near || !address.ip().to_canonical().is_loopback())
            });
        }
        self.scheduler.apply(now, Event::WorkerSpared(worker));
    }

    pub(super) fn send_away(&mut self, now: Duration, worker: WorkerId) {
        let Some(link) = self.workers.get(&worker) else { return };
        let move_to = link.destination.map(|address| address.to_string()).unwrap_or_default();
        link.send(pb::AttachResponse { r#move: true, move_to, ..Default::default() });
        let (until, pause) = self.moves.0.entry(process_of(&link.hello)).or_default();
        *pause = (*pause * 2).clamp(PAUSES.0, PAUSES.1);
        *until = now + *pause;
    }
}
