//! How often something has happened lately.

use std::time::Duration;

/// A count of events that fade: about those of the last `MILLIS` milliseconds.
#[derive(Debug, Clone, Copy, Default)]
pub struct Pace<const MILLIS: u32> {
    count: f64,
    at: Duration,
}

impl<const MILLIS: u32> Pace<MILLIS> {
    pub fn record(&mut self, now: Duration) {
        *self = Self { count: self.faded(now) + 1.0, at: now };
    }

    /// Rounded down, and not counting the latest event, which alone tells nothing of a rate.
    pub fn get(&self, now: Duration) -> usize {
        (self.faded(now) - 1.0) as usize
    }

    fn faded(&self, now: Duration) -> f64 {
        let age = now.saturating_sub(self.at).as_secs_f64();
        self.count * (-age * 1000.0 / f64::from(MILLIS)).exp()
    }
}
