//! Paths, and trees in which the way between any two leaves has a path's number of vertices.
//!
//! No two leaves of such a tree stay connected. Cutting an inner vertex of degree d makes at most
//! d − 1 more components, and cutting a leaf saves one. So with those as coefficients, a cover adds
//! up to at least the leaves less one. A path is the case of two leaves.

use fastrand::Rng;

use super::Harvest;
use super::walks::Walks;
use crate::graph::Vertex;
use crate::solve::model::Meter;
use crate::solve::paths::arcs::Arcs;
use crate::solve::paths::relaxation::row::{Origin, Row};
use crate::solve::paths::tuning::separation as tuning;

#[derive(Debug, Clone, Copy)]
struct Member {
    vertex: Vertex,
    /// The first member is its own parent.
    parent: usize,
    coefficient: u32,
    /// The vertices on the way to the nearest leaf, both ends included.
    to_leaf: usize,
}

/// Grows a tree from each start, or only a path unless it `branches`, which needs symmetric arcs.
pub(super) fn separate(
    harvest: &mut Harvest<'_>,
    arcs: &Arcs,
    walks: &mut Walks,
    starts: &[Vertex],
    branches: bool,
    rng: &mut Rng,
    meter: &Meter<'_>,
) {
    if walks.weigh(arcs, &harvest.cuts, rng, meter).is_none() {
        return;
    }
    let (end, length) = (meter.spent() + harvest.effort.walk_steps, arcs.length);
    let heaviest = if branches { tuning::HEAVIEST_TRUNK } else { 1.0 };
    let most_legs = if branches { tuning::MOST_LEGS } else { 1 };
    let mut tree = Vec::new();
    for &start in starts.iter().take_while(|_| meter.spend(5).is_ok() && meter.spent() <= end) {
        tree.splice(.., [Member { vertex: start, parent: 0, coefficient: 0, to_leaf: 1 }]);
        walks.is_taken[start as usize] = true;
        let (mut legs, mut next) = (0, 0);
        while let Some(&Member { vertex, to_leaf, .. }) =
            tree.get(next).filter(|_| legs < most_legs)
        {
            // A leg pays if it weighs less than 1 with its foot, and the first need not. One of more
            // than half a path seldom does. One on a leaf would make a sum of two rows, and no tree
            // that a certificate can state.
            let below = if legs == 0 { heaviest } else { 1.0 - tuning::LEAST_LEG_GAIN };
            let (below, leg) = (
                below - harvest.cuts[vertex as usize],
                (vertex, length.saturating_sub(to_leaf).max(1)),
            );
            if (legs == 0 || (to_leaf > 1 && 2 * leg.1 <= length + 1))
                && walks.extend(arcs, &harvest.cuts, leg, below, meter)
            {
                attach(&mut tree, next, &walks.found);
                meter.charge(4 * tree.len());
                legs += 1;
            } else {
                next += 1;
            }
        }
        tree.iter().for_each(|member| walks.is_taken[member.vertex as usize] = false);
        let terms = tree.iter().map(|member| (member.vertex, member.coefficient));
        let sum: f32 = terms.clone().map(|(v, a)| a as f32 * harvest.cuts[v as usize]).sum();
        if sum < legs as f32 {
            meter.charge(100 + 20 * tree.len());
            let mut row = Row::new(harvest.instance, terms, legs);
            if harvest.is_for_certificate {
                let links = tree.iter().map(|member| [member.vertex, member.parent as u32]);
                row.origin = Origin::Tree(links.collect());
            }
            harvest.offer(row);
        }
    }
}

/// Hangs a leg, listed from its leaf, on the member at `foot`.
fn attach(tree: &mut Vec<Member>, foot: usize, leg: &[Vertex]) {
    tree[foot].coefficient += 1;
    let mut parent = foot;
    for (at, &vertex) in leg.iter().enumerate().rev() {
        tree.push(Member { vertex, parent, coefficient: 1, to_leaf: at + 1 });
        parent = tree.len() - 1;
    }
    for at in (0..tree.len()).rev() {
        let Member { parent, to_leaf, .. } = tree[at];
        tree[parent].to_leaf = tree[parent].to_leaf.min(to_leaf + 1);
    }
    for at in 0..tree.len() {
        tree[at].to_leaf = tree[at].to_leaf.min(tree[tree[at].parent].to_leaf + 1);
    }
}
