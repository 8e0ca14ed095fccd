//! Looks at the stop signal by counted work, so that no shape of graph can delay a stop.

/// The steps between two looks: some tens of microseconds, against 30 ns for a look.
const STEPS_BETWEEN_LOOKS: u64 = 20_000;

/// A count of steps, each a few nanoseconds. Once over, it stays over.
pub(crate) struct Poll<'a> {
    is_over: &'a dyn Fn() -> bool,
    steps: u64,
    next_look: u64,
    limit: u64,
    was_over: bool,
}

impl<'a> Poll<'a> {
    pub fn new(is_over: &'a dyn Fn() -> bool) -> Self {
        Self { is_over, steps: 0, next_look: STEPS_BETWEEN_LOOKS, limit: u64::MAX, was_over: false }
    }

    /// One that is also over after about `limit` steps.
    pub fn up_to(limit: u64, is_over: &'a dyn Fn() -> bool) -> Self {
        Self { limit, ..Self::new(is_over) }
    }

    /// Counts `steps`, and is `None` if the work should end.
    #[inline]
    pub fn spend(&mut self, steps: usize) -> Option<()> {
        self.steps += steps as u64;
        if self.steps >= self.next_look {
            self.next_look = self.steps + STEPS_BETWEEN_LOOKS;
            self.was_over = self.was_over || self.steps > self.limit || (self.is_over)();
        }
        (!self.was_over).then_some(())
    }

    pub fn was_over(&self) -> bool {
        self.was_over
    }

    pub fn steps(&self) -> u64 {
        self.steps
    }
}
