//! The worker: it dials a coordinator, runs tasks on threads of its own, and keeps only caches.

mod blobs;
mod dial;
mod initial;
mod memory;
mod metrics;
mod pool;
mod run;
mod session;
mod slice;
mod task;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use prometheus_client::registry::Registry;

use crate::daemon::{self, DaemonFlags, ListenError, Probes, Shutdown, units};
use crate::rpc::transport::{Credentials, SetupError, Token};
pub(crate) use session::{SessionEnd, Worker};

/// Runs tasks for a pathcut coordinator.
#[derive(Debug, Parser)]
#[command(name = "pathcut-worker", version)]
struct Flags {
    /// The coordinator's URL. Of several, each new connection takes the next
    #[arg(long, env = "PATHCUT_COORDINATOR", value_name = "URL")]
    #[arg(required = true, value_delimiter = ',')]
    coordinator: Vec<String>,

    /// What logs and "pathcut status" call this worker [default: the name of its host]
    #[arg(long, env = "PATHCUT_WORKER_NAME", value_name = "TEXT")]
    #[arg(value_parser = clap::builder::NonEmptyStringValueParser::new())]
    name: Option<String>,

    /// How many tasks to run at once, each on one thread [default: the number of cores]
    #[arg(long, env = "PATHCUT_SLOTS", value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    slots: Option<u16>,

    /// The memory that the process should stay within [default: the machine's or container's]
    #[arg(long, env = "PATHCUT_MEMORY", value_name = "SIZE", value_parser = units::bytes)]
    memory: Option<u64>,

    /// A file with the worker's bearer token
    #[arg(long, env = "PATHCUT_TOKEN_FILE", value_name = "FILE", help_heading = "Access")]
    token_file: Option<PathBuf>,

    /// Trust these certificate authorities (PEM) in place of the system's
    #[arg(long, env = "PATHCUT_TLS_CA", value_name = "FILE", help_heading = "Access")]
    tls_ca: Option<PathBuf>,

    /// The worker's certificate (PEM), for mutual TLS
    #[arg(long, env = "PATHCUT_TLS_CERT", value_name = "FILE", help_heading = "Access")]
    #[arg(requires = "tls_key")]
    tls_cert: Option<PathBuf>,

    /// The key of --tls-cert (PEM)
    #[arg(long, env = "PATHCUT_TLS_KEY", value_name = "FILE", help_heading = "Access")]
    #[arg(requires = "tls_cert")]
    tls_key: Option<PathBuf>,

    #[command(flatten)]
    daemon: DaemonFlags,
}

#[derive(Debug, thiserror::Error)]
enum StartError {
    #[error(transparent)]
    Setup(#[from] SetupError),
    #[error(transparent)]
    Listen(#[from] ListenError),
    #[error("cannot start: {0}")]
    System(#[from] std::io::Error),
}

/// All of `pathcut-worker`.
pub fn main() -> ExitCode {
    let flags = Flags::parse();
    flags.daemon.start_logging();
    daemon::run(tokio::runtime::Builder::new_current_thread(), serve(flags))
}

async fn serve(flags: Flags) -> Result<(), StartError> {
    let shutdown = Shutdown::on_signal()?;
    let credentials = Credentials {
        token: flags.token_file.map(Token::File),
        ca_file: flags.tls_ca,
        identity_files: flags.tls_cert.zip(flags.tls_key),
    };
    for url in &flags.coordinator {
        credentials.connection(url)?;
    }
    let slots = flags.slots.map_or_else(daemon::cores, usize::from);
    let mut registry = Registry::with_prefix("pathcut_worker");
    let memory = flags.memory.map_or_else(daemon::memory_limit, Ok)?;
    let worker = Worker::start(flags.name, slots, memory, &mut registry)?;
    let probes = Probes::start(flags.daemon.health_listen, &[]).await?;
    daemon::serve_metrics(flags.daemon.metrics_listen, registry).await?;
    tracing::info!(worker = worker.name(), slots, memory, "started");

    let work = worker.keep_attached(&flags.coordinator, &credentials, &probes, &shutdown);
    let overdue = async {
        shutdown.begun().await;
        probes.set_ready(false).await;
        tokio::time::sleep(flags.daemon.drain_timeout).await;
        tracing::warn!("some tasks were not handed back in time");
    };
    tokio::select! {
        () = work => Ok(()),
        () = overdue => Ok(()),
    }
}
