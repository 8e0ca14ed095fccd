//! The health and metrics ports.

use std::net::SocketAddr;
use std::sync::Arc;

use axum::http::header::CONTENT_TYPE;
use prometheus_client::registry::Registry;
use tokio::net::TcpListener;
use tonic::codec::CompressionEncoding;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;
use tonic_health::ServingStatus;
use tonic_health::pb::health_server::HealthServer;
use tonic_health::server::{HealthReporter, HealthService};

/// The names under which readiness is told. The empty one is what most tools ask for.
const READINESS: [&str; 2] = ["", "readiness"];

#[derive(Debug, thiserror::Error)]
#[error("cannot listen on {address}: {cause}")]
pub(crate) struct ListenError {
    address: SocketAddr,
    cause: std::io::Error,
}

/// Binds a port, and tells the address that it got.
pub(crate) async fn listen(address: SocketAddr) -> Result<(TcpListener, SocketAddr), ListenError> {
    let failed = |cause| ListenError { address, cause };
    let listener = TcpListener::bind(address).await.map_err(failed)?;
    let address = listener.local_addr().map_err(failed)?;
    Ok((listener, address))
}

/// The server's own `tcp_nodelay` is ignored for a listener that it is handed, and without it small
/// messages stall for 40 ms.
pub(crate) fn incoming(listener: TcpListener) -> TcpIncoming {
    TcpIncoming::from(listener).with_nodelay(Some(true))
}

/// A process's health. It is live as long as it answers, and starts out not ready.
#[derive(Debug, Clone)]
pub(crate) struct Probes {
    reporter: HealthReporter,
    /// The gRPC services whose health is the process's readiness.
    services: &'static [&'static str],
}

impl Probes {
    /// The port is plaintext even if the main one is not, as Kubernetes' probes cannot do TLS.
    pub async fn start(
        address: Option<SocketAddr>,
        services: &'static [&'static str],
    ) -> Result<Self, ListenError> {
        let probes = Self { reporter: HealthReporter::new(), services };
        probes.reporter.set_service_status("liveness", ServingStatus::Serving).await;
        probes.set_ready(false).await;
        if let Some(address) = address {
            let (listener, address) = listen(address).await?;
            tokio::spawn(
                Server::builder().serve_with_incoming(probes.service(), incoming(listener)),
            );
            tracing::info!(%address, "serving health");
        }
        Ok(probes)
    }

    pub fn service(&self) -> HealthServer<HealthService> {
        HealthServer::new(HealthService::from_health_reporter(self.reporter.clone()))
            .accept_compressed(CompressionEncoding::Gzip)
    }

    pub async fn set_ready(&self, ready: bool) {
        let status = if ready { ServingStatus::Serving } else { ServingStatus::NotServing };
        for name in READINESS.iter().chain(self.services) {
            self.reporter.set_service_status(name, status).await;
        }
    }
}

pub(crate) async fn serve_metrics(
    address: Option<SocketAddr>,
    registry: Registry,
) -> Result<(), ListenError> {
    let Some(address) = address else { return Ok(()) };
    let (listener, address) = listen(address).await?;
    let registry = Arc::new(registry);
    let scrape = move || async move {
        let mut text = String::new();
        // Writing to a string cannot fail.
        let _ = prometheus_client::encoding::text::encode(&mut text, &registry);
        ([(CONTENT_TYPE, "application/openmetrics-text; version=1.0.0; charset=utf-8")], text)
    };
    let routes = axum::Router::new().route("/metrics", axum::routing::get(scrape));
    tokio::spawn(axum::serve(listener, routes).into_future());
    tracing::info!(%address, "serving metrics");
    Ok(())
}

#[cfg(test)]
mod tests {
    use tokio_stream::StreamExt;

    use super::*;

    #[tokio::test]
    async fn accepted_connections_do_not_delay_small_writes() {
        let (listener, address) = listen(([127, 0, 0, 1], 0).into()).await.unwrap();
        let _client = tokio::net::TcpStream::connect(address).await.unwrap();
        assert!(incoming(listener).next().await.unwrap().unwrap().nodelay().unwrap());
    }
}
