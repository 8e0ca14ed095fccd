//! The `pathcut` command: its subcommands, progress and printing.

mod args;
mod certified;
mod coordinates;
mod covers;
mod csv_output;
mod draw;
mod embed;
mod explain;
mod export;
pub mod flags;
mod instance_flags;
mod interrupt;
mod job_table;
mod jobs;
mod lists;
mod local;
mod output_file;
mod printer;
mod progress;
mod record;
#[cfg(feature = "cli")]
mod remote;
mod render;
mod site_lists;
mod sites;
mod sources;
mod stats;
mod verdict;
mod verify;

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use args::{Args, Command};
pub use certified::{Certified, CertifyError};
use clap::{CommandFactory, Parser};
pub use coordinates::Coordinates;
pub use draw::{Drawing, TooLargeToDraw};
pub use embed::{
    Graphs, LoadError, heed_direction, input_of, read_cover, read_preferred, read_required,
    reordered, set_costs,
};
pub use export::save_model;
pub use jobs::Costs;
pub use output_file::{Content, OutputFile, SaveError};
pub use sites::{SiteRow, SiteTable};

#[cfg(feature = "cli")]
use crate::client;
use crate::format::{Input, ReadError};
use crate::solve::lock;

/// Runs the command that the process was called with.
pub fn main() -> ExitCode {
    run_command(std::env::args_os().collect()).into()
}

/// Runs a command line, from the program's name on, and returns its exit status.
pub fn run_command(args: Vec<OsString>) -> u8 {
    match run(Args::parse_from(args).command) {
        Ok(Outcome::Answered) => 0,
        Ok(Outcome::Unanswered) => 1,
        // Whoever closed the pipe has read all that they wanted.
        Err(failure) if failure.is_closed_pipe() => 0,
        Err(failure) => {
            say("error", &failure);
            if failure.is_wrong_call() { 2 } else { 1 }
        }
    }
}

fn run(command: Command) -> Result<Outcome, Failure> {
    match command {
        #[cfg(feature = "cli")]
        Command::Solve(args) if args.server.url().is_some() && args.certificate.is_some() => {
            Err(Failure::WrongCall(
                "--certificate works only without a server: give its result as --start-cover"
                    .into(),
            ))
        }
        #[cfg(feature = "cli")]
        Command::Solve(args) if args.server.url().is_some() => remote::solve(&args),
        Command::Solve(args) => local::solve(&args),
        #[cfg(feature = "cli")]
        Command::Remote(command) => remote::run(&command),
        Command::Explain(args) => explain::run(&args),
        Command::Verify(args) => verify::run(&args),
        Command::Export(args) => export::run(&args),
        Command::Draw(args) => draw::run(&args),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Args::command(), "pathcut", &mut script);
            print(&script).map(|()| Outcome::Answered)
        }
    }
}

/// How a command ended, if it ran to its end.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Outcome {
    Answered,
    /// A graph got no answer, or a cover is invalid.
    Unanswered,
}

impl Outcome {
    fn answered_if(all_answered: bool) -> Self {
        if all_answered { Self::Answered } else { Self::Unanswered }
    }
}

/// What ends a command early.
#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error("{0}")]
    WrongCall(String),
    #[error("{0}")]
    NoAnswer(String),
    #[error(transparent)]
    Read(#[from] ReadError),
    #[cfg(feature = "cli")]
    #[error(transparent)]
    Client(#[from] client::Error),
    #[error(transparent)]
    Save(#[from] SaveError),
    #[error("cannot write the output: {0}")]
    Output(io::Error),
}

impl Failure {
    fn is_wrong_call(&self) -> bool {
        match self {
            #[cfg(feature = "cli")]
            Self::Client(error) => error.kind() == client::ErrorKind::Setup,
            Self::Save(error) => !matches!(error, SaveError::Io { .. }),
            other => matches!(other, Self::WrongCall(_)),
        }
    }

    fn is_closed_pipe(&self) -> bool {
        matches!(self, Self::Output(error) if error.kind() == io::ErrorKind::BrokenPipe)
    }
}

fn print(bytes: &[u8]) -> Result<(), Failure> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(bytes).and_then(|()| stdout.flush()).map_err(Failure::Output)
}

/// Writes a line to stderr. Unlike `eprintln!`, it does not panic if that is closed.
fn say(kind: &str, message: impl Display) {
    let line = format!("{kind}: {}\n", render::escape_controls(&message.to_string()));
    let _ = io::stderr().write_all(line.as_bytes());
}

fn say_notes(input: &Input) {
    let table = input.table_reading();
    for note in table.iter().chain(&input.notes) {
        say("note", format!("{}: {note}", input.name));
    }
}
