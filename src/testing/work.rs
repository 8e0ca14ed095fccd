//! Counts this thread's work in the graph itself, whatever the solver believes that it spends.

use std::cell::Cell;

thread_local! {
    static DONE: Cell<usize> = const { Cell::new(0) };
    static AT_LAST_LOOK: Cell<usize> = const { Cell::new(0) };
    static LONGEST: Cell<usize> = const { Cell::new(0) };
    static LIMIT: Cell<usize> = const { Cell::new(usize::MAX) };
}

pub(crate) fn count(steps: usize) {
    DONE.set(DONE.get() + steps);
}

/// Notes a look at the stop signal, and tells whether the work is used up. From then on looks do
/// not count, so that winding up is one stretch.
pub(crate) fn look() -> bool {
    LONGEST.set(LONGEST.get().max(DONE.get() - AT_LAST_LOOK.get()));
    let has_stopped = AT_LAST_LOOK.get() > LIMIT.get();
    if !has_stopped {
        AT_LAST_LOOK.set(DONE.get());
    }
    DONE.get() > LIMIT.get()
}

/// The most work between two looks in `run`, whose stop signals fire after `limit`.
pub(crate) fn longest_stretch(limit: usize, run: impl FnOnce()) -> usize {
    [&DONE, &AT_LAST_LOOK, &LONGEST].into_iter().for_each(|count| count.set(0));
    LIMIT.set(limit);
    run();
    look();
    LIMIT.set(usize::MAX);
    LONGEST.get()
}
