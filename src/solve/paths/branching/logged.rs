//! A search that writes each leaf to a certificate.

use fastrand::Rng;

use super::{Branching, Dive};
use crate::graph::{Cost, Effort, Instance, Vertex, flags};
use crate::solve::model::{Fix, Incumbent, Meter, Steps};
use crate::solve::paths::arcs::Arcs;
use crate::solve::paths::finder::{Finder, Found};
use crate::solve::paths::relaxation::{Choice, ExactPrices};
use crate::solve::paths::tuning::THOROUGH_STEPS;

/// A node that is closed, with its duals unless it needs none.
pub(super) struct Leaf {
    pub number: usize,
    pub choices: Vec<Choice>,
    pub duals: Option<ExactPrices>,
}

impl Branching {
    /// Searches for covers below `goal`. Returns the bound if the whole tree gets written.
    pub fn write_tree(
        &mut self,
        incumbent: &Incumbent<'_>,
        goal: Cost,
        steps: &mut Steps<'_>,
    ) -> Option<Cost> {
        let (arcs, meter, rng) =
            (self.arcs.clone(), &Meter::new(incumbent), &mut Rng::with_seed(0));
        let mut dive =
            Dive { leaves: Some(Vec::new()), ..Dive::new(incumbent, goal, &arcs, meter) };
        dive.cubes.push((dive.forest.add_leaf(0), Vec::new()));
        let (mut lanes, mut least) = (Default::default(), Cost::MAX);
        while !steps.has_failed() && self.round(&mut lanes, &mut dive, rng).is_some() {
            for leaf in dive.leaves.iter_mut().flat_map(|leaves| leaves.drain(..)) {
                let fixes = dive.forest.fixes_of(leaf.number);
                least = least.min(write(leaf, &fixes, incumbent.instance, &arcs, steps, meter));
            }
        }
        (dive.open(&lanes) == 0 && meter.check().is_ok()).then_some(least)
    }
}

/// Returns the leaf's bound.
fn write(
    Leaf { mut choices, duals, .. }: Leaf,
    fixes: &[Fix],
    instance: &Instance,
    arcs: &Arcs,
    steps: &mut Steps<'_>,
    meter: &Meter<'_>,
) -> Cost {
    steps.node(fixes);
    let is_kept = |v: Vertex| choices[v as usize] == Choice::Kept;
    if duals.is_none()
        && let Ok(Some(path)) = instance.find_path(is_kept, Effort::ROUTINE)
    {
        steps.force(&path);
        return Cost::MAX;
    }
    let is_decided = flags(choices.len(), &fixes.iter().map(|fix| fix.vertex).collect::<Vec<_>>());
    let (mut finder, mut cut) = (Finder::new(arcs, is_kept), Vec::new());
    for (v, choice) in (0..).zip(&mut choices).filter(|(_, choice)| **choice == Choice::Cut) {
        if is_decided[v as usize] {
            cut.push(v);
        } else if finder.through(v, THOROUGH_STEPS, meter) == Found::Path {
            steps.force(finder.path());
            cut.push(v);
        } else {
            *choice = Choice::Open;
        }
    }
    duals.map_or(0, |duals| duals.write(&choices, steps)).max(instance.cost_of(&cut))
}
