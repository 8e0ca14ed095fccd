//! The subcommands that call a service, and their help.

use std::path::PathBuf;

use super::{BatchFlags, ServerFlags};
use crate::cli::flags::{JobFlags, OutputFlags, ReadFlags};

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
    /// Print the results of a batch
    #[command(after_help = "\
Examples:
  pathcut results BATCH --server http://127.0.0.1:7404 --wait --csv > covers.csv")]
    Results(ResultsArgs),
    /// Show where a batch and its jobs stand, or the server and all your batches
    #[command(after_help = "\
Examples:
  pathcut status --server http://127.0.0.1:7404
  pathcut status BATCH --server http://127.0.0.1:7404 --json
  pathcut status --all --server http://127.0.0.1:7404 --token-file operator.token")]
    Status(StatusArgs),
    /// Stop a batch; its unfinished jobs keep their best covers
    #[command(after_help = "\
Examples:
  pathcut cancel BATCH --server http://127.0.0.1:7404")]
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
pub(in crate::cli) struct ResultsArgs {
    /// The id that submit printed
    pub batch: String,
    /// Wait until every job has its result
    #[arg(long)]
    pub wait: bool,
    #[command(flatten)]
    pub output: OutputFlags,
    #[command(flatten)]
    pub server: ServerFlags,
}

#[derive(clap::Args)]
pub(in crate::cli) struct StatusArgs {
    /// The id that submit printed
    pub batch: Option<String>,
    /// List every client's batches; this takes an operator's token
    #[arg(long, conflicts_with = "batch")]
    pub all: bool,
    /// List this many of the batch's jobs, the unfinished first
    #[arg(long, value_name = "N", default_value_t = 20, requires = "batch")]
    pub jobs: usize,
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
