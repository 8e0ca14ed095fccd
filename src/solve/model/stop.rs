//! The stop signal.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// Cancels a solve from another thread. Clones share one signal.
#[derive(Debug, Clone, Default)]
pub struct Stop(Arc<Signal>);

#[derive(Debug, Default)]
struct Signal {
    cancelled: AtomicBool,
    deadline: Option<Instant>,
    parent: Option<Stop>,
}

impl Stop {
    /// Makes every solve that holds this signal return its best answer so far.
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether [`Stop::cancel`] was called.
    pub fn is_cancelled(&self) -> bool {
        self.chain().any(|signal| signal.cancelled.load(Ordering::Relaxed))
    }

    /// A signal that also fires after `limit`, and can be cancelled without cancelling this one.
    pub(crate) fn child(&self, limit: Option<Duration>) -> Self {
        let own = limit.and_then(|limit| Instant::now().checked_add(limit));
        let deadline = own.into_iter().chain(self.0.deadline).min();
        Self(Arc::new(Signal { cancelled: false.into(), deadline, parent: Some(self.clone()) }))
    }

    /// Whether it was cancelled or its time is up. It reads the clock: some 30 ns.
    pub(crate) fn has_fired(&self) -> bool {
        #[cfg(test)]
        if crate::testing::work::look() {
            return true;
        }
        self.is_cancelled() || self.time_left() == Some(Duration::ZERO)
    }

    pub(crate) fn time_left(&self) -> Option<Duration> {
        self.0.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    fn chain(&self) -> impl Iterator<Item = &Signal> {
        std::iter::successors(Some(&*self.0), |signal| signal.parent.as_ref().map(|stop| &*stop.0))
    }
}
