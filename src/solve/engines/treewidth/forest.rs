//! Tree decompositions, as elimination forests.

use rustc_hash::FxHashSet;

use crate::graph::{Graph, Vertex};
use crate::solve::basics::poll::Poll;

/// Elimination stops once it has added this many edges: for each vertex and edge, and in any case.
/// That bounds its time and memory on graphs that are far too wide.
const FILL_PER_ITEM: usize = 3;
const FREE_FILL: usize = 200_000;

/// Each eliminated vertex heads a connected region: itself and its descendants. Its scope is the
/// region's neighbours, and they are all its ancestors or are never eliminated.
#[derive(Debug, Clone, Default)]
pub(crate) struct Forest {
    /// The eliminated vertices.
    pub order: Vec<Vertex>,
    pub scopes: Vec<Vec<Vertex>>,
    pub children: Vec<Vec<Vertex>>,
    pub parents: Vec<Option<Vertex>>,
}

impl Forest {
    /// Eliminates a vertex of least degree, again and again, while that is at most `widest` and
    /// it is not over. The vertices left over are the core.
    pub fn by_min_degree(graph: &Graph, widest: usize, poll: &mut Poll<'_>) -> Self {
        let count = graph.vertex_count();
        let mut degrees: Vec<usize> = graph.vertices().map(|v| graph.degree(v)).collect();
        let mut buckets = vec![Vec::new(); widest + 1];
        for v in graph.vertices().rev().filter(|&v| graph.degree(v) <= widest) {
            buckets[graph.degree(v)].push(v);
        }
        let mut fill = FxHashSet::default();
        let most_fill = FILL_PER_ITEM * graph.size() + FREE_FILL;
        // Until a vertex goes, its scope holds the neighbours that elimination has added.
        let mut scopes = vec![Vec::new(); count];
        let mut ranks = vec![usize::MAX; count];
        let mut order = Vec::new();
        while let Some((degree, v)) =
            buckets.iter_mut().enumerate().find_map(|(degree, b)| Some((degree, b.pop()?)))
        {
            if ranks[v as usize] != usize::MAX || degrees[v as usize] != degree {
                continue;
            }
            if fill.len() > most_fill
                || poll.spend(50 + graph.degree(v) + 15 * degree * degree).is_none()
            {
                break;
            }
            ranks[v as usize] = order.len();
            order.push(v);
            let mut scope = std::mem::take(&mut scopes[v as usize]);
            scope.extend(graph.neighbours(v));
            scope.retain(|&u| ranks[u as usize] == usize::MAX);
            for (index, &a) in scope.iter().enumerate() {
                for &b in &scope[..index] {
                    if !graph.has_edge(a, b) && fill.insert((a.min(b), a.max(b))) {
                        for (from, to) in [(a, b), (b, a)] {
                            scopes[from as usize].push(to);
                            degrees[from as usize] += 1;
                        }
                    }
                }
            }
            for &u in &scope {
                degrees[u as usize] -= 1;
                if let Some(bucket) = buckets.get_mut(degrees[u as usize]) {
                    bucket.push(u);
                }
            }
            scopes[v as usize] = scope;
        }
        let (mut children, mut parents) = (vec![Vec::new(); count], vec![None; count]);
        for &v in &order {
            let first = scopes[v as usize].iter().copied().min_by_key(|&u| ranks[u as usize]);
            if let Some(parent) = first.filter(|&u| ranks[u as usize] != usize::MAX) {
                parents[v as usize] = Some(parent);
                children[parent as usize].push(v);
            }
        }
        Self { order, scopes, children, parents }
    }

    /// Whether every vertex is eliminated.
    pub fn is_whole(&self) -> bool {
        self.order.len() == self.scopes.len()
    }

    /// The size of the largest scope.
    pub fn width(&self) -> usize {
        self.order.iter().map(|&v| self.scopes[v as usize].len()).max().unwrap_or(0)
    }

    pub fn roots(&self) -> impl Iterator<Item = Vertex> + '_ {
        self.order.iter().copied().filter(|&v| self.parents[v as usize].is_none())
    }

    /// The region that `head` heads, parents before children.
    pub fn region(&self, head: Vertex) -> Vec<Vertex> {
        let (mut region, mut stack) = (Vec::new(), vec![head]);
        while let Some(v) = stack.pop() {
            region.push(v);
            stack.extend(&self.children[v as usize]);
        }
        region
    }
}
