//! Counts this thread's work in the graph itself, whatever the solver believes that it spends.

use std::cell::Cell;

/// Towards the limit of a run, a look counts as the work that the solver does between two. Else
/// an engine that works on its own copy of the graph would never reach it.
const WORK_PER_LOOK: usize = 20_000;

thread_local! {
    static SINCE_LAST_LOOK: Cell<usize> = const { Cell::new(0) };
    static LONGEST: Cell<usize> = const { Cell::new(0) };
    static LEFT: Cell<Option<usize>> = const { Cell::new(None) };
}

pub(crate) fn count(steps: usize) {
    SINCE_LAST_LOOK.set(SINCE_LAST_LOOK.get() + steps);
}

/// Notes a look at the stop signal, and tells whether the work is used up. From then on looks do
/// not count, so that winding up is one stretch.
pub(crate) fn look() -> bool {
    let Some(left) = LEFT.get() else { return false };
    LONGEST.set(LONGEST.get().max(SINCE_LAST_LOOK.get()));
    if left > 0 {
        LEFT.set(Some(left.saturating_sub(SINCE_LAST_LOOK.take().max(WORK_PER_LOOK))));
    }
    LEFT.get() == Some(0)
}

/// The most work between two looks in `run`, whose stop signals fire after `limit`.
pub(crate) fn longest_stretch(limit: usize, run: impl FnOnce()) -> usize {
    SINCE_LAST_LOOK.set(0);
    LONGEST.set(0);
    LEFT.set(Some(limit));
    run();
    look();
    LEFT.set(None);
    LONGEST.get()
}
