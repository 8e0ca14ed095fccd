//! Reaching a coordinator, again and again.

use std::net::SocketAddr;
use std::time::{Duration, Instant};

use backon::BackoffBuilder;
use rustc_hash::FxHashMap;

use super::session::{OLDER_COORDINATOR, SessionEnd, Worker};
use crate::daemon::{Probes, Shutdown};
use crate::rpc::pb::worker_service_client::WorkerServiceClient;
use crate::rpc::transport::{
    BACKOFF, Connection, Credentials, MESSAGE_BYTES, SetupError, root_cause,
};

/// A coordinator that has not answered by now is frozen or cut off.
const ATTACH_TIMEOUT: Duration = Duration::from_secs(10);
/// After a session this long, the next failure is not one of a series.
const SETTLED: Duration = Duration::from_secs(1);
/// An address that the worker was sent to in vain is not tried again for this long.
const SHUNNED: Duration = Duration::from_secs(60);

impl Worker {
    /// Keeps attached until it has drained. Each session takes the next of `urls`, unless the last
    /// one named an address. The credentials' files are read each time, as they may have been
    /// renewed.
    pub(super) async fn keep_attached(
        &self,
        urls: &[String],
        credentials: &Credentials,
        probes: &Probes,
        shutdown: &Shutdown,
    ) {
        let mut pauses = BACKOFF.build();
        let mut shunned = FxHashMap::<SocketAddr, Instant>::default();
        for url in urls.iter().cycle() {
            let (started, mut detour) = (Instant::now(), None);
            loop {
                let (connection, coordinator) = match detour {
                    Some(address) => (credentials.connection_at(url, address), address.to_string()),
                    None => (credentials.connection(url), url.clone()),
                };
                let mut was_attached = false;
                let attached = async || {
                    tracing::info!(coordinator, "attached");
                    was_attached = true;
                    probes.set_ready(!shutdown.has_begun()).await;
                };
                let ending = self.dial(connection, shutdown, attached).await;
                probes.set_ready(false).await;
                shunned.retain(|_, at| at.elapsed() < SHUNNED);
                shunned.extend(detour.take().filter(|_| !was_attached).zip(Some(Instant::now())));
                match ending {
                    SessionEnd::Drained => return,
                    SessionEnd::Moved(address) => {
                        tracing::info!(coordinator, "asked to move");
                        detour = address.filter(|address| !shunned.contains_key(address));
                    }
                    SessionEnd::Broken(cause) => tracing::warn!(coordinator, cause, "not attached"),
                }
                if detour.is_none() {
                    break;
                }
            }
            if started.elapsed() > SETTLED {
                pauses = BACKOFF.build();
            }
            tokio::select! {
                () = tokio::time::sleep(pauses.next().unwrap_or_default()) => {}
                () = shutdown.begun() => return,
            }
        }
    }

    /// One session, on a connection of its own so that a load balancer chooses anew.
    pub async fn dial(
        &self,
        connection: Result<Connection, SetupError>,
        shutdown: &Shutdown,
        attached: impl AsyncFnOnce(),
    ) -> SessionEnd {
        let mut stub = match connection {
            Ok(connection) => WorkerServiceClient::new(connection),
            Err(error) => return SessionEnd::Broken(error.to_string()),
        }
        .max_decoding_message_size(MESSAGE_BYTES);
        let (outbound, requests) = self.greeting();
        let response = tokio::select! {
            response = tokio::time::timeout(ATTACH_TIMEOUT, stub.attach(requests)) => response,
            () = shutdown.begun() => return SessionEnd::Drained,
        };
        let inbound = match response {
            Ok(Ok(response)) => response.into_inner(),
            // A coordinator that knows no protocol numbers finds no slots in the hello.
            Ok(Err(status)) if status.code() == tonic::Code::InvalidArgument => {
                return SessionEnd::Broken(OLDER_COORDINATOR.into());
            }
            Ok(Err(status)) => return SessionEnd::Broken(root_cause(&status)),
            Err(_) => return SessionEnd::Broken("the coordinator does not answer".into()),
        };
        self.serve(inbound, outbound, shutdown, attached).await
    }
}
