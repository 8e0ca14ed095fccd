//! The one limit on work. It looks at the stop signal by counted work, so that no shape of graph
//! can delay a stop.

use std::cell::Cell;

/// The steps between two looks: at most a few tenths of a millisecond, against 30 ns for a look.
const STEPS_BETWEEN_LOOKS: u64 = 20_000;

/// Whatever can end work early.
pub(crate) trait Interrupt {
    fn is_over(&self) -> bool;
}

impl<F: Fn() -> bool> Interrupt for F {
    fn is_over(&self) -> bool {
        self()
    }
}

/// The work was cut short, and proves nothing.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Stopped;

/// One thread's count of steps, each 1 to 10 ns. Once stopped, it stays stopped.
pub(crate) struct Meter<'a> {
    stop: &'a dyn Interrupt,
    limit: u64,
    spent: Cell<u64>,
    next_look: Cell<u64>,
    is_stopped: Cell<bool>,
}

impl<'a> Meter<'a> {
    pub fn new(stop: &'a dyn Interrupt) -> Self {
        Self::up_to(u64::MAX, stop)
    }

    /// One that also stops after `limit` steps.
    pub fn up_to(limit: u64, stop: &'a dyn Interrupt) -> Self {
        let next_look = limit.min(STEPS_BETWEEN_LOOKS).into();
        Self { stop, limit, spent: 0.into(), next_look, is_stopped: false.into() }
    }

    #[cfg(test)]
    pub fn endless() -> Self {
        Self::new(&|| false)
    }

    /// Runs `work` on a meter of its own that stops after `limit`, and charges it to this one.
    pub fn within<T>(&self, limit: u64, work: impl FnOnce(&Meter<'_>) -> T) -> T {
        let inner = Meter::up_to(limit.min(self.limit.saturating_sub(self.spent())), self.stop);
        let result = work(&inner);
        self.charge(inner.spent() as usize);
        result
    }

    pub fn spent(&self) -> u64 {
        self.spent.get()
    }

    #[inline]
    pub fn charge(&self, steps: usize) {
        self.spent.set(self.spent() + steps as u64);
        if self.spent() >= self.next_look.get() {
            self.look();
        }
    }

    #[inline]
    pub fn check(&self) -> Result<(), Stopped> {
        if self.is_stopped.get() { Err(Stopped) } else { Ok(()) }
    }

    /// Charges `steps`, then checks.
    #[inline]
    pub fn spend(&self, steps: usize) -> Result<(), Stopped> {
        self.charge(steps);
        self.check()
    }

    #[cold]
    fn look(&self) {
        let is_over = self.spent() >= self.limit || self.stop.is_over();
        let next_look = self.limit.min(self.spent() + STEPS_BETWEEN_LOOKS);
        self.is_stopped.set(is_over);
        self.next_look.set(if is_over { u64::MAX } else { next_look });
    }
}
