//! The flags that more than one part of the coordinator reads.

use std::time::Duration;

use clap::value_parser;

use crate::daemon::units;

#[derive(Debug, Clone, Copy, clap::Args)]
#[command(next_help_heading = "Faults")]
pub struct FaultFlags {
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
pub struct Limits {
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

    /// The most input of running jobs; further jobs wait [default: as much as --memory holds]
    #[arg(long, env = "PATHCUT_MAX_ACTIVE_BYTES", value_name = "SIZE")]
    #[arg(value_parser = units::bytes)]
    pub max_active_bytes: Option<u64>,

    /// The most slots that one job's slices add to the metric pathcut_queued_work
    #[arg(long, env = "PATHCUT_MAX_JOB_DEMAND", value_name = "N", default_value_t = 16)]
    #[arg(value_parser = value_parser!(u32).range(1..))]
    pub max_job_demand: u32,

    /// The largest single message from a client
    #[arg(long, env = "PATHCUT_MAX_MESSAGE_BYTES", value_name = "SIZE", default_value = "16MiB")]
    #[arg(value_parser = units::bytes)]
    pub max_message_bytes: u64,
}
