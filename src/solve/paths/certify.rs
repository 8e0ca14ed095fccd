//! Proves a part's bound again, by the rows of the relaxation that a certificate has steps for.

use std::sync::Arc;

use super::arcs::Arcs;
use super::relaxation::{self, Root};
use crate::graph::{Cost, Effort, Instance, Splitter, Vertex};
use crate::solve::model::{Incumbent, LOCAL_VERTICES, Meter, Prices, Row, Steps};

/// A cost of the mean is about this in fixed point.
const GRID: f64 = (1 << 24) as f64;
/// Larger duals, in mean costs, are noise.
const LARGEST_DUAL: f32 = 1e3;
/// The checker tries every subset of a local row, which for more vertices takes longer than solving.
const LARGEST_ROW: usize = LOCAL_VERTICES - 3;

/// Writes steps that prove as much of `goal` as the relaxation does. Returns what they prove.
pub(crate) fn prove(
    incumbent: &Incumbent<'_>,
    goal: Cost,
    memory: usize,
    steps: &mut Steps<'_>,
) -> Cost {
    // A row leaves out the protected vertices that it rests on, so here there are none.
    let (instance, meter) = (&Arc::new(unprotected(incumbent.instance)), &Meter::new(incumbent));
    let arcs = Arc::new(Arcs::new(instance));
    let root = (Root::least_bytes(instance) <= memory).then(|| Root::new(instance, &arcs, meter));
    let Some(mut root) = root.flatten() else { return 0 };
    let (mut bound, mut best) = (0, None);
    while bound < goal && !root.has_converged() && !incumbent.is_over() {
        root.improve(goal, memory, meter);
        let (prices, own) = prices(instance, root.priced_rows());
        if own > bound && prices.fit() {
            (bound, best) = (own, Some(prices));
        }
    }
    best.into_iter().for_each(|prices| steps.duals(prices));
    bound
}

fn unprotected(instance: &Instance) -> Instance {
    let (arcs, vertices) = (instance.arcs().collect::<Vec<_>>(), instance.graph().vertices());
    instance.rebuilt(&arcs, vec![false; vertices.len()]).costed_as(instance, vertices)
}

/// With the bound that they prove.
fn prices<'a>(
    instance: &Instance,
    rows: impl Iterator<Item = (&'a relaxation::Row, f32)>,
) -> (Prices, Cost) {
    let unit = (GRID / instance.mean_cost()).max(1.0) as i64;
    let worth = |v: Vertex| instance.cost(v) as i128 * i128::from(unit);
    let mut unpaid: Vec<i128> = instance.graph().vertices().map(worth).collect();
    let (mut of_rows, mut total, mut splitter) = (Vec::new(), 0, Splitter::new(instance));
    for (row, share) in rows {
        let Some(stated) = stated(instance, row, &mut splitter) else { continue };
        let dual = f64::from((share / row.demand as f32).min(LARGEST_DUAL)) * instance.mean_cost();
        let price = (dual * unit as f64) as i64;
        total += i128::from(price) * i128::from(row.demand);
        row.terms
            .iter()
            .for_each(|&(v, times)| unpaid[v as usize] -= i128::from(price) * i128::from(times));
        of_rows.push((stated, price));
    }
    total += unpaid.iter().map(|&unpaid| unpaid.min(0)).sum::<i128>();
    let of_vertices = unpaid.into_iter().map(|unpaid| unpaid.max(0) as i64).collect();
    (Prices { unit, of_vertices, of_rows }, (total.max(0) as u128).div_ceil(unit as u128) as Cost)
}

fn stated(instance: &Instance, row: &relaxation::Row, splitter: &mut Splitter<'_>) -> Option<Row> {
    let vertices: Vec<Vertex> = row.vertices().collect();
    if row.demand == 1 && vertices.len() == instance.path_vertices() {
        let path = splitter.induced(&vertices).find_path(|_| true, Effort::ROUTINE).ok()??;
        return Some(Row::Path(path.into_iter().map(|v| vertices[v as usize]).collect()));
    }
    let terms = row.terms.iter().map(|&(v, times)| ([v, v], times as i32));
    (vertices.len() <= LARGEST_ROW).then(|| Row::Local(terms.collect()))
}
