//! Violated rank cuts: no more of a dense set of vertices stay than its rank. The sets are far
//! larger than those of local cuts, such as a class in a school.

use fastrand::Rng;

use super::{NEGLIGIBLE, Search, Share, Tally};
use crate::graph::{Graph, Lists, Vertex};
use crate::solve::algorithms::adjacency::Adjacency;
use crate::solve::four::dolls::Ranks;
use crate::solve::four::relaxation::rank_cuts;
use crate::solve::four::tuning::relaxation as tuning;
use crate::solve::model::Meter;

pub(super) fn separate<const LANES: usize>(
    Search { relaxation, solution, effort }: &Search<'_, LANES>,
    found: &mut Lists,
    share: &mut Share,
    meter: &Meter<'_>,
) -> Option<Tally> {
    let (graph, stays) = (relaxation.annotated.graph(), &solution.stays[..]);
    let seeds =
        share.of(graph.vertices().filter(|&v| tuning::RANK_SEEDS.contains(&stays[v as usize])));
    let length = relaxation.annotated.instance.path_vertices();
    let mut grower = Grower {
        graph,
        adjacency: &relaxation.adjacency,
        stays,
        length,
        set: Ranks::new(length),
        attachments: vec![0.0; stays.len()],
        surroundings: vec![f32::NAN; stays.len()],
        near: Vec::new(),
    };
    let (mut tally, end) = (Tally::default(), meter.spent() + share.steps);
    let mut is_in_cut = vec![false; stays.len()];
    for &seed in seeds.iter().take_while(|_| meter.spent() <= end) {
        if is_in_cut[seed as usize] {
            continue;
        }
        // Most sets get few steps, as small ones are found more often.
        let steps = (2 * share.steps).min(tuning::MOST_RANK_STEPS) as f32;
        let growing = meter.within((steps * tuning::LEAST_RANK_SHARE.powf(share.rng.f32())) as u64);
        tally.tries += 1;
        if grower.grow(seed, &mut share.rng, &growing) > effort.least_violation {
            let lifting = meter.within(tuning::LIFTING * growing.spent());
            grower.lift(&lifting);
            meter.charge(lifting.spent() as usize);
            found.push(rank_cuts::words(&grower.set));
            grower.set.vertices().iter().for_each(|&v| is_in_cut[v as usize] = true);
            tally.successes += 1;
        }
        meter.spend(growing.spent() as usize).ok()?;
    }
    Some(tally)
}

struct Grower<'a> {
    graph: &'a Graph,
    adjacency: &'a Adjacency,
    stays: &'a [f32],
    /// The vertices on a path.
    length: usize,
    set: Ranks,
    /// For each vertex, how much stays of its neighbours in the set. Minus infinity for its members.
    attachments: Vec<f32>,
    /// How much stays of all its neighbours, once that is known.
    surroundings: Vec<f32>,
    /// The vertices with an attachment.
    near: Vec<Vertex>,
}

impl Grower<'_> {
    /// Grows the set from the seed, cuts it back to where its cut is most violated, and returns by
    /// how much that is.
    fn grow(&mut self, seed: Vertex, rng: &mut Rng, meter: &Meter<'_>) -> f32 {
        self.set.truncate(0);
        self.near.drain(..).for_each(|v| self.attachments[v as usize] = 0.0);
        let (mut next, mut staying, mut best) = (Some(seed), 0.0, (0.0, 0));
        while let Some(v) = next
            && let Some(rank) = self.push(v, meter)
        {
            staying += self.stays[v as usize];
            let violation = staying - rank as f32;
            // Cliques and local cuts see to the ranks up to that of a clique.
            if violation > best.0 && rank >= self.length {
                best = (violation, self.set.vertices().len());
            } else if violation < -tuning::HOPELESS_SLACK {
                break;
            }
            self.attach(v, meter);
            next = self.most_attached(rng, meter);
        }
        self.set.truncate(best.1);
        best.0
    }

    fn push(&mut self, v: Vertex, meter: &Meter<'_>) -> Option<usize> {
        self.set.push(v, |u| self.adjacency.has_edge(self.graph, u, v), meter)
    }

    fn attach(&mut self, v: Vertex, meter: &Meter<'_>) {
        let Self { graph, stays, .. } = *self;
        meter.charge(2 * graph.degree(v));
        self.near.extend((self.attachments[v as usize] == 0.0).then_some(v));
        self.attachments[v as usize] = f32::NEG_INFINITY;
        for &u in graph.neighbours(v).iter().filter(|&&u| stays[u as usize] > NEGLIGIBLE) {
            self.near.extend((self.attachments[u as usize] == 0.0).then_some(u));
            self.attachments[u as usize] += stays[v as usize];
            if self.surroundings[u as usize].is_nan() {
                meter.charge(graph.degree(u));
                let around = graph.neighbours(u).iter().map(|&w| stays[w as usize]);
                self.surroundings[u as usize] = around.sum();
            }
        }
    }

    fn most_attached(&self, rng: &mut Rng, meter: &Meter<'_>) -> Option<Vertex> {
        meter.charge(5 * self.near.len());
        let outside = self.near.iter().filter(|&&u| self.attachments[u as usize] > 0.0);
        let scores = outside.map(|&u| {
            let weight = 1.0 / self.surroundings[u as usize] + tuning::PLAIN_ATTACHMENT;
            let noise = 1.0 - tuning::RANK_NOISE * rng.f32();
            (self.attachments[u as usize] * weight * noise, u)
        });
        scores.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, u)| u)
    }

    /// Adds the neighbours that leave the rank as it is. Else the solution would just move to them.
    fn lift(&mut self, meter: &Meter<'_>) {
        let (members, rank) = (self.set.vertices().to_vec(), self.set.rank());
        let mut around: Vec<Vertex> =
            members.iter().flat_map(|&v| self.graph.neighbours(v)).copied().collect();
        meter.charge(20 * around.len());
        around.sort_unstable();
        let runs = around.chunk_by(|a, b| a == b).map(|run| (run.len(), run[0]));
        let mut others: Vec<_> =
            runs.filter(|(count, u)| *count > 2 && !members.contains(u)).collect();
        others.sort_unstable();
        while let Some((_, u)) = others.pop()
            && let Some(next) = self.push(u, meter)
        {
            self.set.truncate(self.set.vertices().len() - (next - rank));
        }
    }
}
