//! The open cubes of one proof. They are the leaves of a tree, so they always hold every cover,
//! and the least of their bounds is a bound.
//!
//! A leaf is *due* while its bound is below the goal. Due leaves are leased newest first, and of
//! those the deepest. That keeps the tree small, and a slot that reports gets its own cubes back,
//! whose solutions it still has.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use crate::graph::{Cost, Vertex};
use crate::solve::basics::cubes::{CLOSED, Node, Tree};
use crate::solve::tuning::MOST_FRONTIER_NODES;

pub(super) type LeafId = u32;
const ROOT: u32 = 0;

#[derive(Debug, Clone, Copy)]
enum Kind {
    Leaf { bound: Cost, is_leased: bool },
    Split { vertex: Vertex, children: [u32; 2] },
}

#[derive(Debug, Clone, Copy)]
struct Entry {
    parent: u32,
    depth: u32,
    /// The number of the answer that made it.
    origin: u64,
    kind: Kind,
}

#[derive(Debug)]
pub(super) struct Frontier {
    entries: Vec<Entry>,
    vacant: Vec<u32>,
    /// The leaves that are not leased are in one of these two.
    due: BTreeSet<(Reverse<(u64, u32)>, LeafId)>,
    later: BTreeSet<(Cost, LeafId)>,
    /// How many leaves have each bound.
    bounds: BTreeMap<Cost, usize>,
    goal: Cost,
    cutoff: Cost,
    answers: u64,
}

impl Frontier {
    /// Nothing is due until [`Frontier::aim`].
    pub fn new(tree: &Tree) -> Self {
        let root = Entry {
            parent: ROOT,
            depth: 0,
            origin: 0,
            kind: Kind::Leaf { bound: 0, is_leased: true },
        };
        let (vacant, due, later, bounds) = Default::default();
        let mut frontier = Self {
            entries: vec![root],
            vacant,
            due,
            later,
            bounds,
            goal: 0,
            cutoff: CLOSED,
            answers: 0,
        };
        frontier.graft(ROOT, tree, 0);
        frontier
    }

    pub fn bound(&self) -> Cost {
        self.bounds.first_key_value().map_or(0, |(&bound, _)| bound)
    }

    pub fn goal(&self) -> Cost {
        self.goal
    }

    /// How many leaves could be leased.
    pub fn due(&self) -> usize {
        self.due.len()
    }

    /// How many are due or leased.
    pub fn below_goal(&self) -> usize {
        self.bounds.range(..self.goal).map(|(_, count)| count).sum()
    }

    /// Makes the leaves below `goal` due. Those that reach `cutoff` will never be needed.
    pub fn aim(&mut self, goal: Cost, cutoff: Cost) {
        let has_fallen = goal < self.goal;
        (self.goal, self.cutoff) = (goal, cutoff);
        if has_fallen {
            std::mem::take(&mut self.due).into_iter().for_each(|(_, leaf)| self.shelve(leaf));
        }
        let reached = self.later.split_off(&(goal, 0));
        std::mem::replace(&mut self.later, reached)
            .into_iter()
            .for_each(|(_, leaf)| self.shelve(leaf));
    }

    /// Takes up to `most` due leaves. Returns a tree in which only those are open, and the leaves
    /// in its order.
    pub fn lease(&mut self, most: usize) -> (Tree, Vec<LeafId>) {
        let mut on_the_way = FxHashSet::default();
        for (_, mut at) in std::iter::from_fn(|| self.due.pop_first()).take(most) {
            if let Kind::Leaf { is_leased, .. } = &mut self.entries[at as usize].kind {
                *is_leased = true;
            }
            while on_the_way.insert(at) {
                at = self.entries[at as usize].parent;
            }
        }
        self.extract(|at| on_the_way.contains(&at))
    }

    /// All of it, with the leased leaves as they were.
    #[cfg(any(test, feature = "server"))]
    pub fn tree(&self) -> Tree {
        self.extract(|_| true).0
    }

    fn extract(&self, is_chosen: impl Fn(u32) -> bool) -> (Tree, Vec<LeafId>) {
        let (mut nodes, mut leaves, mut stack) = (Vec::new(), Vec::new(), vec![ROOT]);
        while let Some(at) = stack.pop() {
            nodes.push(match self.entries[at as usize].kind {
                _ if !is_chosen(at) => Node::Leaf(CLOSED),
                Kind::Leaf { bound, .. } => {
                    leaves.push(at);
                    Node::Leaf(bound)
                }
                Kind::Split { vertex, children: [cut, kept] } => {
                    stack.extend([kept, cut]);
                    Node::Split(vertex)
                }
            });
        }
        (Tree::from_preorder(nodes).expect("the entries are a tree"), leaves)
    }

    /// Opens leased leaves again, as they were.
    pub fn release(&mut self, leaves: &[LeafId]) {
        leaves.iter().for_each(|&leaf| self.shelve(leaf));
    }

    /// Replaces each leased leaf by its subtree, and tells whether that changed anything.
    pub fn replace(&mut self, leaves: &[LeafId], subtrees: &[Tree]) -> bool {
        let mut is_changed = false;
        self.answers += 1;
        for (&leaf, subtree) in leaves.iter().zip(subtrees) {
            let bound = self.uncount(leaf);
            is_changed |= !matches!(subtree.nodes(), &[Node::Leaf(new)] if new <= bound);
            self.entries[leaf as usize].origin = self.answers;
            self.graft(leaf, subtree, bound);
        }
        is_changed
    }

