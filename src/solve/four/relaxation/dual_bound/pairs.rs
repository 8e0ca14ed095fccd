//! Where only pairs stay, raises the vertices' own duals until no lone vertex and no pair gains.

use super::lanes::{Lanes, add, minus, zip};
use super::{DualBound, refill};
use crate::graph::Vertex;
use crate::solve::four::relaxation::Relaxation;
use crate::solve::model::Meter;

/// The arc from the leaf to the centre, the leaf, and the centre.
type Pair = (usize, Vertex, Vertex);

impl<const LANES: usize> DualBound<LANES> {
    #[inline(always)]
    pub(super) fn settle_pairs(
        &mut self,
        relaxation: &Relaxation<LANES>,
        meter: &Meter<'_>,
    ) -> Option<()> {
        let Relaxation { model, skeleton, annotated, scale, .. } = relaxation;
        let noticeable = (scale.unit as f64 * scale.typical * 1e-4) as i64;
        refill(&mut self.surcharges, model.cliques.total(), [0; LANES]);
        for (alone, &gain) in self.reduced_alone.iter_mut().zip(&self.star_gains) {
            *alone = zip(*alone, gain, i64::max);
        }
        let mut pairs: Vec<Pair> = Vec::with_capacity(skeleton.edge_count());
        self.gaining_leaves.clear();
        for edge in 0..skeleton.edge_count() {
            meter.spend(12 + 2 * LANES).ok()?;
            let [leaf, centre] = skeleton.ends(edge);
            if annotated.allows_leaf(centre, leaf) {
                let pair = (skeleton.arc(edge, centre), leaf, centre);
                let most = self.pair_gain(pair).into_iter().fold(0, i64::max);
                self.gaining_leaves.extend((most > noticeable).then_some((leaf, most, centre)));
                pairs.push(pair);
            }
        }
        // The end of more degree has the most other pairs, which this settles too.
        for &pair @ (_, _, centre) in &pairs {
            let gain = self.pair_gain(pair).map(|gain| gain.max(0));
            add(&mut self.reduced_alone[centre as usize], gain);
        }
        self.reduced_staying.clear();
        for v in annotated.graph().vertices() {
            self.reduced_staying.push(self.star_cost(v));
        }
        for &pair @ (_, leaf, centre) in &pairs {
            let gain = self.pair_gain(pair);
            for end in [leaf, centre] {
                let least = &mut self.reduced_staying[end as usize];
                *least = zip(*least, gain, |least, gain| least.min(-gain));
            }
        }
        Some(())
    }

    #[inline(always)]
    fn pair_gain(&self, (arc, leaf, centre): Pair) -> Lanes<LANES> {
        minus(self.leaf_gain(leaf, arc), self.star_cost(centre))
    }
}
