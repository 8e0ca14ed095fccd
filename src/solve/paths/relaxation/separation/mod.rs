//! Finds rows that a solution violates.

mod cliques;
mod local;
mod subgraph;
mod trees;
mod walks;

use std::sync::Arc;

use fastrand::Rng;

use self::local::LocalCuts;
use self::walks::Walks;
use super::{BYTES_PER_TERM, Relaxation, Row};
use crate::graph::{Instance, Vertex};
use crate::solve::algorithms::adjacency::Adjacency;
use crate::solve::model::Meter;
use crate::solve::paths::arcs::Arcs;
use crate::solve::paths::tuning::{relaxation, separation as tuning};

/// How hard to look.
#[derive(Debug, Clone, Copy)]
pub(in crate::solve::paths) struct Effort {
    /// For each of paths and trees, and for local cuts.
    walk_steps: u64,
    local_steps: u64,
    /// What a row must fall short by, over the length of its coefficients' vector.
    least_distance: f32,
    most_terms: usize,
}

impl Effort {
    /// For a round whose iterations take `steps`, and rows of up to `bytes`.
    pub(super) fn at_root(round: usize, steps: u64, bytes: usize) -> Self {
        let is_local = round >= relaxation::FIRST_LOCAL_ROUND;
        Self {
            walk_steps: u64::MAX / 2,
            local_steps: u64::from(is_local) * steps.max(tuning::LEAST_LOCAL_STEPS),
            least_distance: tuning::LEAST_DISTANCES[0],
            most_terms: bytes / BYTES_PER_TERM,
        }
    }

    /// For a node, after iterations of `steps`.
    pub fn at_node(steps: u64, bytes: usize) -> Self {
        let (steps, most_terms) = (steps / tuning::NODE_PARTS, bytes / BYTES_PER_TERM);
        Self {
            walk_steps: steps,
            local_steps: steps,
            least_distance: tuning::LEAST_DISTANCES[1],
            most_terms,
        }
    }
}

pub(in crate::solve::paths) struct Separation {
    arcs: Arc<Arcs>,
    /// Those with a reverse, unless that is all of them.
    two_way: Option<Arcs>,
    adjacency: Adjacency,
    walks: Walks,
    local: LocalCuts,
    /// The odds against a search for cliques. They double each time that one finds nothing.
    clique_odds: u32,
    /// Then each row has its origin, and a local one is small.
    pub is_for_certificate: bool,
}

/// The rows of one search, and the solution as they are expected to move it. Without that, they
/// would all go through the same few vertices.
struct Harvest<'a> {
    instance: &'a Instance,
    cuts: Vec<f32>,
    effort: Effort,
    rows: Vec<Row>,
    terms: usize,
    is_for_certificate: bool,
}

impl Harvest<'_> {
    /// Takes the row if it is violated enough, and says so.
    fn offer(&mut self, row: Row) -> bool {
        let (shortfall, norm) = (row.shortfall(&self.cuts), row.norm());
        let is_taken = shortfall > self.effort.least_distance * norm
            && self.terms + row.terms.len() <= self.effort.most_terms;
        if is_taken {
            let step = tuning::EXPECTED_MOVE * shortfall / (norm * norm);
            row.terms.iter().for_each(|&(v, a)| self.cuts[v as usize] += step * a as f32);
            self.terms += row.terms.len();
            self.rows.push(row);
        }
        is_taken
    }
}

impl Separation {
    pub fn new(instance: &Instance, arcs: &Arc<Arcs>) -> Self {
        Self {
            two_way: (!arcs.is_symmetric()).then(|| Arcs::two_way(instance)),
            arcs: arcs.clone(),
            adjacency: Adjacency::new(instance.graph()),
            walks: Walks::default(),
            local: LocalCuts::default(),
            clique_odds: 0,
            is_for_certificate: false,
        }
    }

    pub(super) fn bytes_per_vertex(instance: &Instance) -> usize {
        Walks::BYTES_PER_STEP * instance.path_vertices()
    }

    /// Rows that the solution in `lane` violates. It returns early if it is over.
    pub fn find<const LANES: usize>(
        &mut self,
        relaxation: &mut Relaxation<LANES>,
        lane: usize,
        effort: Effort,
        rng: &mut Rng,
        meter: &Meter<'_>,
    ) -> Vec<Row> {
        let cuts = relaxation.cuts(lane);
        let recalled = relaxation.recall(&cuts, effort.least_distance, cuts.len() / 4 + 1, meter);
        let (instance, is_for_certificate) = (&*relaxation.instance, self.is_for_certificate);
        let harvest =
            &mut Harvest { instance, cuts, effort, rows: Vec::new(), terms: 0, is_for_certificate };
        recalled.into_iter().for_each(|row| _ = harvest.offer(row));
        let starts = shuffled(instance.graph().vertex_count(), rng);
        if rng.u32(..=self.clique_odds) == 0 {
            let before = harvest.rows.len();
            cliques::separate(harvest, &self.adjacency, &starts, meter);
            self.clique_odds =
                if harvest.rows.len() > before { 0 } else { 2 * self.clique_odds.min(20) + 1 };
        }
        let two_way = self.two_way.as_ref().unwrap_or(&self.arcs);
        if two_way.count() > 0 {
            trees::separate(harvest, two_way, &mut self.walks, &starts, true, rng, meter);
        }
        if self.two_way.is_some() {
            trees::separate(harvest, &self.arcs, &mut self.walks, &starts, false, rng, meter);
        }
        if effort.local_steps > 0 && meter.check().is_ok() {
            let priced: Vec<&Row> = relaxation.priced_rows(lane).map(|(row, _)| row).collect();
            self.local.separate(harvest, &priced, rng, meter);
        }
        std::mem::take(&mut harvest.rows)
    }
}

/// The vertices in a random order that keeps near ones together, for the processor's caches.
fn shuffled(count: usize, rng: &mut Rng) -> Vec<Vertex> {
    let mut order: Vec<Vertex> = (0..count as Vertex).collect();
    order.rotate_left(rng.usize(..count.max(1)));
    order.chunks_mut(tuning::SHUFFLED_WINDOW).for_each(|window| rng.shuffle(window));
    order
}
