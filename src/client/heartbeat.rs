//! Keeps a connection from being taken for dead while a large message leaves it.
//!
//! On a slow link a ping waits behind the message, and times out though bytes flow. But a connection
//! pings only when it has heard nothing for a while, so the coordinator is asked to keep speaking.

use tokio::task::JoinSet;

use super::Stub;
use crate::rpc::pb;

/// Even at 2 kB a second, this much has arrived before a ping times out.
const SMALL: usize = 16 << 10;

/// Dropping it ends the call.
#[derive(Default)]
pub(super) struct Heartbeat {
    sent_bytes: usize,
    listener: JoinSet<()>,
}

impl Heartbeat {
    /// Call it before each message, so that the heartbeat's request does not wait behind that.
    pub async fn before_sending(&mut self, stub: &Stub, bytes: usize) {
        self.sent_bytes = self.sent_bytes.saturating_add(bytes);
        if self.sent_bytes > SMALL && self.listener.is_empty() {
            // If it fails, the message's own call will tell why. A service of 0.2 lacks it.
            let response = stub.clone().heartbeat(pb::HeartbeatRequest {}).await;
            let mut beats = response.map(tonic::Response::into_inner).ok();
            self.listener.spawn(async move {
                while let Some(beats) = &mut beats
                    && let Ok(Some(_)) = beats.message().await
                {}
            });
        }
    }
}
