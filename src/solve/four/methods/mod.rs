//! The methods for paths of four vertices. Each is one type, and [`METHODS`] lists them all.

mod compressing;
mod cores;
mod dense;
mod improving;
mod opening;
mod relaxing;
mod tables;

use super::cache::PartCache;
use super::compression::Setting;
use super::tuning;
use crate::solve::model::{Engine, MethodSpec, Size, Work};
use crate::solve::search::method::{Method, Profile, Share, SliceRun};

/// Of two that are equally due, the earlier goes first.
pub(crate) const METHODS: &[&dyn Method<PartCache>] = &[
    &opening::QuickTries,
    &opening::Reductions,
    &relaxing::RootRelaxation,
    &improving::Annealing,
    &tables::Tabulation,
    &dense::RussianDolls,
    &compressing::Compression(Setting::Aided),
    &compressing::Compression(Setting::Paper),
    &improving::Patches,
    &relaxing::BranchAndBound::OnAnyVertex,
    &relaxing::BranchAndBound::OnTheCover,
    &cores::MaxSat,
];

type Run<'a> = SliceRun<'a, PartCache>;

/// The methods that an engine uses on a part, with their shares.
pub(crate) fn shares(engine: Engine, part: &Profile) -> impl Iterator<Item = (MethodSpec, Share)> {
    METHODS.iter().filter_map(move |method| {
        let (spec, mut share) = (method.spec(), method.share(engine, part)?);
        // There the first slices of the others take seconds, and gain far less than the root does.
        if engine == Engine::Auto
            && is_wide(part)
            && !matches!(spec.work, Work::Opening | Work::Root)
        {
            share.head_start = tuning::RELAXATION_HEAD_START * (part.vertices + part.edges) as f64;
        }
        Some((spec, share))
    })
}

fn is_wide(part: &Profile) -> bool {
    part.size >= Size::Large && part.edges > tuning::WIDE_EDGES * part.vertices
}

/// Whether an engine's own form of the graph would pass the memory limit, by enough to matter.
fn is_too_vast(slice: &Run<'_>, bytes_per_size: usize) -> bool {
    slice.class() == Size::Vast && slice.size() * bytes_per_size > slice.memory
}
