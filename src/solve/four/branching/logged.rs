//! A search that writes each leaf to a certificate. It neither fixes vertices by reduced costs nor
//! uses symmetry, for which a certificate has no steps.

use fastrand::Rng;

use super::node::Node;
use super::{Branching, Dive};
use crate::graph::{Cost, Instance, Vertex, flags};
use crate::solve::four::relaxation::State;
use crate::solve::model::{Incumbent, Meter, Prices, Steps};
use crate::solve::search::tuning::LANES;

/// A node that is closed, and the duals that close it, unless all its vertices are decided.
pub(super) type Leaf = (Node, Option<(Prices, Cost)>);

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

/// Returns the leaf's bound.
fn write((node, duals): Leaf, instance: &Instance, steps: &mut Steps<'_>) -> Cost {
    steps.node(&node.fixes);
    let decided: Vec<Vertex> = node.fixes.iter().map(|fix| fix.vertex).collect();
    let (is_decided, cut) = (flags(node.states.len(), &decided), node.vertices(State::Cut));
    let is_kept = |v: Vertex| node.states[v as usize] == State::Kept;
    for &v in cut.iter().filter(|&&v| !is_decided[v as usize]) {
        let mut path = vec![v];
        let is_whole = lengthen(&mut path, true, instance, &is_kept);
        debug_assert!(is_whole, "only a path with the kept vertices cuts one that is not decided");
        steps.force(&path);
    }
    match duals.filter(|(prices, _)| prices.fit()) {
        Some((prices, bound)) => {
            steps.duals(prices);
            bound
        }
        None => instance.cost_of(&cut),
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
