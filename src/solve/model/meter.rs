//! The one limit on work. It looks at the stop signal by counted work, so that no shape of graph
//! can delay a stop. It also spreads work over the threads that help a slice.

use std::cell::Cell;
use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::lock::lock;
use super::stop::Stop;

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
    helpers: Option<Helpers<'a>>,
}

/// How many more threads a slice may use at present, and what stops them. If any, the slice runs in
/// a pool of rayon, and they are that pool's.
#[derive(Clone, Copy)]
pub(crate) struct Helpers<'a> {
    pub count: &'a AtomicUsize,
    pub stop: &'a Stop,
}

impl<'a> Meter<'a> {
    pub fn new(stop: &'a dyn Interrupt) -> Self {
        Self::up_to(u64::MAX, stop)
    }

    /// One that also stops after `limit` steps.
    pub fn up_to(limit: u64, stop: &'a dyn Interrupt) -> Self {
        let next_look = limit.min(STEPS_BETWEEN_LOOKS).into();
        Self { stop, limit, spent: 0.into(), next_look, is_stopped: false.into(), helpers: None }
    }

    /// One for a piece of this one's work, which also stops after `limit` steps. The caller charges
    /// this one for it.
    pub fn within(&self, limit: u64) -> Self {
        Self::up_to(limit, self.stop)
    }

    pub fn with_helpers(self, helpers: Helpers<'a>) -> Self {
        Self { helpers: Some(helpers), ..self }
    }

    #[cfg(test)]
    pub fn endless() -> Self {
        Self::new(&|| false)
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

impl Meter<'_> {
    /// This thread and its helpers.
    pub fn threads(&self) -> usize {
        1 + self.helpers.map_or(0, |helpers| helpers.count.load(Ordering::Relaxed))
    }

    /// Into how many pieces to cut work: several for each thread, since some take longer than others.
    pub fn pieces(&self) -> usize {
        6 * self.threads() - 5
    }

    /// Runs `work` on each item, and returns the results in their order. The helpers take some,
    /// and this meter is charged for those too.
    pub fn spread<T: Send, R: Send>(
        &self,
        items: Vec<T>,
        work: impl Fn(T, &Meter<'_>) -> R + Sync,
    ) -> Vec<R> {
        let threads = self.threads().min(items.len());
        let Some(Helpers { stop, .. }) = self.helpers.filter(|_| threads > 1) else {
            return items.into_iter().map(|item| work(item, self)).collect();
        };
        let mut results: Vec<Option<R>> = items.iter().map(|_| None).collect();
        let queue = Mutex::new(items.into_iter().zip(&mut results));
        let next = || lock(&queue).next();
        let take_items = |meter: &Meter<'_>| {
            while let Some((item, result)) = next() {
                *result = Some(work(item, meter));
            }
        };
        self.with_help(vec![&take_items; threads - 1], stop, take_items);
        results.into_iter().flatten().collect()
    }

    /// [`Meter::spread`] over ranges that make up `0..count`. `None` if any result is.
    pub fn spread_range<R: Send>(
        &self,
        count: usize,
        work: impl Fn(Range<usize>, &Meter<'_>) -> Option<R> + Sync,
    ) -> Option<Vec<R>> {
        let pieces = self.pieces();
        let ranges = (0..pieces).map(|at| count * at / pieces..count * (at + 1) / pieces);
        self.spread(ranges.collect(), work).into_iter().collect()
    }

    /// Does `own` on this thread, and `other` meanwhile on a helper, or else afterwards.
    pub fn join<A, B: Send>(
        &self,
        own: impl FnOnce(&Meter<'_>) -> A,
        other: impl FnOnce(&Meter<'_>) -> B + Send,
    ) -> (A, B) {
        let Some(Helpers { stop, .. }) = self.helpers.filter(|_| self.threads() > 1) else {
            return (own(self), other(self));
        };
        let mut result = None;
        let keep = |meter: &Meter<'_>| result = Some(other(meter));
        let own = self.with_help(vec![keep], stop, own);
        (own, result.expect("a scope ends after all of its tasks"))
    }

    fn with_help<R>(
        &self,
        tasks: Vec<impl FnOnce(&Meter<'_>) + Send>,
        stop: &Stop,
        own: impl FnOnce(&Meter<'_>) -> R,
    ) -> R {
        let spent = &AtomicUsize::new(0);
        // What no helper has started by the end of the scope, this thread takes back.
        let result = rayon_core::in_place_scope(|scope| {
            for task in tasks {
                scope.spawn(move |_| {
                    let has_fired = || stop.has_fired();
                    let meter = Meter::new(&has_fired);
                    task(&meter);
                    spent.fetch_add(meter.spent() as usize, Ordering::Relaxed);
                });
            }
            own(self)
        });
        self.charge(spent.load(Ordering::Relaxed));
        result
    }
}
