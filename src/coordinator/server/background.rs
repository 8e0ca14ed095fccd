//! What the coordinator does now and then, beside its calls and its jobs.

use std::fmt::Display;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::sleep;

use crate::coordinator::context::Context;

const TICK_INTERVAL: Duration = Duration::from_millis(100);
const SWEEP_INTERVAL: Duration = Duration::from_secs(1);
const USAGE_INTERVAL: Duration = Duration::from_millis(500);
const RELOAD_INTERVAL: Duration = Duration::from_secs(2);

pub(super) async fn tick(context: Arc<Context>) {
    loop {
        sleep(TICK_INTERVAL).await;
        context.dispatcher.tick();
    }
}

/// Removes expired and deleted batches, abandoned uploads, and the jobs of calls that have ended.
pub(super) async fn sweep(context: Arc<Context>) {
    loop {
        sleep(SWEEP_INTERVAL).await;
        // The lease manager reports a store that fails.
        while context.store.sweep().await.unwrap_or(false) {}
        for batch in context.store.batches_of_calls().await.unwrap_or_default() {
            if !context.calls.has(&batch) && context.store.discard(&batch).await.is_err() {
                break;
            }
        }
    }
}

/// Keeps the metrics of the store's size, of the demand for slots, and of each client, fresh.
pub(super) async fn measure_usage(context: Arc<Context>) {
    loop {
        if let Ok(usage) = context.store.usage().await {
            let (capacity, coordinators) = (context.store.capacity(), context.coordinators());
            context.metrics.usage.set(&usage, capacity, |owner| coordinators.slots_of(owner));
            let demands = usage
                .iter()
                .map(|client| coordinators.demand_of(client, context.caps.of(&client.owner).slots));
            context.metrics.queued_work.set(demands.sum());
        }
        context.metrics.slot_times.set(&context.dispatcher.slot_times());
        sleep(USAGE_INTERVAL).await;
    }
}

/// Reads some files again and again, so that `what` they hold can change without a restart.
pub(super) async fn follow<E: Display>(what: &str, reload: impl Fn() -> Result<(), E>) {
    let mut was_readable = true;
    loop {
        sleep(RELOAD_INTERVAL).await;
        let outcome = tokio::task::block_in_place(&reload);
        if let (true, Err(error)) = (was_readable, &outcome) {
            tracing::warn!(%error, "keeping the earlier {what}");
        }
        was_readable = outcome.is_ok();
    }
}
