//! Light paths, where a vertex weighs what it is cut. The lightest walks that never turn back are
//! quick to find for all vertices at once, and guide a short search.

use fastrand::Rng;

use crate::graph::Vertex;
use crate::solve::model::Meter;
use crate::solve::paths::arcs::{Arcs, OUT};
use crate::solve::paths::tuning::separation as tuning;

const NO_VERTEX: Vertex = Vertex::MAX;

/// The lightest walks of some length after a vertex: any, and one that does not begin with `first`.
#[derive(Debug, Clone, Copy)]
struct Lightest {
    weight: f32,
    first: Vertex,
    otherwise: f32,
}

impl Lightest {
    #[inline]
    fn avoiding(self, v: Vertex) -> f32 {
        if self.first == v { self.otherwise } else { self.weight }
    }
}

#[derive(Debug, Default)]
pub(super) struct Walks {
    /// For each length from 0, and each vertex.
    lightest: Vec<Lightest>,
    pub is_taken: Vec<bool>,
    /// What [`Walks::extend`] has found, from its far end.
    pub found: Vec<Vertex>,
    tries_left: usize,
}

impl Walks {
    pub const BYTES_PER_STEP: usize = size_of::<Lightest>();

    /// Weights may rise afterwards. `None` if it is over first.
    pub fn weigh(
        &mut self,
        arcs: &Arcs,
        weights: &[f32],
        rng: &mut Rng,
        meter: &Meter<'_>,
    ) -> Option<()> {
        let count = weights.len();
        // Noise breaks ties, which would else all go to the same vertices.
        let weights: Vec<f32> =
            weights.iter().map(|weight| weight + tuning::NOISE * rng.f32()).collect();
        self.is_taken.resize(count, false);
        self.lightest.clear();
        self.lightest.resize(count, Lightest { weight: 0.0, first: NO_VERTEX, otherwise: 0.0 });
        for shorter in (0..arcs.length - 1).map(|length| length * count) {
            for (v, around) in (0..).zip(arcs.side(OUT).iter()) {
                meter.spend(4 + 2 * around.len()).ok()?;
                let mut own =
                    Lightest { weight: f32::INFINITY, first: NO_VERTEX, otherwise: f32::INFINITY };
                for &u in around {
                    let weight =
                        weights[u as usize] + self.lightest[shorter + u as usize].avoiding(v);
                    let is_best = weight < own.weight;
                    let second = if is_best { own.weight } else { weight };
                    own.otherwise = if second < own.otherwise { second } else { own.otherwise };
                    (own.weight, own.first) =
                        if is_best { (weight, u) } else { (own.weight, own.first) };
                }
                self.lightest.push(own);
            }
        }
        Some(())
    }

    /// Looks for a path of `count` vertices after `v` that are not taken, and weigh less than
    /// `below`. If it finds one, they are taken.
    pub fn extend(
        &mut self,
        arcs: &Arcs,
        weights: &[f32],
        (v, count): (Vertex, usize),
        below: f32,
        meter: &Meter<'_>,
    ) -> bool {
        self.found.clear();
        self.tries_left = tuning::TRIES_PER_VERTEX * count;
        self.descend(arcs, weights, (v, count), below, meter)
    }

    fn descend(
        &mut self,
        arcs: &Arcs,
        weights: &[f32],
        (v, count): (Vertex, usize),
        below: f32,
        meter: &Meter<'_>,
    ) -> bool {
        let Some(rest) = count.checked_sub(1) else { return true };
        let (around, mut tried) = (arcs.next(OUT, v), (f32::MIN, 0));
        while self.tries_left > 0 {
            self.tries_left -= 1;
            meter.charge(10 + 3 * around.len());
            let (lightest, mut best) = (&self.lightest[rest * weights.len()..], (below, NO_VERTEX));
            for &u in around {
                let weight = weights[u as usize] + lightest[u as usize].avoiding(v);
                if weight < best.0 && (weight, u) > tried && !self.is_taken[u as usize] {
                    best = (weight, u);
                }
            }
            let u = best.1;
            if u == NO_VERTEX {
                break;
            }
            self.is_taken[u as usize] = true;
            if self.descend(arcs, weights, (u, rest), below - weights[u as usize], meter) {
                self.found.push(u);
                return true;
            }
            (self.is_taken[u as usize], tried) = (false, best);
        }
        false
    }
}
