//! The arguments of the subcommands that call a service.

use std::path::PathBuf;

use super::{BatchFlags, ServerFlags};
use crate::cli::flags::{JobFlags, OutputFlags, ReadFlags};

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
