//! Starts the coordinator's parts, and stops them in order.

mod background;
mod copy_store;
mod flags;
mod listener;
mod local_worker;

use std::convert::Infallible;
use std::process::ExitCode;
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use backon::Retryable;
use clap::Parser;
use prometheus_client::registry::Registry;
use tokio::sync::{Semaphore, mpsc};
use tokio::time::timeout;
use tokio_stream::StreamExt;
use tonic::body::Body;
use tonic::codec::CompressionEncoding::Gzip;
use tonic::codegen::http;
use tonic::service::Routes;
use tonic::transport::Server;
use tower::ServiceExt;
use tower::layer::layer_fn;

use super::api::workers::{self, WorkerApi};
use super::api::{
    Access, AccessError, BoundedService, CONNECTION_WINDOW, Connection, CountCalls, KeepDeadlines,
    Role, STREAM_WINDOW,
};
use super::context::Context;
use super::dispatch::Dispatcher;
use super::leases::LeaseManager;
use super::model::{CapTable, CapsError, MemoryShares, MessageMemory, Watchers};
use super::store::{Location, OpenError, Store, StoreSettings, UrlError};
use super::telemetry::Metrics;
use crate::daemon::{self, ListenError, Probes, Shutdown};
use crate::rpc::DESCRIPTORS;
use crate::rpc::pb::solver_service_server;
use crate::rpc::pb::worker_service_server::{self, WorkerServiceServer};
use crate::rpc::transport::{self, BACKOFF, SetupError};
use crate::solve::SearchMemory;
use crate::worker::Worker;
use flags::{Command, Flags};
use listener::{Tls, TlsError};

const SERVICES: &[&str] =
    &[solver_service_server::SERVICE_NAME, worker_service_server::SERVICE_NAME];
/// Once the work is saved, how long open calls get to end. A watcher that reads nothing never does.
const LAST_CALLS: Duration = Duration::from_secs(1);
/// On a slow link, a ping waits behind a whole window of results, or its answer behind an upload.
const PING_TIMEOUT: Duration = Duration::from_secs(600);
/// A host that has vanished shows sooner, as TCP gets no acknowledgement of the ping.
#[cfg(target_os = "linux")]
const ACKNOWLEDGEMENT_TIMEOUT: Duration = Duration::from_secs(60);

