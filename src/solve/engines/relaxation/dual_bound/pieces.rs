//! Raises the vertices' own prices until no triangle and no star gains.

use super::lanes::{add, any_positive, minus, zip};
use super::{DualBound, PROHIBITIVE, refill};
use crate::graph::Vertex;
use crate::solve::basics::marked::Demand;
use crate::solve::basics::poll::Poll;
use crate::solve::engines::relaxation::Relaxation;
use crate::solve::engines::relaxation::skeleton::Skeleton;

/// An edge's two arcs, each with its leaf and its centre. In the first, the leaf has more degree.
#[inline(always)]
fn arcs(skeleton: &Skeleton, edge: usize) -> [(usize, Vertex, Vertex); 2] {
    let [low, high] = skeleton.ends(edge);
    [(2 * edge, high, low), (2 * edge + 1, low, high)]
}

impl<const LANES: usize> DualBound<LANES> {
    #[inline(always)]
    pub(super) fn settle_triangles(
        &mut self,
        relaxation: &Relaxation<LANES>,
        poll: &mut Poll<'_>,
    ) -> Option<()> {
        let Relaxation { skeleton, marked, .. } = relaxation;
        let count = marked.demands.len();
        refill(&mut self.losses_staying, count, [PROHIBITIVE; LANES]);
        refill(&mut self.best_triangles, count, (0, [0; 3]));
        let (upper_ends, mut edge_from_a) = (skeleton.upward.items(), vec![usize::MAX; count]);
        let is_plain = |v: Vertex| marked.demand(v) == Demand::Nothing;
        for a in (0..count as Vertex).filter(|&a| is_plain(a)) {
            let own = skeleton.edges_above(a).filter(|&edge| is_plain(upper_ends[edge]));
            own.clone().for_each(|edge| edge_from_a[upper_ends[edge] as usize] = edge);
            for ab in own.clone() {
                let (b, mut found) = (upper_ends[ab], 0);
                for bc in skeleton.edges_above(b) {
                    let c = upper_ends[bc];
                    if let ac @ ..usize::MAX = edge_from_a[c as usize] {
                        found += 1;
                        self.settle_triangle(relaxation, [a, b, c], [ab, bc, ac]);
                    }
                }
                poll.spend(4 + skeleton.edges_above(b).len() + (6 + LANES) * found)?;
            }
            own.for_each(|edge| edge_from_a[upper_ends[edge] as usize] = usize::MAX);
        }
        Some(())
    }

    #[inline(always)]
    fn settle_triangle(
        &mut self,
        relaxation: &Relaxation<LANES>,
        corners: [Vertex; 3],
        edges: [usize; 3],
    ) {
        let mut gain = [0; LANES];
        for (corner, edge) in corners.into_iter().zip(edges) {
            add(&mut gain, minus(self.refunds[edge], self.losses_alone[corner as usize]));
        }
        if any_positive(gain) {
            // A clique that holds all three edges refunds two, not three.
            for clique in relaxation.skeleton.holders(edges[0], edges[1]) {
                gain = minus(gain, self.prices[clique as usize]);
            }
            if any_positive(gain) {
                let most = gain.into_iter().fold(0, i64::max);
                for corner in corners {
                    let best = &mut self.best_triangles[corner as usize];
                    *best = (*best).max((most, corners));
                }
                // The corner of most degree has the most other triangles, which this settles too.
                add(&mut self.losses_alone[corners[2] as usize], gain.map(|gain| gain.max(0)));
            }
        }
        for corner in corners {
            let loss = &mut self.losses_staying[corner as usize];
            *loss = zip(*loss, gain, |loss, gain| loss.min(-gain));
        }
    }

    /// Finds what each centre's best star gains, and the leaves that deserve a column.
    #[inline(always)]
    pub(super) fn settle_leaves(
        &mut self,
        relaxation: &Relaxation<LANES>,
        poll: &mut Poll<'_>,
    ) -> Option<()> {
        let Relaxation { skeleton, marked, scale, .. } = relaxation;
        let noticeable = (scale.unit as f64 * scale.typical * 1e-4) as i64;
        let mut gaining = Vec::new();
        self.gaining_leaves.clear();
        // A leaf of more degree than its centre pays for what the centre cannot absorb, which
        // settles its other stars too.
        for edge in 0..skeleton.edge_count() {
            poll.spend(3 + LANES / 2)?;
            let [(arc, leaf, centre), _] = arcs(skeleton, edge);
            let slack = minus(self.losses_alone[centre as usize], self.star_gains[centre as usize]);
            let gain =
                zip(self.leaf_gain(leaf, arc), slack, |gain, slack| (gain - slack.max(0)).max(0));
            if any_positive(minus(gain, [noticeable; LANES])) && marked.allows_leaf(centre, leaf) {
                add(&mut self.losses_alone[leaf as usize], gain);
                self.gaining_leaves.push((leaf, gain.into_iter().fold(0, i64::max), centre));
            }
        }
        refill(&mut self.surcharges, relaxation.model.cliques.total(), [0; LANES]);
        for edge in 0..skeleton.edge_count() {
            poll.spend(6 + LANES)?;
            for (arc, leaf, centre) in arcs(skeleton, edge) {
                let gain = self.leaf_gain(leaf, arc).map(|gain| gain.max(0));
                if any_positive(gain) && marked.allows_leaf(centre, leaf) {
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
            let whole = minus(self.star_gains[centre as usize], self.losses_alone[centre as usize]);
            let gain =
                zip(whole, self.leaf_gain(leaf, arc), i64::min).into_iter().fold(0, i64::max);
            if gain > 0 {
                self.gaining_leaves.push((leaf, gain, centre));
            }
        }
        Some(())
    }

    /// Makes each centre pay for its best star, and notes the least that a star with a vertex loses.
    #[inline(always)]
    pub(super) fn settle_centres(
        &mut self,
        relaxation: &Relaxation<LANES>,
        poll: &mut Poll<'_>,
    ) -> Option<()> {
        let Relaxation { skeleton, marked, .. } = relaxation;
        for v in 0..self.star_gains.len() {
            self.losses_alone[v] = zip(self.losses_alone[v], self.star_gains[v], i64::max);
            let as_centre = minus(self.losses_alone[v], self.star_gains[v]);
            self.losses_staying[v] = zip(self.losses_staying[v], as_centre, i64::min);
        }
        for edge in 0..skeleton.edge_count() {
            poll.spend(6 + LANES)?;
            for (arc, leaf, centre) in arcs(skeleton, edge) {
                if marked.allows_leaf(centre, leaf) {
                    let star =
                        minus(self.losses_alone[centre as usize], self.star_gains[centre as usize]);
                    let as_leaf =
                        zip(star, self.leaf_gain(leaf, arc), |star, gain| star - gain.min(0));
                    let loss = &mut self.losses_staying[leaf as usize];
                    *loss = zip(*loss, as_leaf, i64::min);
                }
            }
        }
        Some(())
    }
}
