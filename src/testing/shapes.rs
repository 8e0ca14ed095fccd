//! Graphs of given shapes. Uniform ones hardly ever reach the paper's later rules, so disjoint
//! instances are built from the shapes that the rules speak of.

use crate::graph::{Graph, Instance, Vertex};
use crate::testing::{Rng, all_paths, random_instance};

#[derive(Default)]
pub(crate) struct Builder {
    edges: Vec<(Vertex, Vertex)>,
    kept: Vec<bool>,
}

impl Builder {
    /// A new vertex next to `neighbours`.
    pub fn add(&mut self, is_kept: bool, neighbours: &[Vertex]) -> Vertex {
        let v = self.kept.len() as Vertex;
        self.kept.push(is_kept);
        self.edges.extend(neighbours.iter().map(|&u| (u, v)));
        v
    }

    /// A free star: its centre, then its tips.
    pub fn star(&mut self, tips: usize) -> Vec<Vertex> {
        let centre = self.add(false, &[]);
        std::iter::once(centre).chain((0..tips).map(|_| self.add(false, &[centre]))).collect()
    }

    pub fn triangle(&mut self) -> Vec<Vertex> {
        let edge = self.star(1);
        vec![edge[0], edge[1], self.add(false, &edge)]
    }

    pub fn build(self) -> Instance {
        Instance::with_flags(Graph::from_edges(self.kept.len(), self.edges).unwrap(), self.kept)
    }

    pub fn shuffled(self, rng: &mut Rng) -> Instance {
        let mut names: Vec<Vertex> = (0..self.kept.len() as Vertex).collect();
        rng.shuffle(&mut names);
        let mut kept = self.kept.clone();
        names.iter().zip(self.kept).for_each(|(&name, is_kept)| kept[name as usize] = is_kept);
        let edges = self.edges.iter().map(|&(u, v)| (names[u as usize], names[v as usize]));
        Self { edges: edges.collect(), kept }.build()
    }
}

/// An instance in which neither the protected vertices nor the others hold a 4-path.
pub(crate) fn disjoint_instance(rng: &mut Rng) -> Instance {
    match rng.u32(0..4) {
        0 => split_at_random(rng),
        1 => joined_stars(rng),
        _ => joined_pieces(rng),
    }
}

fn split_at_random(rng: &mut Rng) -> Instance {
    loop {
        let graph = random_instance(rng, 14).graph().clone();
        let paths = all_paths(&graph);
        let mut kept: Vec<bool> = graph.vertices().map(|_| rng.u32(0..3) == 0).collect();
        for _ in 0..30 {
            let is_whole = |path: &&[Vertex; 4]| {
                path.iter().all(|&v| kept[v as usize] == kept[path[0] as usize])
            };
            let Some(path) = paths.iter().find(is_whole) else {
                return Instance::with_flags(graph, kept);
            };
            kept[path[rng.usize(0..4)] as usize] ^= true;
        }
    }
}

/// Pieces of all kinds, most of whose vertices have one connector.
fn joined_pieces(rng: &mut Rng) -> Instance {
    let mut builder = Builder::default();
    let mut ports = Vec::new();
    for _ in 0..rng.u32(2..=5) {
        let piece =
            if rng.u32(0..5) == 0 { builder.triangle() } else { builder.star(rng.usize(0..=3)) };
        ports.extend(&piece[usize::from(piece.len() > 2 && rng.bool())..]);
    }
    // Neighbours in the list tend to share a connector, so that pieces are contained too.
    for _ in 0..rng.usize(0..=ports.len()) {
        let (first, second) = (rng.usize(..ports.len()), rng.usize(..ports.len()));
        ports.swap(first, second);
    }
    let (widest, leaf_share) = (rng.usize(2..=5), rng.f64() * rng.f64());
    connect(&mut builder, rng, &ports, widest, leaf_share);
    match rng.u32(0..8) {
        0 => _ = builder.add(true, &[ports[0], ports[1]]),
        1 => {
            let x = builder.add(true, &[ports[0]]);
            builder.add(true, &[x]);
        }
        _ => {}
    }
    builder.shuffled(rng)
}

