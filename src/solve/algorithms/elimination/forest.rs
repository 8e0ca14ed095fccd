//! Tree decompositions, as elimination forests.

use rustc_hash::FxHashSet;

use crate::graph::{Graph, Vertex};
use crate::solve::model::Meter;

/// Elimination stops once it has added this many edges: for each vertex and edge, and in any case.
/// That bounds its time and memory on graphs that are far too wide.
const FILL_PER_ITEM: usize = 3;
const FREE_FILL: usize = 200_000;

/// Each eliminated vertex heads a connected region: itself and its descendants. Its separator is
/// the region's neighbours, and they are all its ancestors or are never eliminated.
#[derive(Debug, Clone, Default)]
pub(crate) struct Forest {
    /// The eliminated vertices.
    pub order: Vec<Vertex>,
    pub separators: Vec<Vec<Vertex>>,
    pub children: Vec<Vec<Vertex>>,
    pub parents: Vec<Option<Vertex>>,
}

impl Forest {
    /// Eliminates a vertex of least degree, again and again, while that is at most `widest` and
    /// it is not over. The vertices left over are the core.
    pub fn by_min_degree(graph: &Graph, widest: usize, meter: &Meter<'_>) -> Self {
        let count = graph.vertex_count();
        let mut degrees: Vec<usize> = graph.vertices().map(|v| graph.degree(v)).collect();
        let mut buckets = vec![Vec::new(); widest + 1];
        for v in graph.vertices().rev().filter(|&v| graph.degree(v) <= widest) {
            buckets[graph.degree(v)].push(v);
        }
        let mut fill = FxHashSet::default();
        let most_fill = FILL_PER_ITEM * graph.size() + FREE_FILL;
        // Until a vertex goes, its separator holds the neighbours that elimination has added.
        let mut separators = vec![Vec::new(); count];
        let mut ranks = vec![usize::MAX; count];
        let mut order = Vec::new();
        while let Some((degree, v)) =
            buckets.iter_mut().enumerate().find_map(|(degree, b)| Some((degree, b.pop()?)))
        {
            if ranks[v as usize] != usize::MAX || degrees[v as usize] != degree {
                continue;
            }
            if fill.len() > most_fill
                || meter.spend(50 + graph.degree(v) + 15 * degree * degree).is_err()
            {
                break;
            }
            ranks[v as usize] = order.len();
            order.push(v);
            let mut separator = std::mem::take(&mut separators[v as usize]);
            separator.extend(graph.neighbours(v));
            separator.retain(|&u| ranks[u as usize] == usize::MAX);
            for (index, &a) in separator.iter().enumerate() {
                for &b in &separator[..index] {
                    if !graph.has_edge(a, b) && fill.insert((a.min(b), a.max(b))) {
                        for (from, to) in [(a, b), (b, a)] {
                            separators[from as usize].push(to);
                            degrees[from as usize] += 1;
                        }
                    }
                }
            }
            for &u in &separator {
                degrees[u as usize] -= 1;
                if let Some(bucket) = buckets.get_mut(degrees[u as usize]) {
                    bucket.push(u);
                }
            }
            separators[v as usize] = separator;
        }
        let (mut children, mut parents) = (vec![Vec::new(); count], vec![None; count]);
        for &v in &order {
            let first = separators[v as usize].iter().copied().min_by_key(|&u| ranks[u as usize]);
            if let Some(parent) = first.filter(|&u| ranks[u as usize] != usize::MAX) {
                parents[v as usize] = Some(parent);
                children[parent as usize].push(v);
            }
        }
        Self { order, separators, children, parents }
    }

    /// Whether every vertex is eliminated.
    pub fn is_whole(&self) -> bool {
        self.order.len() == self.separators.len()
    }

    /// The size of the largest separator.
    pub fn width(&self) -> usize {
        self.order.iter().map(|&v| self.separators[v as usize].len()).max().unwrap_or(0)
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
