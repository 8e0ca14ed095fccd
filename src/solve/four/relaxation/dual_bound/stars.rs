//! Raises the vertices' own duals until no star gains.

use super::lanes::{add, any_positive, minus, zip};
use super::{DualBound, refill};
use crate::graph::Vertex;
use crate::solve::four::relaxation::Relaxation;
use crate::solve::four::relaxation::skeleton::Skeleton;
use crate::solve::model::Meter;

/// An edge's two arcs, each with its leaf and its centre. In the first, the leaf has more degree.
#[inline(always)]
fn arcs(skeleton: &Skeleton, edge: usize) -> [(usize, Vertex, Vertex); 2] {
    let [low, high] = skeleton.ends(edge);
    [(2 * edge, high, low), (2 * edge + 1, low, high)]
}

impl<const LANES: usize> DualBound<LANES> {
    /// Finds what each centre's best star gains, and the leaves that deserve a column.
    #[inline(always)]
    pub(super) fn settle_leaves(
        &mut self,
        relaxation: &Relaxation<LANES>,
        meter: &Meter<'_>,
    ) -> Option<()> {
        let Relaxation { skeleton, annotated, scale, .. } = relaxation;
        let noticeable = (scale.unit as f64 * scale.typical * 1e-4) as i64;
        let mut gaining = Vec::new();
        self.gaining_leaves.clear();
        // A leaf of more degree than its centre pays for what the centre cannot absorb, which
        // settles its other stars too.
        for edge in 0..skeleton.edge_count() {
            meter.spend(3 + LANES / 2).ok()?;
            let [(arc, leaf, centre), _] = arcs(skeleton, edge);
            let slack = self.star_cost(centre);
            let gain =
                zip(self.leaf_gain(leaf, arc), slack, |gain, slack| (gain - slack.max(0)).max(0));
            if any_positive(minus(gain, [noticeable; LANES])) && annotated.allows_leaf(centre, leaf)
            {
                add(&mut self.reduced_alone[leaf as usize], gain);
                self.gaining_leaves.push((leaf, gain.into_iter().fold(0, i64::max), centre));
            }
        }
        refill(&mut self.surcharges, relaxation.model.cliques.total(), [0; LANES]);
        for edge in 0..skeleton.edge_count() {
            meter.spend(6 + LANES).ok()?;
            for (arc, leaf, centre) in arcs(skeleton, edge) {
                let gain = self.leaf_gain(leaf, arc).map(|gain| gain.max(0));
                if any_positive(gain) && annotated.allows_leaf(centre, leaf) {
                    // A star has one leaf in a clique, so only the best of those counts.
                    let surcharge = &mut self.surcharges[skeleton.limit_of_arc[arc] as usize];
                    let rise = minus(gain, *surcharge).map(|rise| rise.max(0));
                    add(surcharge, rise);
                    add(&mut self.star_gains[centre as usize], rise);
                    if any_positive(minus(gain, [noticeable; LANES])) {
                        gaining.push((arc, leaf, centre));
                    }
                }
            }
        }
        for (arc, leaf, centre) in gaining {
            let whole = self.star_cost(centre).map(|cost| -cost);
            let gain =
                zip(whole, self.leaf_gain(leaf, arc), i64::min).into_iter().fold(0, i64::max);
            if gain > 0 {
                self.gaining_leaves.push((leaf, gain, centre));
            }
        }
        Some(())
    }

    /// Makes each centre pay for its best star, and notes the least that a star with a vertex
    /// loses.
    #[inline(always)]
    pub(super) fn settle_centres(
        &mut self,
        relaxation: &Relaxation<LANES>,
        meter: &Meter<'_>,
    ) -> Option<()> {
        let Relaxation { skeleton, annotated, .. } = relaxation;
        for v in 0..self.star_gains.len() {
            self.reduced_alone[v] = zip(self.reduced_alone[v], self.star_gains[v], i64::max);
            let as_centre = self.star_cost(v as Vertex);
            self.reduced_staying[v] = zip(self.reduced_staying[v], as_centre, i64::min);
        }
        for edge in 0..skeleton.edge_count() {
            meter.spend(6 + LANES).ok()?;
            for (arc, leaf, centre) in arcs(skeleton, edge) {
                if annotated.allows_leaf(centre, leaf) {
                    let star = self.star_cost(centre);
                    let as_leaf =
                        zip(star, self.leaf_gain(leaf, arc), |star, gain| star - gain.min(0));
                    let least = &mut self.reduced_staying[leaf as usize];
                    *least = zip(*least, as_leaf, i64::min);
                }
            }
        }
        Some(())
    }
}
