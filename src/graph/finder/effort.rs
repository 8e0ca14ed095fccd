//! The limit of a search. It counts steps and not time, so that every machine decides alike.

const STEPS_BETWEEN_LOOKS: usize = 1 << 16;

/// The steps that a search may take beyond a few for each vertex and arc.
#[derive(Clone, Copy)]
pub(crate) struct Effort<'a> {
    spare: usize,
    should_stop: Option<&'a dyn Fn() -> bool>,
}

pub(super) struct Exhausted;

impl<'a> Effort<'a> {
    /// About a tenth of a second. Every cover that the solver returns can be checked within it.
    pub const ROUTINE: Self = Self::steps(1 << 24);
    /// Some seconds, for the covers of others.
    pub const THOROUGH: Self = Self::steps(1 << 30);

    pub const fn steps(spare: usize) -> Self {
        Self { spare, should_stop: None }
    }

    pub fn until(self, should_stop: &'a dyn Fn() -> bool) -> Self {
        Self { should_stop: Some(should_stop), ..self }
    }

    pub fn halved(self) -> Self {
        Self { spare: self.spare / 2, ..self }
    }

    /// Runs `search` with `own` steps, and then with those that are spare.
    pub(super) fn spend<T>(&mut self, own: usize, search: impl FnOnce(&mut Steps<'a>) -> T) -> T {
        let mut steps = Steps::new(own.saturating_add(self.spare), self.should_stop);
        let outcome = search(&mut steps);
        self.spare = self.spare.min(steps.left);
        outcome
    }
}

/// What is left for one search.
pub(super) struct Steps<'a> {
    left: usize,
    /// Below this many, it is time to look at the signal.
    next_look: usize,
    should_stop: Option<&'a dyn Fn() -> bool>,
}

impl<'a> Steps<'a> {
    pub fn new(left: usize, should_stop: Option<&'a dyn Fn() -> bool>) -> Self {
        Self { left, next_look: left.saturating_sub(STEPS_BETWEEN_LOOKS), should_stop }
    }

    #[inline]
    pub fn take(&mut self, steps: usize) -> Result<(), Exhausted> {
        self.left = self.left.saturating_sub(steps);
        if self.left > self.next_look {
            return Ok(());
        }
        if self.should_stop.is_some_and(|should_stop| should_stop()) {
            self.left = 0;
        }
        self.next_look = self.left.saturating_sub(STEPS_BETWEEN_LOOKS);
        if self.left == 0 { Err(Exhausted) } else { Ok(()) }
    }
}