/// Stars joined at their tips only, which is all that rule 19 leaves.
fn joined_stars(rng: &mut Rng) -> Instance {
    let mut builder = Builder::default();
    let mut tips = Vec::new();
    let most_tips = rng.usize(2..=6);
    for star in 0..rng.u32(2..=4) {
        tips.extend(&builder.star(rng.usize(2..=if star == 0 { most_tips } else { 3 }))[1..]);
    }
    rng.shuffle(&mut tips);
    let (widest, leaf_share) = (rng.usize(2..=3), [0.0, 0.5, 1.0][rng.usize(0..3)]);
    connect(&mut builder, rng, &tips, widest, leaf_share);
    builder.shuffled(rng)
}

fn connect(builder: &mut Builder, rng: &mut Rng, mut ports: &[Vertex], widest: usize, leaves: f64) {
    while !ports.is_empty() {
        let joined;
        (joined, ports) = ports.split_at(rng.usize(2..=widest).min(ports.len()));
        builder.add(true, joined);
        if joined.len() == 2 && rng.f64() < leaves {
            builder.add(true, &[joined[rng.usize(0..2)]]);
        }
    }
}

/// Every connected graph of up to `most` vertices, once up to isomorphism. Each arises from a
/// smaller one and a new vertex, because every connected graph can spare some vertex.
pub(crate) fn connected_graphs(most: u32) -> Vec<Graph> {
    let mut level = vec![Vec::new()];
    let mut graphs = vec![Graph::from_edges(1, []).unwrap()];
    for new in 1..most {
        let orders = permutations(new + 1);
        let mut seen = std::collections::HashSet::new();
        for smaller in std::mem::take(&mut level) {
            for around in 1..1u32 << new {
                let mut edges: Vec<(Vertex, Vertex)> = Vec::clone(&smaller);
                edges.extend((0..new).filter(|v| around >> v & 1 == 1).map(|v| (v, new)));
                if !seen.contains(&matrix(&edges, &orders[0])) {
                    seen.extend(orders.iter().map(|order| matrix(&edges, order)));
                    graphs.push(Graph::from_edges(new as usize + 1, edges.clone()).unwrap());
                    level.push(edges);
                }
            }
        }
    }
    graphs
}

fn matrix(edges: &[(Vertex, Vertex)], names: &[Vertex]) -> u64 {
    let bit = |u: Vertex, v: Vertex| 1u64 << (8 * names[u as usize] + names[v as usize]);
    edges.iter().map(|&(u, v)| bit(u, v) | bit(v, u)).sum()
}

fn permutations(count: u32) -> Vec<Vec<Vertex>> {
    (0..count).fold(vec![Vec::new()], |shorter, v| {
        let insert = |order: &Vec<Vertex>, at| [&order[..at], &[v], &order[at..]].concat();
        shorter
            .iter()
            .flat_map(|order| (0..=order.len()).map(move |at| insert(order, at)))
            .collect()
    })
}

/// Twelve hubs, each piece of the rest joined to `links` of them.
pub(crate) fn planted(rng: &mut Rng, most_tips: usize, links: usize) -> Instance {
    let mut builder = Builder::default();
    let hubs: Vec<Vertex> = (0..12).map(|_| builder.add(false, &[])).collect();
    let mut count = hubs.len();
    while count < 20_000 {
        let star = builder.star(rng.usize(1..=most_tips));
        for _ in 0..links {
            builder.add(false, &[star[0], hubs[rng.usize(0..12)]]);
        }
        count += star.len() + links;
    }
    builder.shuffled(rng)
}

/// Each vertex of a ring is joined to those at some random distances.
pub(crate) fn circulant(rng: &mut Rng) -> Graph {
    let n = rng.u32(8..18);
    let jumps = [1, rng.u32(2..n - 1), rng.u32(1..n)];
    Graph::from_edges(n as usize, (0..n).flat_map(|v| jumps.map(|jump| (v, (v + jump) % n))))
        .unwrap()
}
