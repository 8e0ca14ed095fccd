//! Reading files and costs as the command line does, for the Python package.

use std::path::PathBuf;

use clap::Parser;

use super::flags::ReadFlags;
use super::jobs::Costs;
use super::sources::Sources;
use crate::format::{Decimal, Input, scale_costs};
use crate::graph::{Graph, Labels};

/// The graphs of a file or a folder, or why each cannot be read.
pub struct Graphs(Sources, Costs);

#[derive(Parser)]
#[command(no_binary_name = true)]
struct Flags {
    #[arg(long, conflicts_with = "cost_attribute")]
    costs: Option<PathBuf>,
    #[command(flatten)]
    read: ReadFlags,
}

impl Graphs {
    /// Reads the table of `--costs`, and no graph yet.
    ///
    /// # Errors
    /// If `flags` are not the reading flags of `pathcut solve`, or that table cannot be read.
    pub fn new(path: PathBuf, flags: &[String]) -> Result<Self, String> {
        let flags = Flags::try_parse_from(flags).map_err(|error| {
            let text = error.to_string();
            let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
            cause.split_whitespace().collect::<Vec<_>>().join(" ")
        })?;
        let read = flags.read.options();
        let costs = Costs::read(flags.costs.as_deref(), &read).map_err(|why| why.to_string())?;
        Ok(Self(Sources::new(&[path], read), costs))
    }
}

impl Iterator for Graphs {
    type Item = Result<Input, String>;

    fn next(&mut self) -> Option<Self::Item> {
        let parsed = self.0.next()?.parse();
        let priced = parsed.and_then(|mut input| self.1.apply(&mut input).map(|()| input));
        Some(priced.map_err(|record| record.complaint()))
    }
}

/// A graph that is from no file.
pub fn input_of(graph: Graph) -> Input {
    Input::new(graph, Labels::numbered_from(0))
}

/// Gives the vertices, in turn, the costs that these texts state. An empty one states none.
///
/// # Errors
/// As for the costs of a file.
pub fn set_costs(
    input: &mut Input,
    costs: &[String],
    default: Option<Decimal>,
) -> Result<(), String> {
    let texts = costs.iter().map(String::as_str);
    let stated: Vec<_> = input.instance.graph().vertices().zip(texts).collect();
    scale_costs(input, &stated, default).map_err(|fault| fault.to_string())
}