    fn graft(&mut self, at: u32, tree: &Tree, least: Cost) {
        let (mut stack, mut leaves) = (vec![at], Vec::new());
        for &node in tree.nodes() {
            let Some(at) = stack.pop() else { break };
            self.entries[at as usize].kind = match node {
                Node::Leaf(bound) => {
                    leaves.push(at);
                    Kind::Leaf { bound: bound.max(least), is_leased: true }
                }
                Node::Split(vertex) => {
                    let children = [(); 2].map(|()| self.allocate(at));
                    stack.extend(children.into_iter().rev());
                    Kind::Split { vertex, children }
                }
            };
        }
        // The new leaves count as leased until their turn, so that none is merged away before it.
        leaves.into_iter().for_each(|leaf| self.merge_upward(leaf));
    }

    fn allocate(&mut self, parent: u32) -> u32 {
        let depth = self.entries[parent as usize].depth + 1;
        let entry = Entry {
            parent,
            depth,
            origin: self.answers,
            kind: Kind::Leaf { bound: 0, is_leased: true },
        };
        let at = self.vacant.pop().unwrap_or(self.entries.len() as u32);
        self.entries.resize(self.entries.len().max(at as usize + 1), entry);
        self.entries[at as usize] = entry;
        at
    }

    /// Shelves a new leaf, as one with its sibling if neither will be needed again. In a large
    /// tree it is enough that neither is needed for the present goal.
    fn merge_upward(&mut self, mut leaf: LeafId) {
        let is_large = self.entries.len() - self.vacant.len() > MOST_FRONTIER_NODES;
        let enough = if is_large && self.goal > 0 { self.goal } else { self.cutoff };
        while leaf != ROOT {
            let (parent, own) = (self.entries[leaf as usize].parent, self.bound_of(leaf));
            let Kind::Split { children: [a, b], .. } = self.entries[parent as usize].kind else {
                break;
            };
            let sibling = a ^ b ^ leaf;
            let Kind::Leaf { bound, is_leased: false } = self.entries[sibling as usize].kind else {
                break;
            };
            if own.min(bound) < enough.max(self.goal) {
                break;
            }
            self.later.remove(&(bound, sibling));
            self.uncount(sibling);
            self.vacant.extend([a, b]);
            self.entries[parent as usize].kind =
                Kind::Leaf { bound: own.min(bound), is_leased: true };
            leaf = parent;
        }
        *self.bounds.entry(self.bound_of(leaf)).or_default() += 1;
        self.shelve(leaf);
    }

    fn shelve(&mut self, leaf: LeafId) {
        let (bound, entry) = (self.bound_of(leaf), &mut self.entries[leaf as usize]);
        entry.kind = Kind::Leaf { bound, is_leased: false };
        if bound < self.goal {
            self.due.insert((Reverse((entry.origin, entry.depth)), leaf));
        } else {
            self.later.insert((bound, leaf));
        }
    }

    fn uncount(&mut self, leaf: LeafId) -> Cost {
        let bound = self.bound_of(leaf);
        let count = self.bounds.entry(bound).or_insert(1);
        *count -= 1;
        if *count == 0 {
            self.bounds.remove(&bound);
        }
        bound
    }

    fn bound_of(&self, leaf: LeafId) -> Cost {
        match self.entries[leaf as usize].kind {
            Kind::Leaf { bound, .. } => bound,
            Kind::Split { .. } => unreachable!("a leaf is only split by the answer to its lease"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::basics::cubes::Fix;
    use crate::testing::Rng;

    const DEPTH: usize = 17;

    /// A made-up search: a cube's bound is its depth, and each slice splits its cubes once.
    #[test]
    fn a_frontier_stays_small_and_ends_as_one_leaf() {
        let (rng, mut frontier) = (&mut Rng::with_seed(0), Frontier::new(&Tree::leaf(0)));
        let (mut out, mut largest) = (Vec::new(), 0);
        for goal in [DEPTH - 1, DEPTH] {
            frontier.aim(goal, DEPTH);
            while frontier.bound() < goal {
                while out.len() < 8 && frontier.due() > 0 {
                    out.push(frontier.lease(rng.usize(1..20)));
                }
                let (tree, leaves) = out.swap_remove(rng.usize(..out.len()));
                if rng.u8(..10) == 0 {
                    frontier.release(&leaves);
                    continue;
                }
                let mut subtrees = Vec::new();
                tree.for_each_cube(|fixes, _| {
                    let depth = fixes.len();
                    assert!(fixes.iter().zip(0..).all(|(fix, at)| fix.vertex == at));
                    subtrees.push(Tree::around(
                        vec![(vec![Fix::cut(depth as u32)], depth + 1)],
                        depth + 1,
                    ));
                });
                assert!(frontier.replace(&leaves, &subtrees));
                largest = largest.max(frontier.entries.len() - frontier.vacant.len());
            }
        }
        assert_eq!(frontier.tree(), Tree::leaf(DEPTH));
        assert!((MOST_FRONTIER_NODES..MOST_FRONTIER_NODES + 5000).contains(&largest), "{largest}");
    }
}
