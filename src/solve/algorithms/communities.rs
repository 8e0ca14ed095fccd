//! Communities, by the Louvain method of Blondel, Guillaume, Lambiotte and Lefebvre.

use fastrand::Rng;

use crate::graph::{Graph, Vertex};
use crate::solve::model::Meter;

/// Later sweeps move next to nothing.
const MOST_SWEEPS: usize = 8;

/// A graph of groups of vertices. Each has its volume, and its edges to other groups with their counts.
struct Level {
    volumes: Vec<usize>,
    links: Vec<Vec<(usize, usize)>>,
}

/// The number of each vertex's community. A higher `resolution` gives smaller ones; 1 is the usual.
/// `None` if it is over first.
pub(crate) fn communities(
    graph: &Graph,
    resolution: f64,
    rng: &mut Rng,
    meter: &Meter<'_>,
) -> Option<Vec<usize>> {
    let links = |v: Vertex| graph.neighbours(v).iter().map(|&u| (u as usize, 1)).collect();
    let mut level = Level {
        volumes: graph.vertices().map(|v| graph.degree(v)).collect(),
        links: graph.vertices().map(links).collect(),
    };
    let chance = resolution / (2 * graph.edge_count()).max(1) as f64;
    let mut numbers: Vec<usize> = (0..graph.vertex_count()).collect();
    loop {
        let (homes, count) = level.gather(chance, rng, meter)?;
        numbers.iter_mut().for_each(|number| *number = homes[*number]);
        if count == homes.len() {
            return Some(numbers);
        }
        level = level.contracted(&homes, count);
    }
}

impl Level {
    /// Moves each group to where it has the most edges beyond the `chance` of one for each pair of
    /// ends. Returns each group's home, numbered from 0, and their count.
    fn gather(&self, chance: f64, rng: &mut Rng, meter: &Meter<'_>) -> Option<(Vec<usize>, usize)> {
        let mut homes: Vec<usize> = (0..self.volumes.len()).collect();
        let (mut order, mut volumes) = (homes.clone(), self.volumes.clone());
        let mut edges = vec![0; homes.len()];
        rng.shuffle(&mut order);
        for _ in 0..MOST_SWEEPS {
            let before = homes.clone();
            for &group in &order {
                let (volume, links) = (self.volumes[group], &self.links[group]);
                meter.spend(20 + 10 * links.len()).ok()?;
                volumes[homes[group]] -= volume;
                links.iter().for_each(|&(other, count)| edges[homes[other]] += count);
                let gain =
                    |home: usize| edges[home] as f64 - chance * (volume * volumes[home]) as f64;
                // Of equals the last is taken, so it stays.
                let near = links.iter().map(|&(other, _)| homes[other]).chain([homes[group]]);
                let best = near.max_by(|&a, &b| gain(a).total_cmp(&gain(b)));
                links.iter().for_each(|&(other, _)| edges[homes[other]] = 0);
                homes[group] = best.unwrap_or(homes[group]);
                volumes[homes[group]] += volume;
            }
            if homes == before {
                break;
            }
        }
        let mut used = homes.clone();
        used.sort_unstable();
        used.dedup();
        let numbers = homes.iter().map(|&home| used.partition_point(|&other| other < home));
        Some((numbers.collect(), used.len()))
    }

    fn contracted(&self, homes: &[usize], count: usize) -> Self {
        let (mut volumes, mut links) = (vec![0; count], vec![Vec::new(); count]);
        for (group, &home) in homes.iter().enumerate() {
            volumes[home] += self.volumes[group];
            let moved = self.links[group].iter().map(|&(other, count)| (homes[other], count));
            links[home].extend(moved.filter(|&(other, _)| other != home));
        }
        for own in &mut links {
            own.sort_unstable();
            let parallel = own.chunk_by(|a: &(usize, usize), b| a.0 == b.0);
            *own = parallel.map(|same| (same[0].0, same.iter().map(|link| link.1).sum())).collect();
        }
        Self { volumes, links }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_clique_of_a_ring_of_cliques_is_a_community() {
        let within = (0..48).flat_map(|v| (v / 6 * 6..v).map(move |u| (u, v)));
        let between = (0..8).map(|clique| (6 * clique, (6 * clique + 7) % 48));
        let graph = Graph::from_edges(48, within.chain(between)).unwrap();
        for seed in 0..20 {
            let numbers =
                communities(&graph, 1.0, &mut Rng::with_seed(seed), &Meter::endless()).unwrap();
            let together = |u: usize, v: usize| (numbers[u] == numbers[v]) == (u / 6 == v / 6);
            assert!((0..48).all(|v| (0..v).all(|u| together(u, v))), "seed {seed}");
        }
    }
}
