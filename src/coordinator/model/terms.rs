//! What holds for all jobs of a batch, and what ends them early.

use std::time::{Duration, SystemTime};

use crate::solve::{Gap, Options};

/// A batch's limits. They never change.
#[derive(Debug, Clone, Copy, Default)]
pub struct Terms {
    pub deadline: Option<SystemTime>,
    pub slot_time_limit: Option<Duration>,
    /// The operator's cap on each job's time limit.
    pub time_cap: Option<Duration>,
    /// In place of each job's own. Zero lifts the limit.
    pub time_limit: Option<Duration>,
    /// In place of each job's own.
    pub gap: Option<Gap>,
}

impl Terms {
    /// Overrules a job's options. Returns whether its time limit is now the operator's cap.
    pub fn apply(&self, options: &mut Options) -> bool {
        options.gap = self.gap.or(options.gap);
        if let Some(limit) = self.time_limit {
            options.time_limit = Some(limit).filter(|limit| !limit.is_zero());
        }
        let cap = self.time_cap.filter(|&cap| options.time_limit.is_none_or(|asked| asked > cap));
        options.time_limit = cap.or(options.time_limit);
        cap.is_some()
    }
}

/// Why a job is to get its result now, with no more search.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Halt {
    BatchCancelled,
    JobCancelled,
    OutOfBudget,
}

impl Halt {
    /// A job that is out of budget still gets a first cover. A cancelled one does not.
    pub fn is_cancel(self) -> bool {
        self != Self::OutOfBudget
    }
}
