//! The coordinator's flags.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use clap::value_parser;

use super::caps::Caps;
use crate::daemon::{DaemonFlags, units};

/// Takes batches of graphs over gRPC, stores them, and shares them out among workers.
///
/// With no flags it is a whole service: it listens on loopback, keeps its state in ./pathcut.db,
/// and solves on this machine's cores.
#[derive(clap::Parser)]
#[command(name = "pathcut-coordinator", version)]
pub(super) struct Flags {
    /// Where to serve clients and workers
    #[arg(long, env = "PATHCUT_LISTEN", value_name = "ADDR", default_value = "127.0.0.1:7404")]
    #[arg(value_parser = units::address)]
    pub listen: SocketAddr,

    /// sqlite://FILE or postgres://USER:PASSWORD@HOST/DATABASE [default: sqlite://pathcut.db]
    #[arg(long, env = "PATHCUT_STORE", value_name = "URL", hide_env_values = true)]
    pub store: Option<String>,

    /// A file with the store's URL, which keeps its password out of the process list
    #[arg(long, env = "PATHCUT_STORE_FILE", value_name = "FILE", conflicts_with = "store")]
    pub store_file: Option<PathBuf>,

    /// How many tasks to run at once in this process [default: the number of cores]
    #[arg(long, env = "PATHCUT_LOCAL_WORKERS", value_name = "N")]
    pub local_workers: Option<u16>,

    /// The memory for the tasks in this process [default: half the machine's or container's]
    #[arg(long, env = "PATHCUT_LOCAL_MEMORY", value_name = "SIZE", value_parser = units::bytes)]
    pub local_memory: Option<u64>,

    /// How long a finished batch is kept
    #[arg(long, env = "PATHCUT_RESULT_TTL", value_name = "TIME", default_value = "7d")]
    #[arg(value_parser = units::duration)]
    pub result_ttl: Duration,

    #[command(flatten)]
    pub faults: FaultFlags,

    #[command(flatten)]
    pub limits: Limits,

    #[command(flatten)]
    pub caps: Caps,

    /// A file with the caps of single clients: on each line NAME, then any of priority=N,
    /// time-limit=TIME, slots=N and stored-bytes=SIZE
    #[arg(long, env = "PATHCUT_CLIENT_CAPS", value_name = "FILE")]
    #[arg(help_heading = "Caps on each client")]
    pub client_caps: Option<PathBuf>,

    #[command(flatten)]
    pub access: AccessFlags,

    #[command(flatten)]
    pub daemon: DaemonFlags,
}

#[derive(Debug, Clone, Copy, clap::Args)]
#[command(next_help_heading = "Faults")]
pub(super) struct FaultFlags {
    /// A worker that is silent for this long loses its tasks
    #[arg(long, env = "PATHCUT_WORKER_TIMEOUT", value_name = "TIME", default_value = "20s")]
    #[arg(value_parser = units::duration)]
    pub worker_timeout: Duration,

    /// A coordinator that is silent for this long loses its jobs to the others
    #[arg(long, env = "PATHCUT_LEASE", value_name = "TIME", default_value = "10s")]
    #[arg(value_parser = units::duration)]
    pub lease: Duration,

    /// A job fails once one of its tasks has failed, or lost its worker, this many times in a row
    /// without progress
    #[arg(long, env = "PATHCUT_MAX_TRIES", value_name = "N", default_value_t = 4)]
    #[arg(value_parser = value_parser!(u32).range(1..))]
    pub max_tries: u32,
}

#[derive(Debug, Clone, Copy, clap::Args)]
#[command(next_help_heading = "Limits")]
pub(super) struct Limits {
    /// The most vertices in a graph
    #[arg(long, env = "PATHCUT_MAX_VERTICES", value_name = "N", default_value_t = 100_000_000)]
    pub max_vertices: u32,

    /// The most edges in a graph
    #[arg(long, env = "PATHCUT_MAX_EDGES", value_name = "N", default_value_t = 200_000_000)]
    pub max_edges: u32,

    /// The longest label of a vertex, and the longest key of a job
    #[arg(long, env = "PATHCUT_MAX_LABEL_BYTES", value_name = "N", default_value_t = 4096)]
    pub max_label_bytes: u16,

    /// The most jobs in a batch
    #[arg(long, env = "PATHCUT_MAX_BATCH_JOBS", value_name = "N", default_value_t = 10_000_000)]
    pub max_batch_jobs: u32,

    /// The most that jobs and results take in the store
    #[arg(long, env = "PATHCUT_MAX_QUEUED_BYTES", value_name = "SIZE", default_value = "64GiB")]
    #[arg(value_parser = units::bytes)]
    pub max_queued_bytes: u64,

    /// The most input of running jobs in memory; further jobs wait. One job is always let in
    #[arg(long, env = "PATHCUT_MAX_ACTIVE_BYTES", value_name = "SIZE", default_value = "256MiB")]
    #[arg(value_parser = units::bytes)]
    pub max_active_bytes: u64,

    /// The most slots that one job's slices add to the metric pathcut_queued_work
    #[arg(long, env = "PATHCUT_MAX_JOB_DEMAND", value_name = "N", default_value_t = 16)]
    #[arg(value_parser = value_parser!(u32).range(1..))]
    pub max_job_demand: u32,

    /// The largest single message from a client
    #[arg(long, env = "PATHCUT_MAX_MESSAGE_BYTES", value_name = "SIZE", default_value = "16MiB")]
    #[arg(value_parser = units::bytes)]
    pub max_message_bytes: u64,
}

#[derive(Debug, Clone, clap::Args)]
#[command(next_help_heading = "Access")]
pub(super) struct AccessFlags {
    /// A file with the clients' bearer tokens: TOKEN, or NAME TOKEN, on each line
    #[arg(long, env = "PATHCUT_CLIENT_TOKENS", value_name = "FILE")]
    pub client_tokens: Option<PathBuf>,

    /// A file with the workers' bearer tokens, in the same form
    #[arg(long, env = "PATHCUT_WORKER_TOKENS", value_name = "FILE")]
    pub worker_tokens: Option<PathBuf>,

    /// A file with the bearer tokens of clients that may also see the workers and all usage
    #[arg(long, env = "PATHCUT_OPERATOR_TOKENS", value_name = "FILE")]
    pub operator_tokens: Option<PathBuf>,

    /// Serve TLS with this certificate chain (PEM)
    #[arg(long, env = "PATHCUT_TLS_CERT", value_name = "FILE", requires = "tls_key")]
    pub tls_cert: Option<PathBuf>,

    /// The key of --tls-cert (PEM)
    #[arg(long, env = "PATHCUT_TLS_KEY", value_name = "FILE", requires = "tls_cert")]
    pub tls_key: Option<PathBuf>,

    /// Require of clients and workers a certificate from these authorities (PEM)
    #[arg(long, env = "PATHCUT_TLS_CLIENT_CA", value_name = "FILE", requires = "tls_cert")]
    pub tls_client_ca: Option<PathBuf>,

    /// Let in clients or workers for which no authentication is set up, even beyond loopback
    #[arg(long, env = "PATHCUT_ALLOW_UNAUTHENTICATED")]
    #[arg(value_parser = clap::builder::BoolishValueParser::new())]
    pub allow_unauthenticated: bool,
}
