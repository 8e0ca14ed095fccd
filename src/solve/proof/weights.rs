//! Which methods an engine uses on a part, and with what weight.

use super::{Method, Part};
use crate::solve::Engine;
use crate::solve::tuning::{self, weights};

/// `None` if the engine does not use the method.
pub(super) fn weight(engine: Engine, method: Method, part: &Part) -> Option<weights::Weight> {
    use {Engine as E, Method as M};
    let graph = part.instance.graph();
    let (vertices, edges) = (graph.vertex_count(), graph.edge_count());
    let few_stay = vertices <= tuning::DENSE_PART
        && vertices - part.cover.len() <= tuning::FEW_STAYING.min(vertices / 2);
    Some(match (engine, method) {
        // The paper's rules need equal costs.
        (_, M::Compress | M::Windows) if part.instance.costs().is_some() => return None,
        (E::Maxsat, M::Maxsat) | (E::Treewidth, M::Tabulate) => weights::LEADING,
        // Compression chooses Y in two ways: by steps with packings, which suits dense graphs and
        // gives the paper's bound, and by branching on the relaxation, which suits sparse ones.
        (E::Compression, M::Compress) => weights::LEADING,
        (E::Auto | E::Compression, M::Branch) => weights::BRANCH,
        (E::Auto | E::Compression, M::Windows) => weights::WINDOWS,
        (E::Auto | E::Treewidth | E::Compression, M::Relax) => weights::RELAX,
        (E::Auto, M::Anneal) if graph.size() > tuning::LARGE_PART => weights::ANNEAL_LARGE,
        (_, M::Anneal) => weights::ANNEAL,
        (E::Auto, M::Reduce) if graph.size() <= tuning::TINY_PART => return None,
        (E::Auto, M::Glance | M::Reduce) => weights::OPENING,
        (E::Auto, M::Tabulate) if is_wide(part) => weights::TABULATE_WIDE,
        (E::Auto, M::Tabulate) => weights::TABULATE,
        // Where few vertices stay, few choices of Y hold no 4-path, and the relaxation is weak.
        (E::Auto, M::Compress) if few_stay => weights::LEADING,
        (E::Auto, M::Compress) => weights::COMPRESS,
        (E::Auto, M::Patches) => weights::PATCHES,
        (E::Auto, M::Maxsat) if edges <= tuning::MAXSAT_EDGES => weights::MAXSAT,
        _ => return None,
    })
}

/// Where a method's clock starts. On a wide part the first slices of the others take seconds, and
/// gain far less than rounds of the relaxation.
pub(super) fn first_clock(engine: Engine, method: Method, part: &Part) -> f64 {
    let waits = engine == Engine::Auto
        && is_wide(part)
        && !matches!(method, Method::Glance | Method::Reduce | Method::Relax);
    f64::from(waits) * tuning::RELAXATION_HEAD_START * part.instance.graph().size() as f64
}

fn is_wide(part: &Part) -> bool {
    let graph = part.instance.graph();
    graph.size() > tuning::LARGE_PART
        && graph.edge_count() > tuning::WIDE_EDGES * graph.vertex_count()
}
