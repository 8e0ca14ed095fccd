//! Violated clique rows, grown greedily from each vertex that stays in part.

use fastrand::Rng;

use super::{NEGLIGIBLE, Search, Share, Solution};
use crate::graph::{Lists, Vertex};
use crate::solve::four::relaxation::Relaxation;
use crate::solve::four::relaxation::model::LARGEST_CLIQUE;
use crate::solve::four::tuning::relaxation as tuning;
use crate::solve::model::Meter;

pub(super) fn separate<const LANES: usize>(
    Search { relaxation, solution, effort }: &Search<'_, LANES>,
    found: &mut Lists,
    share: &mut Share,
    meter: &Meter<'_>,
) -> Option<()> {
    let graph = relaxation.annotated.graph();
    let count = graph.vertex_count();
    let joining = solution.together.iter().enumerate().filter(|edge| *edge.1 > 0.0);
    let ends =
        joining.flat_map(|(edge, _)| relaxation.skeleton.ends(edge).map(|v| (v, edge as u32)));
    let corners = solution.triangles.iter().zip(0..).flat_map(|(t, at)| t.0.map(|v| (v, at)));
    let mut grower = Grower {
        relaxation,
        solution,
        edges_at: Lists::grouped(count, &ends.collect::<Vec<_>>()),
        triangles_at: Lists::grouped(count, &corners.collect::<Vec<_>>()),
        gains: vec![0.0; count],
        clique: Vec::new(),
        candidates: Vec::new(),
    };
    // What each vertex would keep if the new rows were paid for by their members of most degree.
    let mut stays = solution.stays.clone();
    // The other threads push the same hubs down.
    let damping = tuning::HUB_DAMPING * (share.threads as f32).sqrt();
    for seed in share.of(graph.vertices().filter(|&v| solution.stays[v as usize] > NEGLIGIBLE)) {
        for attempt in 0..effort.clique_tries {
            if stays[seed as usize] <= NEGLIGIBLE {
                break;
            }
            let around = graph.neighbours(seed).iter().copied();
            grower.candidates.splice(.., around.filter(|&u| solution.stays[u as usize] > 0.0));
            meter.spend(10 + graph.degree(seed)).ok()?;
            let is_simple = grower.candidates.len() <= attempt + 1;
            let noise = if attempt == 0 { 0.01 } else { 0.8 };
            let violation = grower.grow(seed, &stays, noise, &mut share.rng, meter)? - 1.0;
            if violation > effort.least_violation {
                grower.clique.sort_unstable();
                found.push(grower.clique.iter().copied());
                let staying = grower.clique.iter().filter(|&&v| stays[v as usize] > NEGLIGIBLE);
                if let Some(&hub) = staying.max_by_key(|&&v| graph.degree(v)) {
                    stays[hub as usize] = (stays[hub as usize] - damping * violation).max(0.0);
                }
            } else if is_simple {
                break;
            }
        }
    }
    Some(())
}

struct Grower<'a, const LANES: usize> {
    relaxation: &'a Relaxation<LANES>,
    solution: &'a Solution,
    /// For each vertex, its edges and triangles that have a value.
    edges_at: Lists,
    triangles_at: Lists,
    /// For each candidate, the pieces that touch it and not the clique.
    gains: Vec<f32>,
    clique: Vec<Vertex>,
    candidates: Vec<Vertex>,
}

impl<const LANES: usize> Grower<'_, LANES> {
    /// Grows a maximal clique from the seed and its candidates, and returns the row's left side.
    fn grow(
        &mut self,
        seed: Vertex,
        stays: &[f32],
        noise: f32,
        rng: &mut Rng,
        meter: &Meter<'_>,
    ) -> Option<f32> {
        let Relaxation { annotated, adjacency, .. } = self.relaxation;
        self.candidates.iter().for_each(|&u| self.gains[u as usize] = stays[u as usize]);
        self.clique.clear();
        self.admit(seed);
        let mut total = stays[seed as usize];
        while self.clique.len() < LARGEST_CLIQUE {
            meter.spend(10 + 6 * self.candidates.len()).ok()?;
            let score = |&u| (self.gains[u as usize].max(1e-4) * (1.0 - noise * rng.f32()), u);
            let scores = self.candidates.iter().map(score);
            let Some((_, next)) = scores.max_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            if self.gains[next as usize] < NEGLIGIBLE && total <= 1.0 {
                break;
            }
            total += self.gains[next as usize];
            self.candidates.retain(|&u| adjacency.has_edge(annotated.graph(), next, u));
            self.admit(next);
            meter
                .spend(
                    self.edges_at[next as usize].len() + 4 * self.triangles_at[next as usize].len(),
                )
                .ok()?;
        }
        Some(total)
    }

    fn admit(&mut self, v: Vertex) {
        for &edge in &self.edges_at[v as usize] {
            let [a, b] = self.relaxation.skeleton.ends(edge as usize);
            self.gains[(a ^ b ^ v) as usize] -= self.solution.together[edge as usize];
        }
        for &triangle in &self.triangles_at[v as usize] {
            let ([a, b, c], value) = self.solution.triangles[triangle as usize];
            if let Some(inside) = [a, b, c].into_iter().find(|corner| self.clique.contains(corner))
            {
                self.gains[(a ^ b ^ c ^ v ^ inside) as usize] += value;
            }
        }
        self.clique.push(v);
    }
}
