//! Local cuts: exact inequalities of subgraphs of under twenty vertices, rank inequalities among
//! them. A subgraph grows by the vertices that share most arcs and priced rows with it.

use fastrand::Rng;

use super::Harvest;
use super::subgraph::Subgraph;
use crate::graph::{Lists, Vertex};
use crate::solve::algorithms::local_cuts::{Corners, MaximalSets, Separator};
use crate::solve::model::Meter;
use crate::solve::paths::relaxation::Row;
use crate::solve::paths::tuning::separation as tuning;

#[derive(Debug, Default)]
pub(super) struct LocalCuts {
    subgraph: Subgraph,
    sets: MaximalSets,
    separator: Separator,
    /// Each vertex's claim to join the subgraph, and those that have any.
    claims: Vec<f32>,
    claimants: Vec<Vertex>,
    /// Effort that earlier searches took beyond their share.
    debt: u64,
}

impl LocalCuts {
    pub fn separate(
        &mut self,
        harvest: &mut Harvest<'_>,
        priced: &[&Row],
        rng: &mut Rng,
        meter: &Meter<'_>,
    ) {
        let (instance, steps) = (harvest.instance, harvest.effort.local_steps);
        if instance.path_vertices() > tuning::LONGEST_LOCAL_PATH || self.debt >= steps {
            self.debt = self.debt.saturating_sub(steps);
            return;
        }
        let end = meter.spent() + steps - self.debt;
        let mut rows = Lists::default();
        let is_short = |row: &&&Row| row.terms.len() <= tuning::LARGEST_SUBGRAPH + 2;
        priced.iter().filter(is_short).for_each(|row| rows.push(row.vertices()));
        let rows_at = rows.inverted(harvest.cuts.len());
        meter.charge(6 * rows.total() + harvest.cuts.len());
        self.claims.resize(harvest.cuts.len(), 0.0);
        let is_undecided = |&v: &Vertex| {
            (tuning::LEAST_SHARE..1.0 - tuning::LEAST_SHARE).contains(&harvest.cuts[v as usize])
        };
        let mut seeds: Vec<Vertex> = instance.graph().vertices().filter(is_undecided).collect();
        while !seeds.is_empty() && meter.spent() < end && meter.check().is_ok() {
            let seed = seeds.swap_remove(rng.usize(..seeds.len()));
            self.grow(harvest, seed, [&rows, &rows_at], rng, meter);
            if let Some(row) = self.cut(harvest, meter) {
                harvest.offer(row);
            }
        }
        self.debt = meter.spent().saturating_sub(end);
    }

    fn grow(
        &mut self,
        harvest: &Harvest<'_>,
        seed: Vertex,
        [rows, rows_at]: [&Lists; 2],
        rng: &mut Rng,
        meter: &Meter<'_>,
    ) {
        let Self { subgraph, claims, claimants, .. } = self;
        let (instance, stays) = (harvest.instance, |v: Vertex| 1.0 - harvest.cuts[v as usize]);
        let most = match harvest.is_for_certificate {
            true => tuning::LARGEST_CERTIFIED_SUBGRAPH,
            false => tuning::LARGEST_SUBGRAPH,
        };
        let size = (instance.path_vertices() + tuning::BEYOND_A_PATH).min(most) - rng.usize(..3);
        let arc_claim = tuning::ARC_CLAIM * rng.f32();
        subgraph.clear();
        let mut next = Some(seed);
        while let Some(v) = next.filter(|_| subgraph.free.len() < size) {
            subgraph.add(instance, v, meter);
            claimants.extend((claims[v as usize] == 0.0).then_some(v));
            claims[v as usize] = f32::NEG_INFINITY;
            let mut raise = |u: Vertex, claim: f32| {
                if !instance.is_protected(u) && stays(u) > tuning::LEAST_SHARE {
                    claimants.extend((claims[u as usize] == 0.0).then_some(u));
                    claims[u as usize] += claim + f32::EPSILON;
                }
            };
            instance
                .graph()
                .neighbours(v)
                .iter()
                .for_each(|&u| raise(u, arc_claim * stays(v).max(0.0)));
            let own = &rows_at[v as usize];
            let sample = own.len().min(tuning::ROWS_PER_VERTEX);
            for &row in own.iter().cycle().skip(rng.usize(..own.len().max(1))).take(sample) {
                rows[row as usize].iter().for_each(|&u| raise(u, 1.0 / sample as f32));
            }
            meter.charge(3 * instance.graph().degree(v) + 40 * sample + 4 * claimants.len());
            let claim = |&u: &Vertex| {
                (claims[u as usize] * stays(u) * (1.0 - tuning::GROWTH_NOISE * rng.f32()), u)
            };
            let best =
                claimants.iter().map(claim).fold((0.0, 0), |a, b| if b.0 > a.0 { b } else { a });
            next = (best.0 > 0.0).then_some(best.1);
        }
        claimants.drain(..).for_each(|v| claims[v as usize] = 0.0);
    }

    fn cut(&mut self, harvest: &Harvest<'_>, meter: &Meter<'_>) -> Option<Row> {
        let Self { subgraph, sets, separator, .. } = self;
        loop {
            let count = subgraph.free.len();
            if let Some(paths) = subgraph.paths(harvest.instance, tuning::MOST_PARTIAL_PATHS, meter)
            {
                meter.charge(sets.list(count, paths));
                break;
            }
            subgraph.free.truncate(count.checked_sub(3).filter(|_| meter.check().is_ok())?);
        }
        let stays = |&v: &Vertex| f64::from(1.0 - harvest.cuts[v as usize]).max(0.0);
        let point: Vec<f64> = subgraph.free.iter().map(stays).collect();
        let cut = separator.separate(sets, &point, harvest.effort.least_distance.into(), meter)?;
        let mut coefficients: Vec<i32> = cut.coefficients.iter().map(|&a| a.max(0)).collect();
        let mut order: Vec<usize> = (0..point.len()).collect();
        order.sort_by(|&a, &b| point[b].total_cmp(&point[a]));
        sets.lift(&mut coefficients, cut.limit, order.into_iter());
        meter.charge(point.len() * sets.len());
        let demand = coefficients.iter().sum::<i32>() - sets.maximum(&coefficients).0;
        let terms =
            subgraph.free.iter().copied().zip(coefficients.into_iter().map(i32::unsigned_abs));
        Some(Row::new(harvest.instance, terms, demand.unsigned_abs()))
    }
}
