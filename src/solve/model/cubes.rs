//! Cubes: an instance with some vertices cut and some kept.
//!
//! Cubes travel as the leaves of a binary tree whose inner nodes each cut a vertex on one side and
//! keep it on the other. So every cover lies in exactly one leaf, and no cube can go missing.

use crate::graph::{Cost, Instance, Vertex};

/// The bound of a leaf that needs no work, or is somebody else's.
pub(crate) const CLOSED: Cost = Cost::MAX;

/// One decision on the way to a cube.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Fix {
    pub vertex: Vertex,
    pub is_kept: bool,
}

impl Fix {
    pub fn cut(vertex: Vertex) -> Self {
        Self { vertex, is_kept: false }
    }

    pub fn keep(vertex: Vertex) -> Self {
        Self { vertex, is_kept: true }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Node {
    /// The subtree that cuts the vertex follows, and then the one that keeps it.
    Split(Vertex),
    /// A cube, with its bound.
    Leaf(Cost),
}

/// A whole binary tree, in preorder.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Tree(Vec<Node>);

impl Default for Tree {
    fn default() -> Self {
        Self::leaf(CLOSED)
    }
}

impl Tree {
    pub fn leaf(bound: Cost) -> Self {
        Self(vec![Node::Leaf(bound)])
    }

    /// `None` unless the nodes are exactly one tree.
    pub fn from_preorder(nodes: Vec<Node>) -> Option<Self> {
        let missing = nodes.iter().try_fold(1usize, |missing, node| {
            Some(missing.checked_sub(1)? + 2 * usize::from(matches!(node, Node::Split(_))))
        });
        (missing == Some(0)).then_some(Self(nodes))
    }

    /// The smallest tree with these cubes, which come from one search tree and do not overlap.
    /// All its other leaves have the bound `rest`.
    pub fn around(mut cubes: Vec<(Vec<Fix>, Cost)>, rest: Cost) -> Self {
        cubes.sort_unstable();
        let (mut nodes, mut stack) = (Vec::new(), vec![(&cubes[..], 0)]);
        while let Some((cubes, depth)) = stack.pop() {
            nodes.push(match cubes.first() {
                None => Node::Leaf(rest),
                Some((fixes, bound)) if fixes.len() == depth => Node::Leaf(*bound),
                Some((fixes, _)) => {
                    let (cut, kept) =
                        cubes.split_at(cubes.partition_point(|c| !c.0[depth].is_kept));
                    stack.extend([(kept, depth + 1), (cut, depth + 1)]);
                    Node::Split(fixes[depth].vertex)
                }
            });
        }
        Self(nodes)
    }

    /// Each vertex of `chain` is kept on one side, a leaf with its bound, and cut on the other,
    /// where the next one follows. The leaf that cuts them all has the bound `rest`.
    pub fn chain(chain: &[(Vertex, Cost)], rest: Cost) -> Self {
        let splits = chain.iter().map(|&(vertex, _)| Node::Split(vertex));
        let leaves = chain.iter().rev().map(|&(_, bound)| Node::Leaf(bound));
        Self(splits.chain([Node::Leaf(rest)]).chain(leaves).collect())
    }

    pub fn nodes(&self) -> &[Node] {
        &self.0
    }

    /// The vertices on the way to the leaf that keeps none.
    pub fn first_splits(&self) -> impl Iterator<Item = Vertex> {
        self.0.iter().map_while(|node| if let Node::Split(v) = *node { Some(v) } else { None })
    }

    /// The least bound of its leaves.
    pub fn bound(&self) -> Cost {
        let bound = |node: &Node| if let Node::Leaf(bound) = *node { bound } else { CLOSED };
        self.0.iter().map(bound).min().unwrap_or(CLOSED)
    }

    /// Whether it splits only on vertices that the instance can cut.
    pub fn fits(&self, instance: &Instance) -> bool {
        let is_free = |v: Vertex| instance.protected().get(v as usize) == Some(&false);
        self.0.iter().all(|node| !matches!(*node, Node::Split(v) if !is_free(v)))
    }

    /// For each of its cubes, the tree that leaves it as it is.
    pub fn untouched(&self) -> Vec<Self> {
        let mut subtrees = Vec::new();
        self.for_each_cube(|_, bound| subtrees.push(Self::leaf(bound)));
        subtrees
    }

    /// Calls `visit` with the fixes and the bound of each leaf that is not [`CLOSED`], in order.
    pub fn for_each_cube(&self, mut visit: impl FnMut(&[Fix], Cost)) {
        let mut path = Vec::new();
        for &node in &self.0 {
            match node {
                Node::Split(vertex) => path.push(Fix::cut(vertex)),
                Node::Leaf(bound) => {
                    if bound != CLOSED {
                        visit(&path, bound);
                    }
                    while path.pop_if(|fix| fix.is_kept).is_some() {}
                    if let Some(fix) = path.last_mut() {
                        fix.is_kept = true;
                    }
                }
            }
        }
    }
}
