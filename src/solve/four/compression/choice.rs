//! The choice of Y: which vertices of the old cover to keep in the graph.
//!
//! Each is decided in turn, to be cut again or kept, and if it is aided, a packing prunes partial
//! choices. Once all are decided, the free vertices hold no 4-path, and the disjoint search takes
//! over.
//!
//! The *pivot* is always kept. The search is complete if the old cover without the pivot is a
//! smallest cover of the graph without the pivot: a better cover then cannot hold the pivot, and
//! cannot do better on a component that cuts of old vertices have parted from it.

use super::disjoint::Disjoint;
use super::form::Form;
use super::form::Side::{Any, Free, Kept};
use super::node::{Checkpoint, Node};
use super::rules::shape::is_forced;
use super::run::Run;
use crate::graph::Vertex;
use crate::solve::model::{Fix, Stopped};

/// A cover to improve on.
pub(super) struct OldCover {
    pub pivot: Vertex,
    /// The rest of the cover.
    pub others: Vec<Vertex>,
    /// One flag for each vertex of the graph, set for `others`.
    pub is_other: Vec<bool>,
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
    path: Vec<(Fix, Checkpoint<F>)>,
}

impl<'a, F: Form> Chooser<'a, F> {
    pub fn new(graph: F, old: &'a OldCover, run: &'a mut Run) -> Self {
        let disjoint = Disjoint::new(Node::new(graph, old.others.len()), run);
        Self { old, disjoint, path: Vec::new() }
    }

    /// A smaller cover that agrees with `decisions`. If there is none, the graph is left as it was.
    pub fn search(&mut self, decisions: &[Fix]) -> Result<Option<Vec<Vertex>>, Stopped> {
        // A stop may have interrupted the last search's undoing.
        self.disjoint.node.graph.meter().check()?;
        let start = self.disjoint.node.checkpoint();
        let mut is_open = [Fix::keep(self.old.pivot)].iter().chain(decisions).all(|&fix| {
            let g = &self.disjoint.node.graph;
            let is_possible =
                g.is_in(fix.vertex, Free) && !(fix.is_kept && is_forced(g, fix.vertex));
            is_possible.then(|| self.decide(fix)).is_some()
        });
        self.disjoint.node.graph.meter().check()?;
        while is_open {
            self.disjoint.run.nodes += 1;
            match self.examine()? {
                Verdict::BranchOn(v) => {
                    self.path.push((Fix::cut(v), self.disjoint.node.checkpoint()));
                    self.decide(Fix::cut(v));
                }
                Verdict::Decided if self.disjoint.solve()? => {
                    return Ok(Some(self.disjoint.node.cover.clone()));
                }
                Verdict::Decided | Verdict::Hopeless => is_open = self.keep_latest_cut(),
            }
        }
        self.disjoint.node.restore(&start);
        Ok(None)
    }

    /// After a search that was stopped: the further decisions that lead to what it had left to do.
    pub fn open_choices(&self) -> Vec<Vec<Fix>> {
        let path: Vec<Fix> = self.path.iter().map(|(fix, _)| *fix).collect();
        let other_side = |at: usize| [&path[..at], &[Fix::keep(path[at].vertex)]].concat();
        let cuts = (0..path.len()).filter(|&at| !path[at].is_kept);
        cuts.map(other_side).chain([path.clone()]).collect()
    }

    /// Backtracks to the latest decision to cut, and keeps that vertex instead.
    fn keep_latest_cut(&mut self) -> bool {
        while let Some((Fix { vertex, is_kept }, before)) = self.path.pop() {
            if !is_kept {
                self.disjoint.node.restore(&before);
                self.path.push((Fix::keep(vertex), before));
                self.decide(Fix::keep(vertex));
                return true;
            }
        }
        false
    }

    fn decide(&mut self, fix: Fix) {
        let node = &mut self.disjoint.node;
        if fix.is_kept { node.graph.keep(fix.vertex) } else { node.cut(fix.vertex) }
    }

    fn examine(&mut self) -> Result<Verdict, Stopped> {
        let node = &mut self.disjoint.node;
        for &v in &self.old.others {
            // Keeping v would put a 4-path among the kept vertices.
            if node.graph.is_in(v, Free) && is_forced(&node.graph, v) {
                node.cut(v);
            }
        }
        let is_aided = self.disjoint.run.is_aided();
        if is_aided && (!self.settle_parted_components()? || self.disjoint.node.is_hopeless()?) {
            return Ok(Verdict::Hopeless);
        }
        let g = &self.disjoint.node.graph;
        let undecided = self.old.others.iter().copied().filter(|&v| g.is_in(v, Free));
        let urgency = |&v: &Vertex| is_aided.then(|| g.degree(v, Any) + g.degree(v, Kept));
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
