//! The open cubes of one search. They are the leaves of a tree, so they always hold every cover,
//! and the least of their bounds is a bound.
//!
//! A leaf is *due* while its bound is below the goal. The [`NodeQueue`] hands those out deepest
//! first, which keeps the tree small.

use std::collections::BTreeMap;

use super::queue::{LeafId, NodeQueue};
use super::tuning::MOST_FRONTIER_NODES;
use crate::graph::{Cost, Vertex};
use crate::solve::model::{CLOSED, Node, Tree};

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
    /// The number of the last lease that took it, or a leaf below it.
    lease: u64,
    kind: Kind,
}

impl Entry {
    fn leased_leaf(parent: u32, depth: u32) -> Self {
        Self { parent, depth, lease: 0, kind: Kind::Leaf { bound: 0, is_leased: true } }
    }
}

#[derive(Debug, Default)]
pub(super) struct Frontier {
    entries: Vec<Entry>,
    vacant: Vec<u32>,
    /// The due leaves that are not leased.
    due: NodeQueue,
    /// How many leaves have each bound.
    bounds: BTreeMap<Cost, usize>,
    goal: Cost,
    cutoff: Cost,
    leases: u64,
}

impl Frontier {
    /// Nothing is due until [`Frontier::aim`].
    pub fn new(tree: &Tree) -> Self {
        let entries = vec![Entry::leased_leaf(ROOT, 0)];
        let mut frontier = Self { entries, cutoff: CLOSED, ..Self::default() };
        frontier.graft(ROOT, tree, 0, &mut Vec::new());
        frontier
    }

    pub fn bound(&self) -> Cost {
        self.bounds.first_key_value().map_or(0, |(&bound, _)| bound)
    }

    pub fn goal(&self) -> Cost {
        self.goal
    }

    pub fn bytes(&self) -> usize {
        (size_of::<Entry>() + size_of::<LeafId>()) * self.entries.capacity()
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
        self.cutoff = cutoff;
        if std::mem::replace(&mut self.goal, goal) != goal {
            // In the tree's order, so that a slice gets cubes of one region.
            let (_, mut leaves) = self.extract(|_| true);
            leaves.retain(|&leaf| {
                let kind = self.entries[leaf as usize].kind;
                matches!(kind, Kind::Leaf { bound, is_leased: false } if bound < goal)
            });
            self.due = NodeQueue::of(leaves);
        }
    }

    /// Takes up to `most` due leaves. Returns a tree in which only those are open, and the leaves
    /// in its order.
    pub fn lease(&mut self, most: usize) -> (Tree, Vec<LeafId>) {
        self.leases += 1;
        for mut at in self.due.take(most) {
            if let Kind::Leaf { is_leased, .. } = &mut self.entries[at as usize].kind {
                *is_leased = true;
            }
            while std::mem::replace(&mut self.entries[at as usize].lease, self.leases)
                != self.leases
            {
                at = self.entries[at as usize].parent;
            }
        }
        self.extract(|entry| entry.lease == self.leases)
    }

    /// All of it, with the leased leaves as they were.
    pub fn tree(&self) -> Tree {
        self.extract(|_| true).0
    }

    fn extract(&self, is_chosen: impl Fn(&Entry) -> bool) -> (Tree, Vec<LeafId>) {
        let (mut nodes, mut leaves, mut stack) = (Vec::new(), Vec::new(), vec![ROOT]);
        while let Some(at) = stack.pop() {
            let entry = &self.entries[at as usize];
            nodes.push(match entry.kind {
                _ if !is_chosen(entry) => Node::Leaf(CLOSED),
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
        let mut due = Vec::new();
        leaves.iter().for_each(|&leaf| self.shelve(leaf, self.bound_of(leaf), &mut due));
        self.due.add_unclaimed(due);
    }

    /// Replaces each leased leaf by its subtree, and tells whether that changed anything.
    pub fn replace(&mut self, leaves: &[LeafId], subtrees: &[Tree]) -> bool {
        let (mut is_changed, mut due) = (false, Vec::new());
        for (&leaf, subtree) in leaves.iter().zip(subtrees) {
            let bound = self.uncount(leaf);
            is_changed |= !matches!(subtree.nodes(), &[Node::Leaf(new)] if new <= bound);
            self.graft(leaf, subtree, bound, &mut due);
        }
        due.sort_by_key(|&leaf| self.entries[leaf as usize].depth);
        self.due.hand_back(due);
        is_changed
    }

    fn graft(&mut self, at: u32, tree: &Tree, least: Cost, due: &mut Vec<LeafId>) {
        // The new entries count as leased until their turn, so that none is merged away before it.
        let (mut next, mut kept_sides) = (Some(at), Vec::new());
        for &node in tree.nodes() {
            let Some(at) = next.take().or_else(|| kept_sides.pop()) else { break };
            match node {
                Node::Leaf(bound) => {
                    let (leaf, bound) = self.merge_upward(at, bound.max(least));
                    *self.bounds.entry(bound).or_default() += 1;
                    self.shelve(leaf, bound, due);
                }
                Node::Split(vertex) => {
                    let children = [(); 2].map(|()| self.allocate(at));
                    self.entries[at as usize].kind = Kind::Split { vertex, children };
                    next = Some(children[0]);
                    kept_sides.push(children[1]);
                }
            }
        }
    }

    fn allocate(&mut self, parent: u32) -> u32 {
        let entry = Entry::leased_leaf(parent, self.entries[parent as usize].depth + 1);
        let at = self.vacant.pop().unwrap_or(self.entries.len() as u32);
        self.entries.resize(self.entries.len().max(at as usize + 1), entry);
        self.entries[at as usize] = entry;
        at
    }

    /// Makes a new leaf one with its sibling if neither will be needed again. In a large
    /// tree it is enough that neither is needed for the present goal.
    fn merge_upward(&mut self, mut leaf: LeafId, mut own: Cost) -> (LeafId, Cost) {
        let is_large = self.entries.len() - self.vacant.len() > MOST_FRONTIER_NODES;
        let enough = if is_large && self.goal > 0 { self.goal } else { self.cutoff };
        let enough = enough.max(self.goal);
        while leaf != ROOT && own >= enough {
            let parent = self.entries[leaf as usize].parent;
            let Kind::Split { children: [a, b], .. } = self.entries[parent as usize].kind else {
                break;
            };
            let sibling = a ^ b ^ leaf;
            let Kind::Leaf { bound, is_leased: false } = self.entries[sibling as usize].kind else {
                break;
            };
            if bound < enough {
                break;
            }
            self.uncount(sibling);
            self.vacant.extend([a, b]);
            (leaf, own) = (parent, own.min(bound));
        }
        (leaf, own)
    }

    fn shelve(&mut self, leaf: LeafId, bound: Cost, due: &mut Vec<LeafId>) {
        self.entries[leaf as usize].kind = Kind::Leaf { bound, is_leased: false };
        due.extend((bound < self.goal).then_some(leaf));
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
            Kind::Split { .. } => unreachable!("a leaf is only split by the result to its lease"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
                    subtrees.push(Tree::chain(&[(depth as u32, depth + 1)], depth + 1));
                });
                assert!(frontier.replace(&leaves, &subtrees));
                largest = largest.max(frontier.entries.len() - frontier.vacant.len());
            }
        }
        assert_eq!(frontier.tree(), Tree::leaf(DEPTH));
        assert!((MOST_FRONTIER_NODES..MOST_FRONTIER_NODES + 5000).contains(&largest), "{largest}");
    }
}
