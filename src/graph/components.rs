//! Connected components and induced sub-instances.

use super::{Graph, Instance, Vertex};

const OUTSIDE: Vertex = Vertex::MAX;

/// Cuts sub-instances out of an instance, each in time linear in its vertices' degrees.
pub(crate) struct Splitter<'a> {
    instance: &'a Instance,
    local: Vec<Vertex>,
}

impl<'a> Splitter<'a> {
    pub(crate) fn new(instance: &'a Instance) -> Self {
        Self { instance, local: vec![OUTSIDE; instance.graph().vertex_count()] }
    }

    /// The instance on `vertices`, whose vertex `i` is `vertices[i]`.
    pub(crate) fn induced(&mut self, vertices: &[Vertex]) -> Instance {
        for (index, &v) in vertices.iter().enumerate() {
            self.local[v as usize] = index as Vertex;
        }
        let mut offsets = Vec::with_capacity(vertices.len() + 1);
        let mut neighbours = Vec::new();
        offsets.push(0);
        for &v in vertices {
            let start = neighbours.len();
            let around = self.instance.graph().neighbours(v).iter();
            neighbours.extend(around.map(|&u| self.local[u as usize]).filter(|&u| u != OUTSIDE));
            neighbours[start..].sort_unstable();
            offsets.push(neighbours.len() as u32);
        }
        let protected = vertices.iter().map(|&v| self.instance.is_protected(v)).collect();
        let arcs = (0..).zip(vertices).flat_map(|(tail, &v)| {
            let heads = self.instance.successors(v).map(|u| self.local[u as usize]);
            heads.filter(|&head| head != OUTSIDE).map(move |head| (tail, head))
        });
        let induced =
            Instance::with_flags(Graph::from_sorted_lists(offsets, neighbours), protected)
                .asking_as(self.instance, arcs)
                .costed_as(self.instance, vertices.iter().copied());
        for &v in vertices {
            self.local[v as usize] = OUTSIDE;
        }
        induced
    }
}

impl Graph {
    /// The graph on the vertices that stay, numbered breadth first, and their old numbers.
    pub(crate) fn breadth_first(&self, stays: &[bool]) -> (Self, Vec<Vertex>) {
        const UNSEEN: Vertex = OUTSIDE - 1;
        let mut numbers: Vec<_> =
            stays.iter().map(|&stays| if stays { UNSEEN } else { OUTSIDE }).collect();
        let mut order = Vec::with_capacity(stays.len());
        let mut offsets = Vec::with_capacity(stays.len() + 1);
        let mut neighbours = Vec::with_capacity(2 * self.edge_count());
        let (mut batch, mut ends) = (Vec::new(), Vec::new());
        offsets.push(0);
        for root in self.vertices() {
            if numbers[root as usize] == UNSEEN {
                numbers[root as usize] = order.len() as Vertex;
                order.push(root);
            }
            while offsets.len() <= order.len() {
                // Fetching many lists before using any lets their cache misses overlap.
                batch.clear();
                ends.clear();
                for &v in order[offsets.len() - 1..].iter().take(64) {
                    batch.extend(self.neighbours(v).iter().map(|&u| (u, 0)));
                    ends.push(batch.len());
                }
                batch.iter_mut().for_each(|(u, number)| *number = numbers[*u as usize]);
                let mut from = 0;
                for &end in &ends {
                    let start = neighbours.len();
                    for &(u, _) in batch[from..end].iter().filter(|(_, number)| *number != OUTSIDE)
                    {
                        if numbers[u as usize] == UNSEEN {
                            numbers[u as usize] = order.len() as Vertex;
                            order.push(u);
                        }
                        neighbours.push(numbers[u as usize]);
                    }
                    neighbours[start..].sort_unstable();
                    offsets.push(neighbours.len() as u32);
                    from = end;
                }
            }
        }
        (Self::from_sorted_lists(offsets, neighbours), order)
    }
    /// The components of the vertices that stay, each in breadth-first order. Lone vertices
    /// are left out.
    pub(crate) fn components(&self, stays: impl Fn(Vertex) -> bool) -> Vec<Vec<Vertex>> {
        let mut unseen: Vec<bool> = self.vertices().map(stays).collect();
        let mut components = Vec::new();
        let mut queue = Vec::new();
        for root in self.vertices() {
            if !std::mem::take(&mut unseen[root as usize]) {
                continue;
            }
            queue.clear();
            queue.push(root);
            let mut next = 0;
            while let Some(&v) = queue.get(next) {
                next += 1;
                let around = self.neighbours(v).iter();
                queue.extend(around.filter(|&&u| std::mem::take(&mut unseen[u as usize])));
            }
            if queue.len() > 1 {
                components.push(std::mem::take(&mut queue));
            }
        }
        components
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::path;

    #[test]
    fn splits_a_path_at_its_missing_vertices() {
        let mut instance = Instance::from(path(12));
        instance.protect(9).unwrap();
        let components = instance.graph().components(|v| ![4, 6, 7].contains(&v));
        assert_eq!(components, [[0, 1, 2, 3], [8, 9, 10, 11]]);
        let part = Splitter::new(&instance).induced(&components[1]);
        assert_eq!((part.graph(), part.protected()), (&path(4), &[false, true, false, false][..]));
    }
}
