//! Counts work, and says when to give up.

use std::cell::Cell;

use crate::solve::engines::search::Search;

/// The work between two looks at the stop signal: a few tenths of a millisecond.
const POLL_EVERY: u64 = 20_000;

/// The work was cut short, and proves nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Stopped;

/// One thread's count of work, in units of roughly 10 ns. Once stopped, it stays stopped.
pub(super) struct Meter<'a> {
    search: &'a Search<'a>,
    effort: u64,
    spent: Cell<u64>,
    next_poll: Cell<u64>,
    stopped: Cell<bool>,
}

impl<'a> Meter<'a> {
    /// A meter that stops after `effort`, or when the search is over.
    pub fn new(search: &'a Search<'a>, effort: u64) -> Self {
        let (spent, stopped) = (Cell::new(0), Cell::new(false));
        let next_poll = Cell::new(effort.min(POLL_EVERY));
        Self { search, effort, spent, next_poll, stopped }
    }

    /// Runs `work` on a meter of its own that stops after `effort`, and charges it to this one.
    pub fn within<T>(&self, effort: u64, work: impl FnOnce(&Meter<'_>) -> T) -> T {
        let inner = Meter::new(self.search, effort.min(self.effort.saturating_sub(self.spent())));
        let result = work(&inner);
        self.charge(inner.spent() as usize);
        result
    }

    pub fn search(&self) -> &'a Search<'a> {
        self.search
    }

    pub fn spent(&self) -> u64 {
        self.spent.get()
    }

    #[inline]
    pub fn charge(&self, work: usize) {
        self.spent.set(self.spent.get() + work as u64);
        if self.spent.get() >= self.next_poll.get() {
            self.poll();
        }
    }

    #[inline]
    pub fn check(&self) -> Result<(), Stopped> {
        if self.stopped.get() { Err(Stopped) } else { Ok(()) }
    }

    /// Charges `work`, then checks.
    #[inline]
    pub fn spend(&self, work: usize) -> Result<(), Stopped> {
        self.charge(work);
        self.check()
    }

    #[cold]
    fn poll(&self) {
        if self.spent() >= self.effort || self.search.is_over() {
            self.stopped.set(true);
            self.next_poll.set(u64::MAX);
        } else {
            self.next_poll.set(self.effort.min(self.spent() + POLL_EVERY));
        }
    }
}
