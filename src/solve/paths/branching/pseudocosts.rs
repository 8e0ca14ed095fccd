//! How much branching on each vertex has raised the bound so far.
//!
//! On a sparse graph the gap lies in a few spots, and the solution is undecided in many more. A
//! tree that branches on those others first repeats the spots' proof below each of their nodes.

use crate::graph::Vertex;
use crate::solve::model::Fix;
use crate::solve::paths::tuning::branching as tuning;

#[derive(Debug, Clone, Copy, Default)]
struct Gains {
    sum: f64,
    count: f64,
}

/// Each pair is for cutting and for keeping.
pub(super) struct Pseudocosts {
    of_vertices: Vec<[Gains; 2]>,
    of_all: [Gains; 2],
}

impl Pseudocosts {
    pub fn new(vertex_count: usize) -> Self {
        let of_all = [Gains { sum: tuning::FIRST_GAIN, count: 1.0 }; 2];
        Self { of_vertices: vec![Default::default(); vertex_count], of_all }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.of_vertices[..])
    }

    /// Notes what a fix has gained, in mean costs.
    pub fn note(&mut self, fix: Fix, gain: f64, is_closed: bool) {
        let least = if is_closed { tuning::CLOSING_GAIN } else { 0.0 };
        for sides in [&mut self.of_vertices[fix.vertex as usize], &mut self.of_all] {
            let Gains { sum, count } = &mut sides[usize::from(fix.is_kept)];
            *sum += gain.clamp(least, tuning::MOST_GAIN);
            *count += 1.0;
        }
    }

    /// The product of the two sides' mean gains, each over the usual one. A vertex starts with one
    /// usual gain on each side.
    pub fn promise(&self, v: Vertex) -> f32 {
        let sides = self.of_vertices[v as usize].iter().zip(&self.of_all);
        let mean = |(own, all): (&Gains, &Gains)| {
            (own.sum * all.count / all.sum + 1.0) / (own.count + 1.0)
        };
        sides.map(mean).product::<f64>() as f32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_vertex_that_gained_on_both_sides_comes_before_an_untried_one_and_an_idle_one_after() {
        let mut costs = Pseudocosts::new(4);
        for (v, gains) in [(0, [0.5, 0.5]), (2, [1.0, 0.0]), (3, [0.0, -0.1])] {
            costs.note(Fix::cut(v), gains[0], false);
            costs.note(Fix::keep(v), gains[1], false);
        }
        let [both, untried, one_side, idle] = [0, 1, 2, 3].map(|v| costs.promise(v));
        assert!(both > untried && both > one_side && one_side > idle && untried > idle);
    }
}
