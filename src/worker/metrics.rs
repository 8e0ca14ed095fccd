//! A worker's Prometheus metrics.

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use crate::rpc::pb::TaskOutcome;

const OUTCOMES: [(TaskOutcome, &str); 3] = [
    (TaskOutcome::Finished, "finished"),
    (TaskOutcome::Returned, "returned"),
    (TaskOutcome::Failed, "failed"),
];

#[derive(Debug)]
pub(super) struct Metrics {
    pub attached: Gauge,
    pub busy_slots: Gauge,
    pub task_seconds: Histogram,
    tasks: [(TaskOutcome, Counter); 3],
}

impl Metrics {
    pub fn new(registry: &mut Registry, slot_count: usize) -> Self {
        let (attached, slots, busy_slots) = <(Gauge, Gauge, Gauge)>::default();
        slots.set(slot_count as i64);
        let task_seconds = Histogram::new(exponential_buckets(0.001, 4.0, 12));
        let family = Family::<[(&str, &str); 1], Counter>::default();
        let tasks =
            OUTCOMES.map(|(key, name)| (key, family.get_or_create_owned(&[("outcome", name)])));
        registry.register("attached", "Whether it has a coordinator", attached.clone());
        registry.register("slots", "How many tasks it can run at once", slots);
        registry.register("busy_slots", "How many tasks it is running", busy_slots.clone());
        registry.register("tasks", "Tasks that have ended", family);
        registry.register("task_seconds", "How long tasks ran", task_seconds.clone());
        Self { attached, busy_slots, task_seconds, tasks }
    }

    pub fn count_task(&self, outcome: TaskOutcome) {
        if let Some((_, counter)) = self.tasks.iter().find(|(key, _)| *key == outcome) {
            counter.inc();
        }
    }
}
