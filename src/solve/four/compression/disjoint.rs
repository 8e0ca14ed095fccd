//! The search for the disjoint problem: the rules, and if it is aided, pruning and components
//! solved apart.
//!
//! Branchings live on a stack of their own. Only a component at most half the size of the graph
//! is solved by a call, so the call stack grows with the logarithm of the graph's size.

use std::ops::{Range, RangeInclusive};

use super::form::Form;
use super::node::{Checkpoint, Node};
use super::rules::{FIRST_BRANCHING, Outcome, RULE_COUNT};
use super::run::Run;
use crate::solve::model::Stopped;

/// An open branching.
struct Fork<F: Form> {
    before: Checkpoint<F>,
    /// Its sets in `Node::branches`.
    branches: Range<usize>,
    next: usize,
}

pub(super) struct Disjoint<'t, F: Form> {
    pub node: Node<F>,
    pub run: &'t mut Run,
    forks: Vec<Fork<F>>,
}

impl<'t, F: Form> Disjoint<'t, F> {
    pub fn new(node: Node<F>, run: &'t mut Run) -> Self {
        Self { node, run, forks: Vec::new() }
    }

    /// Whether the node's cover can be completed within its limit; if so, it has been. Either way
    /// it is for the caller to restore the node.
    pub fn solve(&mut self) -> Result<bool, Stopped> {
        let (outer_forks, outer_branches) = (self.forks.len(), self.node.branches.len());
        loop {
            let next = self.node.branches.len();
            match self.step()? {
                Outcome::Changed => continue,
                Outcome::No => {}
                Outcome::Yes => {
                    self.forks.truncate(outer_forks);
                    self.node.branches.truncate(outer_branches);
                    return Ok(true);
                }
                Outcome::Recurse => {
                    let branches = next..self.node.branches.len();
                    self.forks.push(Fork { before: self.node.checkpoint(), branches, next });
                }
            }
            if !self.enter_next_branch(outer_forks) {
                return Ok(false);
            }
        }
    }

    /// Backtracks to the latest fork with a branch left, and takes that branch.
    fn enter_next_branch(&mut self, outer_forks: usize) -> bool {
        while let Some(fork) = self.forks[outer_forks..].last_mut() {
            if fork.next < fork.branches.end {
                self.run.nodes += u64::from(fork.branches.len() > 1);
                self.node.restore(&fork.before);
                self.node.cut_branch(fork.next);
                fork.next += 1;
                return true;
            }
            self.node.branches.truncate(fork.branches.start);
            self.forks.pop();
        }
        false
    }

    fn step(&mut self) -> Result<Outcome, Stopped> {
        if let Some(outcome) = self.apply(0..FIRST_BRANCHING)? {
            return Ok(outcome);
        }
        if self.run.is_aided() && self.node.components.len() > 1 {
            return self.solve_smallest_component();
        }
        if self.run.is_aided() && self.node.is_hopeless()? {
            return Ok(Outcome::No);
        }
        let outcome = self.apply(FIRST_BRANCHING..RULE_COUNT)?;
        Ok(outcome.expect("rule 24 applies when no other does"))
    }

    fn apply(&mut self, rules: Range<usize>) -> Result<Option<Outcome>, Stopped> {
        let applied = self.node.apply_first_rule(rules)?;
        Ok(applied.map(|(rule, outcome)| {
            self.run.rules[rule] += 1;
            outcome
        }))
    }

    /// Cuts a smallest cover of the smallest component and drops that component, unless it costs
    /// more than the others leave room for.
    fn solve_smallest_component(&mut self) -> Result<Outcome, Stopped> {
        let node = &mut self.node;
        let (whole, limit, budget) = (node.graph.mark(), node.limit, node.budget().unwrap_or(0));
        let count = node.components.len();
        let smallest = (0..count).min_by_key(|&at| node.components[at].len()).unwrap_or(0);

        node.graph.remove_all(&node.components[smallest]);
        let Some(room) = budget.checked_sub(node.packing_bound(budget + 1)?) else {
            return Ok(Outcome::No);
        };
        node.graph.undo(whole);
        for other in (0..count).filter(|&at| at != smallest) {
            node.graph.remove_all(&node.components[other]);
        }
        // The search below lists components anew, so this one is put aside.
        let aside = node.branches.len();
        node.branches.push(node.components[smallest].iter().copied());

        let is_solved = self.minimise(0..=room)?;
        let node = &mut self.node;
        node.limit = limit;
        node.graph.undo(whole);
        node.graph.remove_all(&node.branches[aside]);
        node.branches.truncate(aside);
        Ok(if is_solved { Outcome::Changed } else { Outcome::No })
    }

    /// Completes the cover with as few cuts as possible, if one of the `budgets` is enough and
    /// none below them. Changes the limit.
    pub fn minimise(&mut self, budgets: RangeInclusive<usize>) -> Result<bool, Stopped> {
        let before = self.node.checkpoint();
        let (least, most) = budgets.into_inner();
        let packed = if self.run.is_aided() { self.node.packing_bound(most + 1)? } else { 0 };
        for budget in least.max(packed)..=most {
            self.node.limit = self.node.cover.len() + budget;
            if self.solve()? {
                return Ok(true);
            }
            self.node.restore(&before);
        }
        Ok(false)
    }
}