#[derive(Debug, thiserror::Error)]
enum ServerError {
    #[error(transparent)]
    Access(#[from] AccessError),
    #[error(transparent)]
    Setup(#[from] SetupError),
    #[error(transparent)]
    Listen(#[from] ListenError),
    #[error(transparent)]
    Store(#[from] OpenError),
    #[error(transparent)]
    Url(#[from] UrlError),
    #[error(transparent)]
    Caps(#[from] CapsError),
    #[error(transparent)]
    Tls(#[from] TlsError),
    #[error("cannot start: {0}")]
    System(#[from] std::io::Error),
    #[error("the coordinator's {0} has stopped")]
    Stopped(&'static str),
}

/// All of `pathcut-coordinator`. It must be called before any thread is started.
pub fn main() -> ExitCode {
    // SAFETY: this is the start of the program, which has made no thread yet.
    #[allow(unsafe_code)]
    unsafe {
        super::store::hide_system_authorities();
    }
    daemon::keep_large_blocks_apart();
    let flags = Flags::parse();
    flags.daemon.start_logging();
    let runtime = tokio::runtime::Builder::new_multi_thread();
    match flags.command {
        Some(Command::CopyStore(command)) => daemon::run(runtime, command.run()),
        Some(Command::MoveStore(command)) => daemon::run(runtime, command.run()),
        Some(Command::MakeSecrets(command)) => daemon::run(runtime, command.run()),
        Some(Command::PrepareRollout(command)) => daemon::run(runtime, command.run()),
        None => daemon::run(runtime, serve(flags)),
    }
}

async fn serve(flags: Flags) -> Result<(), ServerError> {
    let shutdown = Shutdown::on_signal()?;
    let access = Access::new(flags.access.clone(), flags.listen)?;
    let tls = Tls::new(&flags.access)?;
    let caps = CapTable::new(flags.caps, flags.client_caps.clone())?;
    let (listener, address) = daemon::listen(flags.listen).await?;
    // Accepted sockets inherit it.
    #[cfg(target_os = "linux")]
    socket2::SockRef::from(&listener).set_tcp_user_timeout(Some(ACKNOWLEDGEMENT_TIMEOUT))?;
    let probes = Probes::start(flags.daemon.health_listen, SERVICES).await?;
    let mut registry = Registry::with_prefix("pathcut");
    let metrics = Arc::new(Metrics::new(&mut registry));
    daemon::serve_metrics(flags.daemon.metrics_listen, registry).await?;
    let store = tokio::select! {
        store = open_store(&flags, &metrics) => store?,
        () = shutdown.begun() => return Ok(()),
    };

    let slots = flags.local_workers.map_or_else(daemon::cores, usize::from);
    let memory = flags.memory.map_or_else(daemon::memory_limit, Ok)?;
    let local_memory = if slots > 0 { flags.local_memory.unwrap_or(memory / 2) } else { 0 };
    let own_memory = memory.saturating_sub(local_memory).max(memory / 8);
    let shares = MemoryShares::new(own_memory, flags.limits.max_active_bytes);
    tracing::info!(memory, local_memory, largest_job = shares.largest_job(), "memory divided");

    let (requests, inbox) = mpsc::unbounded_channel();
    let context = Arc::new(Context {
        limits: flags.limits,
        memory: shares,
        messages: MessageMemory::new(flags.limits.max_message_bytes).into(),
        search_memory: SearchMemory::new(shares.searches as usize),
        faults: flags.faults,
        caps,
        store,
        dispatcher: Dispatcher::new(
            address,
            flags.limits.max_job_demand as usize,
            metrics.job_wait_seconds.clone(),
        ),
        watchers: Watchers::new(),
        calls: Default::default(),
        metrics,
        requests,
        peers: Default::default(),
        planners: Semaphore::new(daemon::cores().max(4)),
        trials: Semaphore::new(1),
        shutdown: shutdown.clone(),
    });
    if slots > 0 {
        let worker = Worker::start(None, slots, local_memory, &mut Registry::default())?;
        tokio::spawn(local_worker::keep_attached(context.clone(), worker, flags.access.clone()));
    }
    let mut leases = tokio::spawn(LeaseManager::new(context.clone(), probes.clone()).run(inbox));
    tokio::spawn(background::tick(context.clone()));
    tokio::spawn(background::sweep(context.clone()));
    tokio::spawn(background::measure_usage(context.clone()));
    let for_caps = context.clone();
    tokio::spawn(background::follow("caps", move || for_caps.caps.reload()));

    let metrics = context.metrics.clone();
    let router = transport_settings()
        .layer(layer_fn(move |service| CountCalls { service, metrics: metrics.clone() }))
        .layer(layer_fn(KeepDeadlines))
        .add_routes(routes(&context, &access, &probes));
    let (incoming, closing) = (daemon::incoming(listener), shutdown.clone());
    let closing = async move { closing.begun().await };
    let mut server = match &tls {
        Some(tls) => {
            let incoming = tls.clone().accept(incoming, access.refusals.clone());
            tokio::spawn(router.serve_with_incoming_shutdown(incoming, closing))
        }
        None => {
            let incoming = incoming.map(|stream| stream.map(Connection::plain));
            tokio::spawn(router.serve_with_incoming_shutdown(incoming, closing))
        }
    };
    // In this order, so that calls know a new authority by the time that handshakes accept it.
    tokio::spawn(background::follow("certificates", move || {
        access.reload();
        tls.as_deref().map_or(Ok(()), Tls::reload)
    }));
    tracing::info!(%address, "listening");

    tokio::select! {
        biased;
        () = shutdown.begun() => {}
        _ = &mut leases => return Err(ServerError::Stopped("lease manager")),
        _ = &mut server => return Err(ServerError::Stopped("server")),
    }
    if timeout(flags.daemon.drain_timeout, leases).await.is_err() {
        tracing::warn!("some jobs were not handed back in time: they go on from their checkpoints");
    }
    context.dispatcher.detach_all();
    drop(timeout(LAST_CALLS, server).await);
    context.store.close().await;
    Ok(())
}

fn transport_settings() -> Server {
    Server::builder()
        .http2_keepalive_interval(Some(transport::KEEPALIVE_INTERVAL))
        .http2_keepalive_timeout(Some(PING_TIMEOUT))
        .initial_stream_window_size(STREAM_WINDOW)
        .initial_connection_window_size(CONNECTION_WINDOW)
}

fn routes(context: &Arc<Context>, access: &Access, probes: &Probes) -> Routes {
    let solver = BoundedService::new(context.clone());
    let workers = WorkerServiceServer::new(WorkerApi(context.clone()))
        .max_decoding_message_size(workers::MESSAGE_BYTES);
    Routes::from(axum::Router::new().fallback(reflect))
        .add_service(access.guard(Role::Client, solver))
        .add_service(access.guard(Role::Worker, workers))
        .add_service(probes.service())
}

/// Takes all other calls. The decoded protos are most of a megabyte, and few callers ask for them.
async fn reflect(request: axum::extract::Request) -> Result<http::Response<Body>, Infallible> {
    static ROUTES: LazyLock<Routes> = LazyLock::new(|| {
        let reflection = || {
            tonic_reflection::server::Builder::configure()
                .register_encoded_file_descriptor_set(DESCRIPTORS)
                .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
        };
        let sound = "the build has checked the protos";
        Routes::new(reflection().build_v1().expect(sound).accept_compressed(Gzip))
            .add_service(reflection().build_v1alpha().expect(sound).accept_compressed(Gzip))
    });
    ROUTES.clone().oneshot(request).await
}

/// Waits for a database that is not up yet, but not for one that refuses.
async fn open_store(flags: &Flags, metrics: &Arc<Metrics>) -> Result<Store, ServerError> {
    let url = match (&flags.store_file, &flags.store) {
        (Some(path), _) => transport::read(path)?,
        (None, Some(url)) => url.clone(),
        (None, None) => "sqlite://pathcut.db".into(),
    };
    let location: Location = url.trim().parse()?;
    let settings = StoreSettings {
        lease: flags.faults.lease,
        result_ttl: flags.result_ttl,
        max_queued_bytes: flags.limits.max_queued_bytes,
        allows_asynchronous_standby: flags.allow_asynchronous_standby,
    };
    let opened = (|| Store::open(&location, settings, metrics.clone()))
        .retry(BACKOFF)
        .when(|error| error.may_pass())
        .notify(|error, _| tracing::warn!(%error, "waiting for the store"));
    Ok(opened.await?)
}
