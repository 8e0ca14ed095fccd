//! The subcommands that call a service, and their help.

use std::path::PathBuf;
use std::time::Duration;

use super::flags::{BatchFlags, FilterFlags, ServerFlags};
use crate::cli::flags::{JobFlags, OutputFlags, ReadFlags, parse_gap, parse_seconds};
use crate::solve::Gap;

#[derive(clap::Subcommand)]
#[command(defer = true)]
pub(in crate::cli) enum RemoteCommand {
    /// Send graphs to a server as a batch, and print its id
    #[command(after_help = "\
Examples:
  export PATHCUT_SERVER=http://127.0.0.1:7404
  batch=$(pathcut submit graphs/ --time-limit 600)
  pathcut results \"$batch\" --wait --json")]
    Submit(Box<SubmitArgs>),
    /// Go on with a finished batch's unproven jobs as a new batch, and print its id
    #[command(after_help = "\
Examples:
  more=$(pathcut continue \"$batch\" --time-limit 3600)
  pathcut results \"$more\" --wait --json")]
    Continue(ContinueArgs),
    /// Print the results of a batch
    #[command(after_help = "\
Examples:
  pathcut results BATCH --server http://127.0.0.1:7404 --wait --csv > covers.csv
  pathcut results BATCH --server http://127.0.0.1:7404 --status feasible,failed")]
    Results(ResultsArgs),
    /// Show where a batch and its jobs stand, or the server and all your batches
    #[command(after_help = "\
Examples:
  pathcut status --server http://127.0.0.1:7404
  pathcut status BATCH --server http://127.0.0.1:7404 --json
  pathcut status --idempotency-key nightly --server http://127.0.0.1:7404 --wait
  pathcut status --all --server http://127.0.0.1:7404 --token-file operator.token")]
    Status(StatusArgs),
    /// Change a batch's priority
    #[command(after_help = "\
Examples:
  pathcut priority BATCH 5 --server http://127.0.0.1:7404")]
    Priority(PriorityArgs),
    /// Stop a batch, or some of its jobs; they keep their best covers
    #[command(after_help = "\
Examples:
  pathcut cancel BATCH --server http://127.0.0.1:7404
  pathcut cancel BATCH --key graphs/huge.gr --server http://127.0.0.1:7404")]
    Cancel(CancelArgs),
    /// Stop batches, and remove them with their results
    #[command(after_help = "\
Examples:
  pathcut delete BATCH --server http://127.0.0.1:7404")]
    Delete(DeleteArgs),
}

#[derive(clap::Args)]
pub(in crate::cli) struct SubmitArgs {
    /// Graph files, folders of them, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    /// Show no progress and no notes
    #[arg(short, long)]
    pub quiet: bool,
    /// Taken as solve takes it; the output is the id alone either way
    #[arg(long = "json", hide = true)]
    _json: bool,
    #[command(flatten)]
    pub job: JobFlags,
    #[command(flatten)]
    pub read: ReadFlags,
    #[command(flatten)]
    pub server: ServerFlags,
    #[command(flatten)]
    pub batch: BatchFlags,
}

#[derive(clap::Args)]
pub(in crate::cli) struct ContinueArgs {
    /// The id that submit printed
    #[arg(value_name = "BATCH")]
    pub id: String,
    /// The further time for each job; 0 lifts the limit [default: as much again]
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    pub time_limit: Option<Duration>,
    /// Settle for a cover once the lower bound is within this many percent of it [default: as before]
    #[arg(long, value_name = "PERCENT", value_parser = parse_gap)]
    pub gap: Option<Gap>,
    /// Show no notes
    #[arg(short, long)]
    pub quiet: bool,
    #[command(flatten)]
    pub server: ServerFlags,
    #[command(flatten)]
    pub batch: BatchFlags,
}

#[derive(clap::Args)]
pub(in crate::cli) struct ResultsArgs {
    /// The id that submit printed
    pub batch: String,
    /// Wait until every job has its result
    #[arg(long)]
    pub wait: bool,
    /// Skip the first N results, in the order in which their jobs finished
    #[arg(long, value_name = "N", default_value_t = 0, hide_default_value = true)]
    pub after: u64,
    #[command(flatten)]
    pub filter: FilterFlags,
    #[command(flatten)]
    pub output: OutputFlags,
    #[command(flatten)]
    pub server: ServerFlags,
}

#[derive(clap::Args)]
pub(in crate::cli) struct StatusArgs {
    /// The id that submit printed
    #[arg(group = "one_batch")]
    pub batch: Option<String>,
    /// In place of an id: the key that the batch was sent with
    #[arg(long, value_name = "KEY", group = "one_batch")]
    pub idempotency_key: Option<String>,
    /// Wait until the batch is finished
    #[arg(long, requires = "one_batch")]
    pub wait: bool,
    /// List every client's batches; this takes an operator's token
    #[arg(long, conflicts_with_all = ["one_batch", "status", "key"])]
    pub all: bool,
    /// List this many of the batch's jobs, the unfinished first
    #[arg(long, value_name = "N", default_value_t = 20, requires = "one_batch")]
    pub jobs: usize,
    #[command(flatten)]
    pub filter: FilterFlags,
    /// Print a line of JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub server: ServerFlags,
}

#[derive(clap::Args)]
pub(in crate::cli) struct PriorityArgs {
    /// The id that submit printed
    pub batch: String,
    /// Batches of higher priority get slots first
    #[arg(value_name = "N", allow_negative_numbers = true)]
    pub priority: i32,
    /// Print a line of JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub server: ServerFlags,
}

#[derive(clap::Args)]
pub(in crate::cli) struct CancelArgs {
    /// The id that submit printed
    pub batch: String,
    /// Stop only the job of this index, as status shows it; it may be repeated
    #[arg(long, value_name = "INDEX")]
    pub job: Vec<u64>,
    /// Stop only the jobs of this name; it may be repeated
    #[arg(long, value_name = "NAME")]
    pub key: Vec<String>,
    /// Print a line of JSON
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub server: ServerFlags,
}

#[derive(clap::Args)]
pub(in crate::cli) struct DeleteArgs {
    /// The ids that submit printed
    #[arg(value_name = "BATCH", required = true)]
    pub batches: Vec<String>,
    #[command(flatten)]
    pub server: ServerFlags,
}
