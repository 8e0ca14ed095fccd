//! The time that this coordinator's slots have worked for each client.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::registry::Registry;

use super::usage::THE_REST;
use crate::coordinator::model::Owner;

/// So many clients get a series of their own. They are the first to come, since a counter must not
/// lose what it has counted.
const NAMED_CLIENTS: usize = 200;

#[derive(Debug, Default)]
pub struct SlotTimes(Family<[(&'static str, String); 1], Counter<f64, AtomicU64>>);

impl SlotTimes {
    pub fn new(registry: &mut Registry) -> Self {
        let times = Self::default();
        let help = "The time that slots have worked for a client";
        registry.register("client_slot_seconds", help, times.0.clone());
        times
    }

    /// `totals` has the clients in the order in which they came.
    pub fn set(&self, totals: &[(Owner, Duration)]) {
        let mut sums = BTreeMap::<&str, Duration>::new();
        for (rank, (owner, time)) in totals.iter().enumerate() {
            let label = if rank < NAMED_CLIENTS { &owner.name } else { THE_REST };
            *sums.entry(label).or_default() += *time;
        }
        for (label, sum) in sums {
            let counter = self.0.get_or_create(&[("client", label.to_owned())]);
            counter.inner().store(sum.as_secs_f64().to_bits(), Relaxed);
        }
    }
}
