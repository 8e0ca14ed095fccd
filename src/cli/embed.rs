//! Reading files and costs as the command line does, for the Python package.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::covers::Covers;
use super::jobs::Costs;
use super::lists;
use super::sources::{SourceError, Sources};
use crate::format::{CostOptions, Decimal, Input, ReadError, ReadOptions, Role, scale_costs};
use crate::graph::{Instance, Labels, Splitter, Vertex};

/// The graphs of a file or a folder, or why each cannot be read.
pub struct Graphs {
    sources: Sources,
    costs: Option<Arc<Costs>>,
}

/// Why one of [`Graphs`] is missing.
#[derive(Debug, thiserror::Error)]
pub enum LoadError {
    #[error(transparent)]
    Source(#[from] SourceError),
    #[error("{graph}: {cause}")]
    Costs { graph: String, cause: ReadError },
}

impl Graphs {
    /// Reads nothing yet. Without `costs`, the caller sets any costs.
    pub fn new(path: PathBuf, read: ReadOptions, costs: Option<Arc<Costs>>) -> Self {
        Self { sources: Sources::new(&[path], read), costs }
    }

    fn with_costs(&self, mut input: Input) -> Result<Input, LoadError> {
        match self.costs.as_ref().map(|costs| costs.apply(&mut input)) {
            Some(Err(cause)) => Err(LoadError::Costs { graph: input.name, cause }),
            _ => Ok(input),
        }
    }
}

impl Iterator for Graphs {
    type Item = Result<Input, LoadError>;

    fn next(&mut self) -> Option<Self::Item> {
        let parsed = self.sources.next()?.parse().map_err(LoadError::from);
        Some(parsed.and_then(|input| self.with_costs(input)))
    }
}

/// A graph that is from no file.
pub fn input_of(instance: Instance) -> Input {
    Input::new(instance, Labels::numbered_from(0))
}

/// For a graph whose object says whether its edges have a direction.
pub fn heed_direction(input: &mut Input, has_direction: bool) {
    input.heed_direction(has_direction);
}

/// The same instance, with `order[i]` as its vertex `i`. `order` lists each vertex once.
pub fn reordered(instance: &Instance, order: &[Vertex]) -> Instance {
    let mut reordered = Splitter::new(instance).induced(order);
    for (v, _) in (0..).zip(order).filter(|&(_, &was)| instance.is_required(was)) {
        reordered.require(v).expect("it was not protected either");
    }
    reordered
}

/// The vertices that a file of `--require` names.
pub fn read_required(
    path: &Path,
    input: &mut Input,
    read: &ReadOptions,
) -> Result<Vec<Vertex>, String> {
    let covers = Covers::read_as(path, Role::Require, read).map_err(|error| error.to_string())?;
    covers.vertices(input, 0)
}

/// The vertices of a cover, in any form that `verify` reads.
pub fn read_cover(
    path: &Path,
    input: &mut Input,
    read: &ReadOptions,
) -> Result<Vec<Vertex>, String> {
    Covers::read(path, read).map_err(|error| error.to_string())?.vertices(input, 0)
}

/// The vertices that a file of `--prefer` names.
pub fn read_preferred(
    path: &Path,
    input: &mut Input,
    read: &ReadOptions,
) -> Result<Vec<Vertex>, String> {
    lists::preferred(&Covers::read(path, read).map_err(|error| error.to_string())?, input)
}

/// Gives the vertices, in turn, the costs that these texts state. An empty one states none.
///
/// # Errors
/// As for the costs of a file that is called `costs`.
pub fn set_costs(
    input: &mut Input,
    costs: &[String],
    default: Option<Decimal>,
) -> Result<(), ReadError> {
    let texts = costs.iter().map(String::as_str);
    let stated: Vec<_> = input.instance.graph().vertices().zip(texts).collect();
    scale_costs(input, &stated, CostOptions { default, ..CostOptions::default() })
        .map_err(|fault| fault.in_file("costs"))
}
