//! The methods for paths of any length.

mod relaxing;
mod searching;
mod tables;

use super::cache::PartCache;
use crate::solve::model::{Engine, MethodSpec};
use crate::solve::search::method::{Method, Profile, Share, SliceRun};

/// Of two that are equally due, the earlier goes first.
pub(crate) const METHODS: &[&dyn Method<PartCache>] = &[
    &tables::Fringe,
    &searching::Annealing,
    &relaxing::RootRelaxation,
    &tables::Tabulation,
    &relaxing::Patches,
    &relaxing::BranchAndCut,
    &searching::MaxSat,
];

type Run<'a> = SliceRun<'a, PartCache>;

/// The methods that an engine uses on a part, with their shares.
pub(crate) fn shares(engine: Engine, part: &Profile) -> impl Iterator<Item = (MethodSpec, Share)> {
    METHODS.iter().filter_map(move |method| Some((method.spec(), method.share(engine, part)?)))
}
