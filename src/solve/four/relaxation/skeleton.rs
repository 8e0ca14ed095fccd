//! The edges that lie in the program's cliques.
//!
//! A cover of a graph covers each of its subgraphs, so a bound for the skeleton is a bound for the
//! graph. Edges between vertices that are cut anyway never enter it, and cost nothing.

use std::ops::Range;

use crate::graph::{Graph, Lists, Vertex};
use crate::solve::model::Meter;

#[derive(Debug, Clone, Default)]
pub(super) struct Skeleton {
    /// For each vertex, its neighbours that have a higher degree in the graph, in rising order.
    /// That keeps every list short. An edge's number is its place among all the lists.
    pub upward: Lists,
    /// For each edge, the end whose list holds it.
    pub lower_ends: Vec<Vertex>,
    /// For each clique, its edges: (1, 0), (2, 0), (2, 1) and so on, by places in the clique.
    pub edges_of_clique: Lists,
    /// For each edge, its cliques, in rising order.
    pub cliques_of_edge: Lists,
    pub cliques_of_vertex: Lists,
    /// For each arc, the place of its centre in its largest clique, among the members of all.
    pub limit_of_arc: Vec<u32>,
}

impl Skeleton {
    pub fn new(graph: &Graph, cliques: &Lists, meter: &Meter<'_>) -> Option<Self> {
        let cliques_of_vertex = cliques.inverted(graph.vertex_count());
        let shares = meter
            .spread(cliques_of_vertex.even_ranges(meter.threads()), |range, meter| {
                Edges::above(range, graph, cliques, &cliques_of_vertex, meter)
            });
        let Edges { upward, lower_ends, of_clique: edges_of_clique } =
            shares.into_iter().reduce(|a, b| Some(a?.joined(b?)))??;
        let (limit_of_arc, cliques_of_edge) = meter.join(
            |meter| limits_of_arcs(cliques, &edges_of_clique, &lower_ends, meter),
            |_| edges_of_clique.inverted(lower_ends.len()),
        );
        meter.spend(4 * cliques_of_edge.total()).ok()?;
        Some(Self {
            upward,
            lower_ends,
            edges_of_clique,
            cliques_of_edge,
            cliques_of_vertex,
            limit_of_arc: limit_of_arc?,
        })
    }

    pub fn edge_count(&self) -> usize {
        self.lower_ends.len()
    }

    /// The lower end and the upper one.
    #[inline]
    pub fn ends(&self, edge: usize) -> [Vertex; 2] {
        [self.lower_ends[edge], self.upward.items()[edge]]
    }

    /// The edges of which `v` is the lower end.
    #[inline]
    pub fn edges_above(&self, v: Vertex) -> Range<usize> {
        self.upward.span(v as usize)
    }

    pub fn edge(&self, u: Vertex, v: Vertex) -> Option<usize> {
        let from = |low: Vertex, high| {
            let place = self.upward[low as usize].binary_search(&high).ok()?;
            Some(self.edges_above(low).start + place)
        };
        from(u, v).or_else(|| from(v, u))
    }

    /// A number for the edge as it leads from a leaf to `centre`.
    #[inline]
    pub fn arc(&self, edge: usize, centre: Vertex) -> usize {
        2 * edge + usize::from(self.lower_ends[edge] != centre)
    }

    /// The cliques that hold both edges: of a triangle, those that hold all of it.
    #[inline]
    pub fn holders(&self, first: usize, second: usize) -> impl Iterator<Item = u32> + '_ {
        let (first, mut second) = (&self.cliques_of_edge[first], &self.cliques_of_edge[second]);
        first.iter().copied().filter(move |&clique| {
            while second.first().is_some_and(|&other| other < clique) {
                second = &second[1..];
            }
            second.first() == Some(&clique)
        })
    }
}

/// The edges whose lower ends lie in a range. In `of_clique`, the others are `u32::MAX`.
#[derive(Default)]
struct Edges {
    upward: Lists,
    lower_ends: Vec<Vertex>,
    of_clique: Lists,
}

impl Edges {
    fn above(
        vertices: Range<usize>,
        graph: &Graph,
        cliques: &Lists,
        cliques_of_vertex: &Lists,
        meter: &Meter<'_>,
    ) -> Option<Self> {
        let (mut edges, mut above) = (Self::default(), Vec::new());
        for clique in cliques.iter() {
            edges.of_clique.push(std::iter::repeat_n(u32::MAX, pairs_among(clique.len())));
        }
        // For each vertex, the last edge to it, plus one.
        let mut latest = vec![0; graph.vertex_count()];
        for v in vertices.map(|v| v as Vertex) {
            let (first, own) = (edges.lower_ends.len() as u32, &cliques_of_vertex[v as usize]);
            let is_above = |u: Vertex| (graph.degree(u), u) > (graph.degree(v), v);
            above.clear();
            for &clique in own {
                meter.spend(6 * cliques[clique as usize].len()).ok()?;
                for &u in &cliques[clique as usize] {
                    if latest[u as usize] <= first && is_above(u) {
                        latest[u as usize] = first + 1;
                        above.push(u);
                    }
                }
            }
            above.sort_unstable();
            above.iter().zip(first + 1..).for_each(|(&u, edge)| latest[u as usize] = edge);
            for &clique in own {
                let members = &cliques[clique as usize];
                let place = members.partition_point(|&u| u < v);
                let of_clique = edges.of_clique.get_mut(clique as usize);
                for (other, &u) in members.iter().enumerate() {
                    if latest[u as usize] > first {
                        of_clique[pair_index(place, other)] = latest[u as usize] - 1;
                    }
                }
            }
            edges.lower_ends.extend(above.iter().map(|_| v));
            edges.upward.push(above.iter().copied());
        }
        Some(edges)
    }

    /// With those of the range that follows.
    fn joined(mut self, next: Self) -> Self {
        let first = self.lower_ends.len() as u32;
        for (edge, &theirs) in self.of_clique.items_mut().iter_mut().zip(next.of_clique.items()) {
            *edge = (*edge).min(theirs.saturating_add(first));
        }
        self.upward.append(&next.upward);
        self.lower_ends.extend(next.lower_ends);
        self
    }
}

fn limits_of_arcs(
    cliques: &Lists,
    edges_of_clique: &Lists,
    lower_ends: &[Vertex],
    meter: &Meter<'_>,
) -> Option<Vec<u32>> {
    let (mut limit_of_arc, mut sizes) = (vec![0; 2 * lower_ends.len()], vec![0; lower_ends.len()]);
    for (clique, members) in cliques.iter().enumerate() {
        meter.spend(4 + 3 * edges_of_clique[clique].len()).ok()?;
        let first = cliques.span(clique).start;
        let pairs = (0..members.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        for ((a, b), &edge) in pairs.zip(&edges_of_clique[clique]) {
            if sizes[edge as usize] < members.len() as u8 {
                sizes[edge as usize] = members.len() as u8;
                let places = if lower_ends[edge as usize] == members[a] { [a, b] } else { [b, a] };
                limit_of_arc.as_chunks_mut().0[edge as usize] =
                    places.map(|place| (first + place) as u32);
            }
        }
    }
    Some(limit_of_arc)
}

fn pairs_among(count: usize) -> usize {
    count * count.saturating_sub(1) / 2
}

/// Where the edge between two places of a clique stands in its list of edges.
#[inline]
pub(super) fn pair_index(a: usize, b: usize) -> usize {
    pairs_among(a.max(b)) + a.min(b)
}
