//! Picks the methods that write a part's steps of a certificate.

use super::is_for_four;
use crate::graph::{Cost, Vertex};
use crate::solve::model::{Incumbent, Steps};
use crate::solve::{four, paths};

/// An order of the part's vertices whose tables are quick, and the optimum.
pub(crate) fn quick_tables(
    incumbent: &Incumbent<'_>,
    memory: usize,
) -> Option<(Vec<Vertex>, Cost)> {
    is_for_four(incumbent.instance).then(|| four::certify::quick_tables(incumbent, memory))?
}

/// Whether branching will soon prove the part's cover best. Where tables come first, asking would
/// take longer than it saves, and the answer is no.
pub(crate) fn has_small_tree(incumbent: &Incumbent<'_>, memory: usize) -> bool {
    !is_for_four(incumbent.instance) && paths::certify::has_small_tree(incumbent, memory)
}

/// Writes steps until they prove `goal`, can prove no more or it is over. Returns what they prove.
pub(crate) fn prove(
    incumbent: &Incumbent<'_>,
    goal: Cost,
    memory: usize,
    steps: &mut Steps<'_>,
) -> Cost {
    match is_for_four(incumbent.instance) {
        true => four::certify::prove(incumbent, goal, memory, steps),
        false => paths::certify::prove(incumbent, goal, memory, steps),
    }
}
