//! Signs of life, for a client whose pings would wait behind its upload.

use std::sync::Arc;
use std::time::Duration;

use tokio::time::{MissedTickBehavior, interval};
use tokio_stream::StreamExt;
use tokio_stream::wrappers::IntervalStream;
use tonic::codegen::BoxStream;

use crate::coordinator::context::Context;
use crate::rpc::pb;

/// Well within the time after which our clients ping.
const INTERVAL: Duration = Duration::from_secs(2);

pub fn beats(context: Arc<Context>) -> BoxStream<pb::HeartbeatResponse> {
    let mut ticks = interval(INTERVAL);
    ticks.set_missed_tick_behavior(MissedTickBehavior::Delay);
    let beat = move |_| context.check_open().map(|()| pb::HeartbeatResponse {});
    Box::pin(IntervalStream::new(ticks).map(beat))
}
