//! The choice of Y: which vertices of the old cover to keep in the graph.
//!
//! Each is decided in turn, to be cut again or kept, and a packing prunes partial choices. Once
//! all are decided, the free vertices hold no 4-path, and the disjoint search takes over.
//!
//! The *pivot* is always kept. The search is complete if the old cover without the pivot is a
//! smallest cover of the graph without the pivot: a better cover then cannot hold the pivot, and
//! cannot do better on a component that cuts of old vertices have parted from it.

use super::disjoint::Disjoint;
use super::form::Form;
use super::form::Side::{Any, Free, Kept};
use super::meter::Stopped;
use super::node::{Checkpoint, Node};
use super::rules::shape::is_forced;
use super::tally::Tally;
use crate::graph::Vertex;

/// A cover to improve on.
pub(super) struct OldCover {
    pub pivot: Vertex,
    /// The rest of the cover.
    pub others: Vec<Vertex>,
    /// One flag for each vertex of the graph, set for `others`.
    pub is_other: Vec<bool>,
}

#[derive(Debug, Clone, Copy)]
pub(super) enum Decision {
    Cut(Vertex),
    Keep(Vertex),
}

enum Verdict {
    Hopeless,
    Decided,
    BranchOn(Vertex),
}

pub(super) struct Chooser<'a, F: Form> {
    old: &'a OldCover,
    disjoint: Disjoint<'a, F>,
    /// The decisions that lead to the current node, each with the state before it.
    path: Vec<(Decision, Checkpoint<F>)>,
}

impl<'a, F: Form> Chooser<'a, F> {
    pub fn new(graph: F, old: &'a OldCover, tally: &'a mut Tally) -> Self {
        let disjoint = Disjoint::new(Node::new(graph, old.others.len()), tally);
        Self { old, disjoint, path: Vec::new() }
    }

    /// A smaller cover that agrees with `decisions`.
    pub fn search(&mut self, decisions: &[Decision]) -> Result<Option<Vec<Vertex>>, Stopped> {
        let is_found = self.walk(decisions, usize::MAX, |chooser| chooser.disjoint.solve())?;
        Ok(is_found.then(|| self.disjoint.node.cover.clone()))
    }

    /// The partial choices that `depth` decisions leave open. Together they make up the search.
    pub fn share_out(&mut self, depth: usize) -> Result<Vec<Vec<Decision>>, Stopped> {
        let mut shares = Vec::new();
        self.walk(&[], depth, |chooser| {
            shares.push(chooser.path.iter().map(|(decision, _)| *decision).collect());
            Ok(false)
        })?;
        Ok(shares)
    }

    /// Visits the choices that are whole or `depth` deep, until `visit` returns true. If it never
    /// does, the graph is left as it was.
    fn walk(
        &mut self,
        decisions: &[Decision],
        depth: usize,
        mut visit: impl FnMut(&mut Self) -> Result<bool, Stopped>,
    ) -> Result<bool, Stopped> {
        // A stop may have interrupted the last walk's undoing.
        self.disjoint.node.graph.meter().check()?;
        let start = self.disjoint.node.checkpoint();
        if is_forced(&self.disjoint.node.graph, self.old.pivot) {
            return Ok(false);
        }
        self.decide(Decision::Keep(self.old.pivot));
        decisions.iter().for_each(|&decision| self.decide(decision));
        loop {
            self.disjoint.tally.nodes += 1;
            match self.examine()? {
                Verdict::BranchOn(v) if self.path.len() < depth => {
                    self.path.push((Decision::Cut(v), self.disjoint.node.checkpoint()));
                    self.decide(Decision::Cut(v));
                    continue;
                }
                Verdict::Hopeless => {}
                Verdict::BranchOn(_) | Verdict::Decided => {
                    if visit(self)? {
                        return Ok(true);
                    }
                }
            }
            if !self.keep_latest_cut() {
                self.disjoint.node.restore(&start);
                return Ok(false);
            }
        }
    }

    /// Backtracks to the latest decision to cut, and keeps that vertex instead.
    fn keep_latest_cut(&mut self) -> bool {
        while let Some((decision, before)) = self.path.pop() {
            if let Decision::Cut(v) = decision {
                self.disjoint.node.restore(&before);
                self.path.push((Decision::Keep(v), before));
                self.decide(Decision::Keep(v));
                return true;
            }
        }
        false
    }

    fn decide(&mut self, decision: Decision) {
        match decision {
            Decision::Cut(v) => self.disjoint.node.cut(v),
            Decision::Keep(v) => self.disjoint.node.graph.keep(v),
        }
    }

    fn examine(&mut self) -> Result<Verdict, Stopped> {
        let node = &mut self.disjoint.node;
        for &v in &self.old.others {
            // Keeping v would put a 4-path among the kept vertices.
            if node.graph.is_in(v, Free) && is_forced(&node.graph, v) {
                node.cut(v);
            }
        }
        if !self.settle_parted_components()? || self.disjoint.node.is_hopeless()? {
            return Ok(Verdict::Hopeless);
        }
        let g = &self.disjoint.node.graph;
        let undecided = self.old.others.iter().copied().filter(|&v| g.is_in(v, Free));
        let urgency = |&v: &Vertex| g.degree(v, Any) + g.degree(v, Kept);
        Ok(undecided.max_by_key(urgency).map_or(Verdict::Decided, Verdict::BranchOn))
    }

    /// Gives each component without the pivot its old cover. Returns false if one has a vertex of
    /// Y, because the choice that cuts that vertex is as good.
    fn settle_parted_components(&mut self) -> Result<bool, Stopped> {
        let Node { graph: g, components, cover, .. } = &mut self.disjoint.node;
        g.list_components(components);
        g.meter().check()?;
        for component in components.iter().filter(|list| !list.contains(&self.old.pivot)) {
            for &v in component.iter().filter(|&&v| self.old.is_other[v as usize]) {
                if g.is_in(v, Kept) {
                    return Ok(false);
                }
                cover.push(v);
            }
            g.remove_all(component);
        }
        Ok(true)
    }
}
