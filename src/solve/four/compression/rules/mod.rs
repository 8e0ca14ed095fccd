//! The rules for the disjoint problem: cut at most k free vertices so that no 4-path is left,
//! where neither the kept nor the free vertices hold one on their own.
//!
//! They are those of Dekel Tsur, "An O*(2.619^k) algorithm for 4-path vertex cover"
//! (arXiv:1811.03592), under his numbers, with two repairs: rule 14b, and one more branch in rule
//! 23. Each may assume that no earlier one applies. A *best* cover is a smallest one that cuts free
//! vertices only. A *piece* is a component of the free vertices: a vertex, an edge, a star or a
//! triangle. [`shape`] has the other terms.

mod basic;
mod kept;
mod pieces;
pub(super) mod shape;
mod stars;

use std::ops::Range;

use super::{Form, Node};
use crate::solve::model::Stopped;

/// What a rule did.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Outcome {
    No,
    Yes,
    /// It simplified the graph, and the optimum is the same.
    Changed,
    /// It pushed one or more sets on `branches`. Some best cover contains one of them.
    Recurse,
}

/// A rule's number, and a function that returns `None` if the rule does not apply.
type Rule<F> = (&'static str, fn(&mut Node<F>) -> Option<Outcome>);

pub(super) const RULE_COUNT: usize = 25;

/// The index of rule 7, the first that can branch.
pub(super) const FIRST_BRANCHING: usize = 6;

impl<F: Form> Node<F> {
    /// The rules, in the order they are tried in.
    pub const RULES: [Rule<F>; RULE_COUNT] = [
        ("1", basic::refuse_without_budget),
        ("2", basic::accept_without_paths),
        ("3", basic::drop_pathless_components),
        ("4", basic::enumerate_small_components),
        ("5", basic::keep_dominated_vertices),
        ("6", basic::cut_forced_vertices),
        ("7", kept::branch_on_three_path),
        ("8", kept::cut_beyond_kept_edge),
        ("9", kept::detach_twin_connectors),
        ("10", pieces::branch_on_wide_boundary),
        ("11", pieces::cut_centre_of_contained_piece),
        ("12", pieces::branch_on_triangle),
        ("13", pieces::cut_gate_of_only_split),
        ("14b", pieces::cut_for_enclosed_connector),
        ("14", pieces::branch_on_attached_centre),
        ("15", pieces::branch_on_only_contained_edge),
        ("16", pieces::cut_around_contained_pieces),
        ("17", pieces::cut_only_boundary_vertex),
        ("18", stars::branch_on_attached_boundary_with_leaf),
        ("19", stars::branch_on_attached_boundary),
        ("20", stars::cut_boundary_of_shared_star),
        ("21", stars::branch_on_many_stars),
        ("22", stars::branch_on_large_star_without_leaves),
        ("23", stars::branch_on_large_star),
        ("24", stars::cut_round_ring),
    ];

    /// Applies the first of `RULES[among]` that applies, and returns its index.
    pub fn apply_first_rule(
        &mut self,
        among: Range<usize>,
    ) -> Result<Option<(usize, Outcome)>, Stopped> {
        for index in among {
            let outcome = Self::RULES[index].1(self);
            self.graph.meter().check()?;
            if let Some(outcome) = outcome {
                return Ok(Some((index, outcome)));
            }
        }
        Ok(None)
    }
}
