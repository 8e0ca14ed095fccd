//! The rows of a table that no other row dominates.
//!
//! Row `a` dominates row `b` if `a`'s cost, plus that of each vertex of which `a` demands more,
//! is at most `b`'s cost, and none of those vertices is protected: whatever completes `b`
//! completes `a` once they are cut.

use super::block::{Block, CAPACITY, Query};
use super::demands::{Demands, Word};
use crate::graph::{Cost, Instance};

#[derive(Debug)]
struct Node<W> {
    /// What every row below demands: a lower bound on how far any of them goes beyond a query.
    common: Demands<W>,
    /// The bit that sends a row to the second child. Empty in a leaf.
    split: Demands<W>,
    /// The first of two adjacent children, or the leaf's index.
    below: u32,
    is_leaf: bool,
}

/// An index of rows, added by rising cost. Each cost has a tree of its own, or with vertex costs,
/// each band of them.
#[derive(Debug, Default)]
pub(super) struct ParetoSet<W> {
    /// The cost of the vertex in each slot, if there are costs.
    pub costs: Option<Box<[Cost; 128]>>,
    band: Cost,
    /// The least cost of each tree, and its root.
    roots: Vec<(Cost, u32)>,
    nodes: Vec<Node<W>>,
    leaves: Vec<Block<W>>,
    leaves_in_use: usize,
    stack: Vec<u32>,
    /// Comparisons made, and not yet charged.
    pub work: u64,
}

impl<W: Word> ParetoSet<W> {
    pub fn new(instance: &Instance) -> Self {
        let band = (instance.mean_cost() / 2.0).ceil() as Cost;
        Self { costs: instance.costs().map(|_| Box::new([0; 128])), band, ..Self::default() }
    }

    pub fn clear(&mut self) {
        self.roots.clear();
        self.nodes.clear();
        self.leaves_in_use = 0;
    }

    /// Whether a row in the index dominates this one, which costs no less than any of them.
    pub fn dominates(&mut self, demands: Demands<W>, cost: Cost, protected: W) -> bool {
        let query = Query { demands, protected, costs: self.costs.as_deref() };
        for &(level, root) in &self.roots {
            self.stack.clear();
            self.stack.push(root);
            while let Some(at) = self.stack.pop() {
                let node = &self.nodes[at as usize];
                self.work += 3;
                if !query.is_within(node.common, cost - level) {
                    continue;
                }
                if node.is_leaf {
                    let block = &mut self.leaves[node.below as usize];
                    let sure = node.common.beyond(demands);
                    let is_dominated = match query.costs {
                        Some(_) => block.has_cheaper(&query, cost, &mut self.work),
                        None => {
                            block.has_within(&query, (cost - level) as u32, sure, &mut self.work)
                        }
                    };
                    if is_dominated {
                        return true;
                    }
                } else {
                    let side = u32::from(node.split.beyond(demands).is_zero());
                    self.stack.extend([node.below + 1 - side, node.below + side]);
                }
            }
        }
        false
    }

    pub fn add(&mut self, demands: Demands<W>, cost: Cost) {
        let mut at = match self.roots.last() {
            Some(&(level, root)) if cost < level + self.band => root as usize,
            _ => {
                self.roots.push((cost, self.nodes.len() as u32));
                let leaf = self.new_leaf();
                self.push_node(leaf, demands);
                self.nodes.len() - 1
            }
        };
        loop {
            let node = &mut self.nodes[at];
            node.common = node.common.common(demands);
            if node.is_leaf {
                let Block { rows, costs, .. } = &mut self.leaves[node.below as usize];
                rows.push(demands);
                costs.extend(self.costs.as_ref().map(|_| cost));
                if rows.len() == CAPACITY {
                    self.split(at);
                }
                return;
            }
            at = node.below as usize + usize::from(node.split.beyond(demands).is_zero());
        }
    }

    /// Splits a leaf on the bit that halves it best. Its rows are distinct, so one differs.
    fn split(&mut self, at: usize) {
        let old = self.nodes[at].below as usize;
        let mut counts = [[0usize; 128]; 4];
        for row in &self.leaves[old].rows {
            for (plane, bits) in row.planes().into_iter().enumerate() {
                bits.slots().for_each(|slot| counts[plane][slot] += 1);
            }
        }
        let bits = (0..4).flat_map(|plane| (0..W::SLOTS).map(move |slot| (plane, slot)));
        let imbalance =
            |&(plane, slot): &(usize, usize)| counts[plane][slot].abs_diff(CAPACITY / 2);
        let (plane, slot) = bits.min_by_key(imbalance).unwrap_or_default();
        let mut planes = [W::default(); 4];
        planes[plane] = W::bit(slot);
        let [centre, alone, cut, corner] = planes;
        let split = Demands { centre, alone, cut, corner };

        let new = self.new_leaf();
        let Block { rows, costs, .. } = &mut self.leaves[old];
        let mut moves = rows.iter().map(|&row| split.beyond(row).is_zero());
        self.leaves[new].costs = costs.extract_if(.., |_| moves.next() == Some(true)).collect();
        let moved = self.leaves[old].rows.extract_if(.., |row| split.beyond(*row).is_zero());
        self.leaves[new].rows = moved.collect();
        self.leaves[old].forget_columns();
        let below = self.nodes.len() as u32;
        self.nodes[at] = Node { common: self.nodes[at].common, split, below, is_leaf: false };
        for leaf in [old, new] {
            let common = self.leaves[leaf].rows.iter().copied().reduce(Demands::common);
            self.push_node(leaf, common.unwrap_or_default());
        }
    }

    fn new_leaf(&mut self) -> usize {
        if self.leaves_in_use == self.leaves.len() {
            self.leaves.push(Block::default());
        }
        self.leaves[self.leaves_in_use].rows.clear();
        self.leaves[self.leaves_in_use].costs.clear();
        self.leaves[self.leaves_in_use].forget_columns();
        self.leaves_in_use += 1;
        self.leaves_in_use - 1
    }

    fn push_node(&mut self, leaf: usize, common: Demands<W>) {
        let split = Demands::default();
        self.nodes.push(Node { common, split, below: leaf as u32, is_leaf: true });
    }
}
