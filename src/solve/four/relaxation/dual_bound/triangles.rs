//! Raises the vertices' own duals until no triangle gains.
//!
//! Each thread settles some triangles on a copy of those duals. Raising a dual makes no piece gain,
//! so the highest of the copies settle them all.

use std::ops::Range;

use multiversion::multiversion;

use super::lanes::{Lanes, add, any_positive, minus, zip};
use super::{DualBound, PROHIBITIVE};
use crate::graph::Vertex;
use crate::solve::four::annotated::Demand;
use crate::solve::four::relaxation::Relaxation;
use crate::solve::model::Meter;

/// The fields of a [`DualBound`] that triangles change.
struct Settled<const LANES: usize> {
    reduced_alone: Vec<Lanes<LANES>>,
    reduced_staying: Vec<Lanes<LANES>>,
    best_triangles: Vec<(i64, [Vertex; 3])>,
}

impl<const LANES: usize> DualBound<LANES> {
    pub(super) fn settle_triangles(
        &mut self,
        relaxation: &Relaxation<LANES>,
        meter: &Meter<'_>,
    ) -> Option<()> {
        let ranges = relaxation.skeleton.upward.even_ranges(meter.threads());
        let shares = meter.spread(ranges, |lowest, meter| settle(self, relaxation, lowest, meter));
        let all = shares.into_iter().reduce(|a, b| Some(a?.merged(b?)))??;
        (self.reduced_alone, self.reduced_staying) = (all.reduced_alone, all.reduced_staying);
        self.best_triangles = all.best_triangles;
        Some(())
    }
}

/// Settles the triangles whose corner of least degree is among `lowest`.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn settle<const LANES: usize>(
    bound: &DualBound<LANES>,
    relaxation: &Relaxation<LANES>,
    lowest: Range<usize>,
    meter: &Meter<'_>,
) -> Option<Settled<LANES>> {
    let Relaxation { skeleton, annotated, .. } = relaxation;
    let count = annotated.demands.len();
    let mut settled = Settled {
        reduced_alone: bound.reduced_alone.clone(),
        reduced_staying: vec![[PROHIBITIVE; LANES]; count],
        best_triangles: vec![(0, [0; 3]); count],
    };
    let (upper_ends, mut edge_from_a) = (skeleton.upward.items(), vec![usize::MAX; count]);
    let is_plain = |v: Vertex| annotated.demand(v) == Demand::Nothing;
    for a in lowest.map(|a| a as Vertex).filter(|&a| is_plain(a)) {
        let own = skeleton.edges_above(a).filter(|&edge| is_plain(upper_ends[edge]));
        own.clone().for_each(|edge| edge_from_a[upper_ends[edge] as usize] = edge);
        for ab in own.clone() {
            let (b, mut found) = (upper_ends[ab], 0);
            for bc in skeleton.edges_above(b) {
                let c = upper_ends[bc];
                if let ac @ ..usize::MAX = edge_from_a[c as usize] {
                    found += 1;
                    settled.add(bound, relaxation, [a, b, c], [ab, bc, ac]);
                }
            }
            meter.spend(4 + skeleton.edges_above(b).len() + (6 + LANES) * found).ok()?;
        }
        own.for_each(|edge| edge_from_a[upper_ends[edge] as usize] = usize::MAX);
    }
    Some(settled)
}

impl<const LANES: usize> Settled<LANES> {
    #[inline(always)]
    fn add(
        &mut self,
        bound: &DualBound<LANES>,
        relaxation: &Relaxation<LANES>,
        corners: [Vertex; 3],
        edges: [usize; 3],
    ) {
        let mut gain = [0; LANES];
        for (corner, edge) in corners.into_iter().zip(edges) {
            add(&mut gain, minus(bound.refunds[edge], self.reduced_alone[corner as usize]));
        }
        if any_positive(gain) {
            // A clique that holds all three edges refunds two, not three.
            for clique in relaxation.skeleton.holders(edges[0], edges[1]) {
                gain = minus(gain, bound.duals[clique as usize]);
            }
            if any_positive(gain) {
                let most = gain.into_iter().fold(0, i64::max);
                for corner in corners {
                    let best = &mut self.best_triangles[corner as usize];
                    *best = (*best).max((most, corners));
                }
                // The corner of most degree has the most other triangles, which this settles too.
                add(&mut self.reduced_alone[corners[2] as usize], gain.map(|gain| gain.max(0)));
            }
        }
        for corner in corners {
            let least = &mut self.reduced_staying[corner as usize];
            *least = zip(*least, gain, |least, gain| least.min(-gain));
        }
    }

    fn merged(mut self, other: Self) -> Self {
        for v in 0..self.reduced_alone.len() {
            self.reduced_alone[v] = zip(self.reduced_alone[v], other.reduced_alone[v], i64::max);
            self.reduced_staying[v] =
                zip(self.reduced_staying[v], other.reduced_staying[v], i64::min);
            self.best_triangles[v] = self.best_triangles[v].max(other.best_triangles[v]);
        }
        self
    }
}
