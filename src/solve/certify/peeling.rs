//! Peels parts off a graph at no loss to the bound, as the reductions do for the solver.
//!
//! Take some vertices of a cover, with the pieces that stay and have no other neighbours. If no
//! cheaper set covers those together, their optimum and that of the rest add up to the whole's.

use std::time::Duration;

use rustc_hash::FxHashMap;

use super::part::Part;
use crate::graph::{Instance, Splitter, Vertex, flags};
use crate::solve::model::Stop;

/// The most vertices of the cover in one part.
const WIDEST: usize = 6;
/// What further passes peel is narrow, and tables take it with the rest.
const MOST_PASSES: usize = 12;
/// A part that takes longer to solve would be no easier to certify than the rest.
const MOST_TIME: Duration = Duration::from_millis(20);

/// Disjoint parts, which leave the other vertices to be a part too.
pub(super) fn peel(whole: &Part, memory: usize, stop: &Stop) -> Vec<Vec<Vertex>> {
    let Part { instance, cover, .. } = whole;
    let graph = instance.graph();
    let is_cut = flags(graph.vertex_count(), cover);
    let stays = |&v: &Vertex| !is_cut[v as usize];
    let lone = graph.vertices().filter(|v| stays(v) && !graph.neighbours(*v).iter().any(stays));
    let mut pieces = graph.components(|v| stays(&v));
    pieces.extend(lone.map(|v| vec![v]));
    let (mut is_peeled, mut parts) = (vec![false; graph.vertex_count()], Vec::new());
    let (mut splitter, mut failures) = (Splitter::new(instance), FxHashMap::default());
    for pass in 0..MOST_PASSES {
        let by_rim = by_rim(instance, &pieces, |v| is_cut[v as usize] && !is_peeled[v as usize]);
        let mut rims: Vec<&Vec<Vertex>> =
            by_rim.keys().filter(|rim| rim.len() <= 1 + pass).collect();
        rims.sort_unstable_by_key(|&rim| (rim.len(), rim));
        for rim in rims.into_iter().take_while(|_| !stop.has_fired()) {
            if rim.iter().any(|&v| is_peeled[v as usize]) {
                continue;
            }
            let within = subsets(rim).filter_map(|subset| by_rim.get(&subset)).flatten();
            let part: Vec<Vertex> = rim.iter().chain(within).copied().collect();
            if failures.insert(rim.clone(), part.len()) == Some(part.len()) {
                continue;
            }
            let part = Part::new(part, &mut splitter, &is_cut);
            if let Ok(None) = part.cheaper_cover(memory, &stop.child(Some(MOST_TIME))) {
                part.names.iter().for_each(|&v| is_peeled[v as usize] = true);
                parts.push(part.names);
            }
        }
        pieces.retain(|piece| !is_peeled[piece[0] as usize]);
    }
    parts
}

/// The vertices of the pieces, by their few neighbours in the cover: their *rim*.
fn by_rim(
    instance: &Instance,
    pieces: &[Vec<Vertex>],
    is_cut: impl Fn(Vertex) -> bool,
) -> FxHashMap<Vec<Vertex>, Vec<Vertex>> {
    let mut by_rim: FxHashMap<_, Vec<Vertex>> = FxHashMap::default();
    for piece in pieces {
        let around = piece.iter().flat_map(|&v| instance.graph().neighbours(v)).copied();
        let mut rim: Vec<Vertex> = around.filter(|&u| is_cut(u)).collect();
        rim.sort_unstable();
        rim.dedup();
        if (1..=WIDEST).contains(&rim.len()) {
            by_rim.entry(rim).or_default().extend(piece);
        }
    }
    by_rim
}

fn subsets(set: &[Vertex]) -> impl Iterator<Item = Vec<Vertex>> {
    (1..1 << set.len())
        .map(|bits| (0..set.len()).filter(|at| bits >> at & 1 == 1).map(|at| set[at]).collect())
}
