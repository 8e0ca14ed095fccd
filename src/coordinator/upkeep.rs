//! What the coordinator does now and then, beside its calls and its jobs.

use std::fmt::Display;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::sleep;

use super::Shared;

const SWEEP_INTERVAL: Duration = Duration::from_secs(1);
const USAGE_INTERVAL: Duration = Duration::from_millis(500);
const RELOAD_INTERVAL: Duration = Duration::from_secs(2);

/// Removes expired and deleted batches, and abandoned uploads.
pub(super) async fn sweep(shared: Arc<Shared>) {
    loop {
        sleep(SWEEP_INTERVAL).await;
        // The clerk reports a store that fails.
        while shared.store.sweep().await.unwrap_or(false) {}
    }
}

/// Keeps the metrics of the store's size, and of each client, fresh.
pub(super) async fn measure_usage(shared: Arc<Shared>) {
    loop {
        if let Ok(usage) = shared.store.usage().await {
            shared.metrics.usage.set(&usage, shared.store.capacity(), &shared.overview());
        }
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
