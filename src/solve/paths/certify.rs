//! Proves a part's bound again, by the methods that a certificate has steps for: the relaxation,
//! and branch and cut.

use std::sync::Arc;

use super::arcs::Arcs;
use super::branching::Branching;
use super::relaxation::{Root, first_choices};
use super::tuning::WIDEST_GAP;
use crate::graph::Cost;
use crate::solve::model::{Incumbent, Meter, Steps};
use crate::solve::search::tuning::LANES;

/// Writes steps until they prove `goal`, can prove no more or it is over. Returns what they prove.
pub(crate) fn prove(
    incumbent: &Incumbent<'_>,
    goal: Cost,
    memory: usize,
    steps: &mut Steps<'_>,
) -> Cost {
    // A row would leave out the protected vertices that it rests on, so here they are only kept.
    let (instance, meter) = (&Arc::new(incumbent.instance.unprotected()), &Meter::new(incumbent));
    let (arcs, choices) = (&Arc::new(Arcs::new(instance)), first_choices(incumbent.instance));
    let root = (Root::least_bytes(instance) <= memory).then(|| Root::new(instance, arcs, meter));
    let Some(mut root) = root.flatten().map(|root| root.for_certificate(&choices)) else {
        return 0;
    };
    let (mut bound, mut best) = (0, None);
    while bound < goal && !root.has_converged() && !incumbent.is_over() {
        root.improve(goal, memory, meter);
        if let Some(prices) = root.exact_prices().filter(|prices| prices.bound(&choices) > bound) {
            (bound, best) = (prices.bound(&choices), Some(prices));
        }
    }
    if let Some(prices) = best {
        prices.write(&choices, steps);
    }
    let gap = goal.saturating_sub(bound) as f64 / instance.mean_cost();
    if bound >= goal || gap > WIDEST_GAP || root.bytes(LANES) > memory {
        return bound;
    }
    let branching = Branching::new(&root, instance, arcs, memory, meter);
    branching.and_then(|mut own| own.write_tree(incumbent, goal, steps)).unwrap_or(0).max(bound)
}
