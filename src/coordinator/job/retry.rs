//! The retry policy: when failed tasks give up a method, and when they fail their job.
//!
//! A job runs many tasks at once, so it counts *attempts*. The tasks that began before the same
//! failure are one attempt, and a machine that takes ten of them with it counts once.

use std::time::Duration;

use rustc_hash::FxHashMap;

use crate::solve::MethodSpec;

/// Slices that are answered for this long count as progress, even if a job has stopped improving.
const QUIET_PROGRESS: Duration = Duration::from_secs(30);
/// A method whose slices of a part fail so often in a row is given up there. The progress of the
/// other methods would otherwise let it kill workers for as long as the job runs.
const METHOD_ATTEMPTS: u32 = 4;

/// A part, and a method on it.
pub type MethodKey = (usize, MethodSpec);

/// Which attempt a task belongs to. The default is the first, that of the initial tasks.
#[derive(Debug, Clone, Copy, Default)]
pub struct Attempt {
    of_job: u64,
    of_method: Option<(MethodKey, u64)>,
}

#[derive(Debug, Default)]
struct Attempts {
    present: u64,
    /// In a row, each without progress.
    failed: u32,
    has_progressed: bool,
}

impl Attempts {
    fn note_progress(&mut self) {
        (self.failed, self.has_progressed) = (0, true);
    }

    /// Returns false if that attempt has failed before.
    fn note_failure(&mut self, attempt: u64) -> bool {
        if attempt != self.present {
            return false;
        }
        self.present += 1;
        self.failed += u32::from(!std::mem::take(&mut self.has_progressed));
        true
    }
}

#[derive(Debug, Default)]
pub struct RetryPolicy {
    max_attempts: u32,
    job: Attempts,
    methods: FxHashMap<MethodKey, Attempts>,
    /// Since the last failure.
    answered_for: Duration,
}

impl RetryPolicy {
    pub fn new(max_attempts: u32) -> Self {
        Self { max_attempts, ..Self::default() }
    }

    /// The attempt of a slice that starts now. `None` if its method is given up.
    pub fn begin(&mut self, key: MethodKey) -> Option<Attempt> {
        let method = self.methods.entry(key).or_default();
        let attempt = Attempt { of_job: self.job.present, of_method: Some((key, method.present)) };
        (method.failed < METHOD_ATTEMPTS).then_some(attempt)
    }

    /// Forgets the other parts' methods, unless they have failed.
    pub fn retain(&mut self, keeps_part: impl Fn(usize) -> bool) {
        self.methods.retain(|&(part, _), method| method.present > 0 || keeps_part(part));
    }

    /// Whether attempts have failed, and the next failure fails the job.
    pub fn is_last_attempt(&self) -> bool {
        self.job.failed > 0 && self.job.failed + 1 >= self.max_attempts
    }

    pub fn is_exhausted(&self) -> bool {
        self.job.failed >= self.max_attempts
    }

    pub fn note_progress(&mut self) {
        self.job.note_progress();
    }

    /// Notes a slice that was answered, after running to its end if it `is_finished`.
    pub fn note_answer(&mut self, attempt: Attempt, ran: Duration, is_finished: bool) {
        if let Some((key, _)) = attempt.of_method.filter(|_| is_finished) {
            self.methods.entry(key).or_default().note_progress();
        }
        self.answered_for += ran;
        if self.answered_for >= QUIET_PROGRESS {
            self.note_progress();
        }
    }

    /// Returns how many attempts have now failed in a row, unless this one had failed before.
    pub fn note_failure(&mut self, attempt: Attempt) -> Option<u32> {
        if let Some((key, of_method)) = attempt.of_method {
            self.methods.entry(key).or_default().note_failure(of_method);
        }
        self.job.note_failure(attempt.of_job).then(|| {
            self.answered_for = Duration::ZERO;
            self.job.failed
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_attempts_in_a_row_without_progress_count() {
        let mut policy = RetryPolicy::new(3);
        let fail_next = |policy: &mut RetryPolicy| {
            let attempt = policy.begin((0, crate::solve::methods().next()?))?;
            policy.note_failure(attempt)
        };
        let together = [(); 3].map(|()| policy.note_failure(Attempt::default()));
        assert_eq!(together, [Some(1), None, None]);
        assert_eq!((fail_next(&mut policy), policy.is_last_attempt()), (Some(2), true));
        policy.note_progress();
        let later = [(); 4].map(|()| fail_next(&mut policy));
        assert_eq!(later, [Some(0), Some(1), Some(2), None], "the method has failed four times");
    }
}
