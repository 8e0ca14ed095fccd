//! The subcommands and their help.

use std::path::PathBuf;

use clap::{Parser, Subcommand};

use super::coordinates::CoordinateFlags;
use super::flags::{JobFlags, OutputFlags, ReadFlags};
use super::instance_flags::InstanceFlags;
#[cfg(feature = "cli")]
use super::remote::{BatchFlags, RemoteCommand, ServerFlags};
use super::sources::may_state_costs;
use crate::format::ReadOptions;

/// Finds the fewest vertices that meet every path on four vertices, or on any other number
#[derive(Parser)]
#[command(
    name = "pathcut",
    version,
    max_term_width = 100,
    after_help = "\
Examples:
  pathcut solve roads.csv                    a smallest cover
  pathcut solve graphs/ --json > out.jsonl   every graph in a folder
  pathcut explain roads.csv                  why each site is chosen
  pathcut verify roads.csv out.jsonl         check a cover
  pathcut draw roads.csv -o roads.svg        see it

Exit status: 0 if every graph got an answer, 1 if one did not, 2 for a wrong call."
)]
pub(super) struct Args {
    #[command(subcommand)]
    pub command: Command,
}

// Only the subcommand that is called has its flags built, which shortens every start.
#[derive(Subcommand)]
#[command(defer = true)]
pub(super) enum Command {
    /// Solve graphs, here or on a server
    #[command(after_help = "\
Examples:
  pathcut solve roads.csv
  pathcut solve flights.csv --columns origin,arrival --protect hubs.txt
  pathcut solve grid.gr --budget 40 --time-limit 10
  pathcut solve roads.csv --costs prices.csv
  pathcut solve streets.csv --path-vertices 8 --directed
  pathcut solve grid.csv --require equipped.txt --prefer last.csv --sites next.csv
  pathcut solve graphs/ more.g6 --json
  zcat web.txt.gz | pathcut solve - --server http://127.0.0.1:7404

Ctrl-C, SIGTERM and SIGHUP print the best cover so far.")]
    Solve(Box<SolveArgs>),
    #[command(flatten)]
    #[cfg(feature = "cli")]
    Remote(RemoteCommand),
    /// Solve, and say for each vertex of the cover what it takes to do without it
    #[command(after_help = "\
Examples:
  pathcut explain roads.csv --costs prices.csv
  pathcut explain water.inp --prefer plan.csv --json

--time-limit is for all of a graph's solves, and the first gets half of it.")]
    Explain(ExplainArgs),
    /// Check that a set of vertices is a cover, and with a certificate, how good it is
    #[command(after_help = "\
Examples:
  pathcut verify roads.csv cover.txt
  pathcut verify roads.csv out.jsonl --certificate roads.proof
  pathcut solve graphs/ --json | pathcut verify graphs/ -")]
    Verify(VerifyArgs),
    /// Write a graph as a model for another solver
    #[command(after_help = "\
Examples:
  pathcut export roads.csv -o roads.wcnf
  pathcut export roads.csv --costs prices.csv -o roads.lp")]
    Export(ExportArgs),
    /// Draw a graph and its cover as SVG
    #[command(after_help = "\
Examples:
  pathcut draw roads.csv -o roads.svg
  pathcut draw roads.csv --cover out.jsonl -o roads.svg")]
    Draw(DrawArgs),
    /// Print a shell's completion script
    #[command(after_help = "\
Examples:
  source <(pathcut completions bash)
  pathcut completions fish > ~/.config/fish/completions/pathcut.fish")]
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
}

#[derive(clap::Args)]
pub(super) struct SolveArgs {
    /// Graph files, folders of them, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    pub files: Vec<PathBuf>,
    #[command(flatten)]
    pub job: JobFlags,
    #[command(flatten)]
    pub output: OutputFlags,
    /// Also write a row for each vertex, with its role and its cost
    #[arg(long, value_name = "FILE.csv|FILE.geojson", help_heading = "Output")]
    pub sites: Option<PathBuf>,
    /// Also write a proof of the lower bound, for verify or pathcut-check. It gets half of the time
    #[arg(long, value_name = "OUT", help_heading = "Output")]
    pub certificate: Option<PathBuf>,
    #[command(flatten)]
    pub map: CoordinateFlags,
    #[command(flatten)]
    pub read: ReadFlags,
    #[command(flatten)]
    #[cfg(feature = "cli")]
    pub server: ServerFlags,
    #[command(flatten)]
    #[cfg(feature = "cli")]
    pub batch: BatchFlags,
}

impl SolveArgs {
    pub fn read_options(&self) -> ReadOptions {
        ReadOptions { coordinates: self.sites.is_some(), ..self.read.options() }
    }

    /// Whether any result may have a cost. It may take a pass over the files.
    pub fn may_have_costs(&self, read: &ReadOptions) -> bool {
        let are_asked_for = self.job.costs.is_some() || read.cost_attribute.is_some();
        are_asked_for || may_state_costs(&self.files, read)
    }
}

#[derive(clap::Args)]
pub(super) struct ExplainArgs {
    /// A graph file, a folder of them, or - for standard input
    pub graph: PathBuf,
    /// Print a line of JSON per graph
    #[arg(long)]
    pub json: bool,
    /// Show no progress and no notes
    #[arg(short, long)]
    pub quiet: bool,
    #[command(flatten)]
    pub job: JobFlags,
    #[command(flatten)]
    pub read: ReadFlags,
}

#[derive(clap::Args)]
pub(super) struct VerifyArgs {
    /// A graph file, a folder of them, or - for standard input
    pub graph: PathBuf,
    /// The output of solve as JSON, CSV or PACE, or a label on each line; - for standard input
    pub cover: PathBuf,
    /// Also check the lower bound, by this file of solve --certificate
    #[arg(long, value_name = "FILE")]
    pub certificate: Option<PathBuf>,
    /// Print a line of JSON per graph
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    pub instance: InstanceFlags,
}

#[derive(clap::Args)]
pub(super) struct ExportArgs {
    /// A graph file, or - for standard input
    pub graph: PathBuf,
    /// The model to write: weighted MaxSAT, or an integer program
    #[arg(short, long, value_name = "FILE.wcnf|FILE.lp")]
    pub output: PathBuf,
    #[command(flatten)]
    pub instance: InstanceFlags,
}

#[derive(clap::Args)]
pub(super) struct DrawArgs {
    /// A graph file, or - for standard input
    pub graph: PathBuf,
    /// The SVG file to write [default: standard output]
    #[arg(short, long, value_name = "FILE.svg")]
    pub output: Option<PathBuf>,
    /// Draw this cover, in any form that verify reads, with any paths that it misses
    #[arg(long, value_name = "FILE", conflicts_with_all = ["start_cover", "budget"])]
    pub cover: Option<PathBuf>,
    /// Write the labels of graphs of up to this many vertices; all have them as tooltips
    #[arg(long, value_name = "N", default_value = "150")]
    pub label_up_to: usize,
    /// Lay the graph out by its edges, even if it has coordinates
    #[arg(long, conflicts_with = "coordinates")]
    pub no_coordinates: bool,
    #[command(flatten)]
    pub map: CoordinateFlags,
    #[command(flatten)]
    pub job: JobFlags,
    #[command(flatten)]
    pub read: ReadFlags,
}
