//! What the two servers have in common: flags, logs, signals, health and metrics.

mod memory;
mod probes;
pub(crate) mod units;

use std::error::Error;
use std::io::IsTerminal;
use std::net::SocketAddr;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::ExitCode;
use std::time::Duration;

use tracing_subscriber::EnvFilter;

pub(crate) use crate::solve::lock;
pub(crate) use memory::{keep_large_blocks_apart, memory_limit, release_freed_memory};
pub(crate) use probes::{ListenError, Probes, incoming, listen, serve_metrics};

/// The flags of both servers.
#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Operation")]
pub(crate) struct DaemonFlags {
    /// Serve gRPC health here, in plaintext, for the services "liveness" and "readiness"
    #[arg(long, env = "PATHCUT_HEALTH_LISTEN", value_name = "ADDR", value_parser = units::address)]
    pub health_listen: Option<SocketAddr>,

    /// Serve Prometheus metrics here, at /metrics
    #[arg(long, env = "PATHCUT_METRICS_LISTEN", value_name = "ADDR", value_parser = units::address)]
    pub metrics_listen: Option<SocketAddr>,

    /// After SIGTERM, the longest to spend on handing work back
    #[arg(long, env = "PATHCUT_DRAIN_TIMEOUT", value_name = "TIME", default_value = "10s")]
    #[arg(value_parser = units::duration)]
    pub drain_timeout: Duration,

    /// What to log: a level, or a filter such as "info,pathcut=debug"
    #[arg(long, env = "PATHCUT_LOG", value_name = "FILTER", default_value = "info")]
    #[arg(value_parser = log_filter)]
    log: String,

    /// How to write the log, on stderr
    #[arg(long, env = "PATHCUT_LOG_FORMAT", value_name = "FORMAT", default_value = "text")]
    log_format: LogFormat,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum LogFormat {
    Text,
    Json,
}

fn log_filter(text: &str) -> Result<String, tracing_subscriber::filter::ParseError> {
    EnvFilter::try_new(text).map(|_| text.to_owned())
}

impl DaemonFlags {
    pub fn start_logging(&self) {
        // Below these levels, libraries would log requests' headers and the store's parameters.
        let filter = format!("{},h2=warn,hyper=warn,sqlx=error", self.log);
        let logs = tracing_subscriber::fmt()
            .with_env_filter(EnvFilter::new(filter))
            .with_target(false)
            .with_writer(std::io::stderr);
        match self.log_format {
            LogFormat::Text => logs.with_ansi(std::io::stderr().is_terminal()).init(),
            LogFormat::Json => logs.json().flatten_event(true).init(),
        }
    }
}

/// Runs a server to its end. Threads that are still solving are left behind.
pub(crate) fn run<E: Error>(
    mut runtime: tokio::runtime::Builder,
    server: impl Future<Output = Result<(), E>>,
) -> ExitCode {
    let outcome = runtime.enable_all().build().map_err(|e| e.to_string()).and_then(|runtime| {
        let outcome = runtime.block_on(server);
        runtime.shutdown_background();
        outcome.map_err(|error| error.to_string())
    });
    outcome.map_or_else(
        |error| {
            tracing::error!("{error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

/// A flag that rises once, when the process is to end.
#[derive(Debug, Clone)]
pub(crate) struct Shutdown(tokio::sync::watch::Receiver<bool>);

impl Shutdown {
    /// Rises at SIGTERM or Ctrl-C.
    pub fn on_signal() -> std::io::Result<Self> {
        #[cfg(unix)]
        let signalled = {
            use tokio::signal::unix::{SignalKind, signal};
            let mut terminate = signal(SignalKind::terminate())?;
            let mut interrupt = signal(SignalKind::interrupt())?;
            async move {
                tokio::select! { _ = terminate.recv() => {} _ = interrupt.recv() => {} }
            }
        };
        #[cfg(not(unix))]
        let signalled = async { drop(tokio::signal::ctrl_c().await) };
        Ok(Self::after(async {
            signalled.await;
            tracing::info!("shutting down");
        }))
    }

    pub fn after(cause: impl Future<Output = ()> + Send + 'static) -> Self {
        let (sender, receiver) = tokio::sync::watch::channel(false);
        tokio::spawn(async move {
            cause.await;
            sender.send_replace(true);
        });
        Self(receiver)
    }

    pub fn has_begun(&self) -> bool {
        *self.0.borrow()
    }

    pub async fn begun(&self) {
        drop(self.0.clone().wait_for(|&begun| begun).await);
    }
}

pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// What a panic said.
#[derive(Debug, thiserror::Error)]
#[error("the solver panicked: {0}")]
pub(crate) struct Panic(String);

/// Keeps a panic to the one task or job that caused it.
pub(crate) fn contain<T>(work: impl FnOnce() -> T) -> Result<T, Panic> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| {
        let text = payload.downcast_ref::<String>().map(String::as_str);
        Panic(text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message").to_owned())
    })
}
