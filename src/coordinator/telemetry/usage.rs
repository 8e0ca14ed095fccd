//! The metrics of what the store holds, in all and for each client.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use prometheus_client::collector::Collector;
use prometheus_client::encoding::{DescriptorEncoder, EncodeMetric};
use prometheus_client::metrics::MetricType;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::registry::Registry;

use crate::coordinator::model::{ClientUsage, Owner};
use crate::daemon::lock;

/// So many clients get series of their own: those that store the most.
const NAMED_CLIENTS: usize = 20;
/// The label of the rest. No client can have it, as a name has no space.
pub(super) const THE_REST: &str = "all others";

const BY_CLIENT: [(&str, &str); 3] = [
    ("client_stored_bytes", "What a client's batches take in the store"),
    ("client_unfinished_jobs", "A client's queued and running jobs"),
    ("client_slots", "The slots that work for a client"),
];

/// The values of [`BY_CLIENT`] for each label. They are replaced as a whole, so that a client that
/// has gone leaves no series.
#[derive(Debug, Clone, Default)]
struct Clients(Arc<Mutex<BTreeMap<String, [i64; BY_CLIENT.len()]>>>);

#[derive(Debug, Default)]
pub struct UsageMetrics {
    stored_bytes: Gauge,
    capacity_bytes: Gauge,
    clients: Clients,
}

impl UsageMetrics {
    pub fn new(registry: &mut Registry) -> Self {
        let metrics = Self::default();
        let (stored, capacity) = (metrics.stored_bytes.clone(), metrics.capacity_bytes.clone());
        registry.register("stored_bytes", "What all batches take in the store", stored);
        registry.register("store_capacity_bytes", "The most that they may take", capacity);
        registry.register_collector(Box::new(metrics.clients.clone()));
        metrics
    }

    /// `usage` has the clients that store the most first.
    pub fn set(&self, usage: &[ClientUsage], capacity: i64, slots_of: impl Fn(&Owner) -> usize) {
        self.stored_bytes.set(usage.iter().map(|client| client.stored_bytes).sum());
        self.capacity_bytes.set(capacity);
        let mut series = BTreeMap::<_, [i64; BY_CLIENT.len()]>::new();
        for (rank, client) in usage.iter().enumerate() {
            let label = if rank < NAMED_CLIENTS { &client.owner.name } else { THE_REST };
            let sums = series.entry(label.to_owned()).or_default();
            let slots = slots_of(&client.owner) as i64;
            let values = [client.stored_bytes, client.unfinished_jobs, slots];
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value);
        }
        *lock(&self.clients.0) = series;
    }
}

impl Collector for Clients {
    fn encode(&self, mut encoder: DescriptorEncoder) -> std::fmt::Result {
        let series = lock(&self.0);
        for (column, (name, help)) in BY_CLIENT.into_iter().enumerate() {
            let mut family = encoder.encode_descriptor(name, help, None, MetricType::Gauge)?;
            for (client, values) in &*series {
                let labels = [("client", client.as_str())];
                ConstGauge::new(values[column]).encode(family.encode_family(&labels)?)?;
            }
        }
        Ok(())
    }
}
