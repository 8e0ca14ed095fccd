//! Which vertex to branch on.

use super::node::Node;
use crate::graph::{Graph, Vertex};
use crate::solve::basics::knob;
use crate::solve::engines::relaxation::State;

/// A running mean of what a decision gained, per unit of change in the vertex's stay.
#[derive(Debug, Clone, Copy, Default)]
struct PseudoCost {
    gain: f32,
    change: f32,
}

pub(super) struct Chooser {
    /// For each vertex, of cutting it and of keeping it.
    costs: Vec<[PseudoCost; 2]>,
    overall: [PseudoCost; 2],
}

impl Chooser {
    pub fn new(count: usize) -> Self {
        Self {
            costs: vec![Default::default(); count],
            overall: [PseudoCost { gain: 0.1, change: 0.1 }; 2],
        }
    }

    /// Notes the value that a node came to.
    pub fn learn(&mut self, node: &Node, value: f64) {
        let Some(origin) = node.origin else { return };
        let side = usize::from(origin.fix.is_kept);
        let change = if origin.fix.is_kept { 1.0 - origin.stay } else { origin.stay };
        let gain = ((value - origin.value) as f32).clamp(0.0, 3.0);
        let own = &mut self.costs[origin.fix.vertex as usize][side];
        for (cost, memory) in [(own, knob("MEMORY", 0.9) as f32), (&mut self.overall[side], 0.999)]
        {
            *cost = PseudoCost {
                gain: memory * cost.gain + gain,
                change: memory * cost.change + change,
            };
        }
    }

    /// The open vertex that is most undecided, has the most neighbours that stay or are undecided,
    /// and lies nearest to what is fixed: fixes only contradict each other where they meet.
    pub fn choose(
        &self,
        graph: &Graph,
        states: &[State],
        stays: &[f32],
        among: Option<&[bool]>,
    ) -> Option<Vertex> {
        let (pc, wp, prior, fx) = (
            knob("PC", 0.0) as f32,
            knob("WP", 2.0) as f32,
            knob("PRIOR", 0.5) as f32,
            knob("FX", 1.0) as f32,
        );
        let (w0, w1, w2, xa) = (
            knob("W0", 0.2) as f32,
            knob("W1", 3.8) as f32,
            knob("W2", 3.0) as f32,
            knob("XA", 1.0) as f32,
        );
        let score = |v: Vertex| {
            let value = stays[v as usize];
            if value * (1.0 - value) < 1e-3 {
                return 1e-9 * graph.degree(v) as f32;
            }
            let around =
                graph.neighbours(v).iter().map(|&u| (stays[u as usize], states[u as usize]));
            let fixed = around.clone().filter(|&(_, state)| state != State::Open).count() as f32;
            let weight: f32 = around.map(|(value, _)| w0 + value * (w1 - w2 * value)).sum();
            let learned = [0, 1].map(|side| {
                let (own, all) = (self.costs[v as usize][side], self.overall[side]);
                let mean = all.gain / all.change;
                (own.gain + prior * mean) / (own.change + prior) / mean + 1e-3
            });
            (value.powf(xa) * (1.0 - value) + 1e-4)
                * (weight + 0.01).powf(wp)
                * (1.0 + fx * fixed / graph.degree(v).max(1) as f32)
                * (learned[0] * learned[1]).powf(pc)
        };
        let open = graph.vertices().filter(|&v| {
            states[v as usize] == State::Open && among.is_none_or(|among| among[v as usize])
        });
        open.map(|v| (score(v), v)).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, v)| v)
    }
}
