//! The trees that one slice grows, one from each of its cubes.

use crate::graph::{Cost, Vertex};
use crate::solve::model::{Fix, Node, Tree};

#[derive(Debug, Clone, Copy)]
struct Entry {
    bound: Cost,
    /// The vertex, and the child that cuts it. The one that keeps it comes next.
    split: Option<(Vertex, usize)>,
    parent: Option<usize>,
}

#[derive(Debug, Default)]
pub(super) struct Forest {
    entries: Vec<Entry>,
}

impl Forest {
    /// The cubes' own leaves come first.
    pub fn add_leaf(&mut self, bound: Cost) -> usize {
        self.entries.push(Entry { bound, split: None, parent: None });
        self.entries.len() - 1
    }

    pub fn bound(&self, leaf: usize) -> Cost {
        self.entries[leaf].bound
    }

    pub fn raise(&mut self, leaf: usize, bound: Cost) {
        self.entries[leaf].bound = bound.max(self.bound(leaf));
    }

    /// Returns the leaf that cuts the vertex, and the one that keeps it.
    pub fn split(&mut self, leaf: usize, vertex: Vertex) -> [usize; 2] {
        let children = [self.bound(leaf); 2].map(|bound| self.add_leaf(bound));
        self.entries[leaf].split = Some((vertex, children[0]));
        children.iter().for_each(|&child| self.entries[child].parent = Some(leaf));
        children
    }

    /// The way to a leaf from its cube.
    pub fn fixes_of(&self, mut leaf: usize) -> Vec<Fix> {
        let mut fixes = Vec::new();
        while let Some(parent) = self.entries[leaf].parent {
            let split = self.entries[parent].split;
            fixes.extend(split.map(|(vertex, cutting)| Fix { vertex, is_kept: leaf != cutting }));
            leaf = parent;
        }
        fixes.reverse();
        fixes
    }

    /// The trees of the first `count` entries. One whose leaves all reach `cutoff` is one leaf.
    pub fn into_trees(mut self, count: usize, cutoff: Cost) -> Vec<Tree> {
        for at in (0..self.entries.len()).rev() {
            if let Some((_, child)) = self.entries[at].split {
                self.entries[at].bound = self.bound(child).min(self.bound(child + 1));
            }
        }
        let tree = |root: usize| {
            let (mut nodes, mut stack) = (Vec::new(), vec![root]);
            while let Some(at) = stack.pop() {
                let Entry { bound, split, .. } = self.entries[at];
                let split = split.filter(|_| bound < cutoff);
                nodes.push(split.map_or(Node::Leaf(bound), |(vertex, _)| Node::Split(vertex)));
                stack.extend(split.into_iter().flat_map(|(_, child)| [child + 1, child]));
            }
            Tree::from_preorder(nodes).expect("each split has two children")
        };
        (0..count).map(tree).collect()
    }
}
