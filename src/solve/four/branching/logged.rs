//! A search that writes each leaf to a certificate. It fixes no vertices by reduced costs, for which
//! a certificate has no step.

use fastrand::Rng;

use super::node::Node;
use super::{Branching, Dive};
use crate::graph::{Cost, Instance, Vertex, flags};
use crate::solve::four::relaxation::State;
use crate::solve::model::{Incumbent, Meter, Prices, Steps};
use crate::solve::search::tuning::LANES;

/// Why a node is a leaf.
pub(super) enum Closure {
    Duals(Prices, Cost),
    /// No vertex is open.
    Decided,
    /// These images of the vertices take another node's covers to its own.
    Mirror(Vec<Vertex>),
}

pub(crate) struct LoggedSearch<'a> {
    branching: Branching,
    dive: Dive<'a, LANES>,
    /// The least bound of a leaf so far.
    least: Cost,
}

impl<'a> LoggedSearch<'a> {
    /// The instance has no demands.
    pub fn new(branching: Branching, incumbent: &'a Incumbent<'a>, goal: Cost) -> Self {
        let (waiting, leaves) = (vec![Node::of_cube(&[], 0)], Some(Vec::new()));
        let dive = Dive { waiting, leaves, ..Dive::new(incumbent, goal, None) };
        Self { branching, dive, least: Cost::MAX }
    }

    /// Goes on for about `effort`. Returns the bound once the whole tree is written.
    pub fn advance(&mut self, effort: u64, steps: &mut Steps<'_>, rng: &mut Rng) -> Option<Cost> {
        let (meter, instance) = (&Meter::new(self.dive.incumbent), self.dive.incumbent.instance);
        while meter.spent() < effort && !steps.has_failed() {
            let is_open = self.branching.round(&mut self.dive, rng, meter).is_some();
            for leaf in self.dive.leaves.iter_mut().flat_map(|leaves| leaves.drain(..)) {
                self.least = self.least.min(write(leaf, instance, steps));
            }
            if !is_open {
                return meter.check().ok().map(|()| self.least);
            }
        }
        None
    }
}

/// Returns the leaf's bound, unless other leaves have it.
fn write((node, closure): (Node, Closure), instance: &Instance, steps: &mut Steps<'_>) -> Cost {
    steps.node(&node.fixes);
    if let Closure::Mirror(images) = closure {
        steps.mirror(&images);
        return Cost::MAX;
    }
    let decided: Vec<Vertex> = node.fixes.iter().map(|fix| fix.vertex).collect();
    let (is_decided, cut) = (flags(node.states.len(), &decided), node.vertices(State::Cut));
    let is_kept = |v: Vertex| node.states[v as usize] == State::Kept;
    for &v in cut.iter().filter(|&&v| !is_decided[v as usize]) {
        let mut path = vec![v];
        let is_whole = lengthen(&mut path, true, instance, &is_kept);
        debug_assert!(is_whole, "only a path with the kept vertices cuts one that is not decided");
        steps.force(&path);
    }
    match closure {
        Closure::Duals(prices, bound) if prices.fit() => {
            steps.duals(prices);
            bound
        }
        _ => instance.cost_of(&cut),
    }
}

/// Makes a path whole with kept vertices at its end, and then at its start if it `may_turn`.
fn lengthen(
    path: &mut Vec<Vertex>,
    may_turn: bool,
    instance: &Instance,
    is_kept: &impl Fn(Vertex) -> bool,
) -> bool {
    if path.len() == instance.path_vertices() {
        return true;
    }
    for &next in instance.graph().neighbours(path[path.len() - 1]) {
        if is_kept(next) && !path.contains(&next) {
            path.push(next);
            if lengthen(path, may_turn, instance, is_kept) {
                return true;
            }
            path.pop();
        }
    }
    if may_turn {
        path.reverse();
        if lengthen(path, false, instance, is_kept) {
            return true;
        }
        path.reverse();
    }
    false
}
