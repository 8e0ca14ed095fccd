//! Proves a part's bound again, by the methods that a certificate has steps for: the relaxation,
//! and branch and cut.

use std::sync::Arc;

use super::arcs::Arcs;
use super::branching::Branching;
use super::relaxation::{ExactPrices, Root, first_choices};
use super::tuning::{NARROW_GAP, WIDEST_GAP};
use crate::graph::{Cost, Instance};
use crate::solve::model::{Incumbent, Meter, Steps};
use crate::solve::search::tuning::LANES;

/// A relaxation that has proven its goal or can prove no more, with its best duals and their bound.
struct Relaxed {
    instance: Arc<Instance>,
    arcs: Arc<Arcs>,
    root: Root,
    prices: Option<ExactPrices>,
    bound: Cost,
}

impl Relaxed {
    /// `None` if it does not fit the memory, or it is over first.
    fn new(incumbent: &Incumbent<'_>, goal: Cost, memory: usize) -> Option<Self> {
        // A row would leave out the protected vertices that it rests on, so here they are only kept.
        let (instance, meter) =
            (Arc::new(incumbent.instance.unprotected()), &Meter::new(incumbent));
        let (arcs, choices) = (Arc::new(Arcs::new(&instance)), first_choices(incumbent.instance));
        (Root::least_bytes(&instance) <= memory).then_some(())?;
        let mut root = Root::new(&instance, &arcs, meter)?.for_certificate(&choices);
        let (mut bound, mut prices) = (0, None);
        while bound < goal && !root.has_converged() && !incumbent.is_over() {
            root.improve(goal, memory, meter);
            if let Some(now) = root.exact_prices().filter(|now| now.bound(&choices) > bound) {
                (bound, prices) = (now.bound(&choices), Some(now));
            }
        }
        Some(Self { instance, arcs, root, prices, bound })
    }

    /// In mean costs.
    fn gap(&self, goal: Cost) -> f64 {
        goal.saturating_sub(self.bound) as f64 / self.instance.mean_cost()
    }
}

pub(crate) fn has_small_tree(incumbent: &Incumbent<'_>, memory: usize) -> bool {
    let goal = incumbent.upper();
    Relaxed::new(incumbent, goal, memory).is_some_and(|relaxed| relaxed.gap(goal) <= NARROW_GAP)
}

/// Writes steps until they prove `goal`, can prove no more or it is over. Returns what they prove.
pub(crate) fn prove(
    incumbent: &Incumbent<'_>,
    goal: Cost,
    memory: usize,
    steps: &mut Steps<'_>,
) -> Cost {
    let Some(relaxed) = Relaxed::new(incumbent, goal, memory) else { return 0 };
    let (gap, Relaxed { instance, arcs, root, prices, bound }) = (relaxed.gap(goal), relaxed);
    if let Some(prices) = prices {
        prices.write(&first_choices(incumbent.instance), steps);
    }
    if bound >= goal || gap > WIDEST_GAP || root.bytes(LANES) > memory {
        return bound;
    }
    let branching = Branching::new(&root, &instance, &arcs, memory, &Meter::new(incumbent));
    branching.and_then(|mut own| own.write_tree(incumbent, goal, steps)).unwrap_or(0).max(bound)
}
