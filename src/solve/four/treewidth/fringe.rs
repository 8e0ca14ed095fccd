//! What the tables of a graph's low-width fringe decide for good.

use super::demands::Demands;
use super::tables::{Limits, Tables};
use crate::graph::Vertex;
use crate::solve::algorithms::elimination::Forest;
use crate::solve::four::annotated::{Annotated, Demand};
use crate::solve::model::Meter;

/// Decisions that some smallest cover follows, all at once.
#[derive(Debug, Default)]
pub(crate) struct Settled {
    /// Regions whose table has one row. That row is as good as any other way to settle them.
    pub gone: Vec<Vertex>,
    /// The vertices of those regions that are cut.
    pub cut: Vec<Vertex>,
    /// Their demands on the vertices that remain, and the cuts that every row of a table demands.
    pub demands: Vec<(Vertex, Demand)>,
}

/// Fills the tables of separators up to `widest`, below 32, while the limits allow.
pub(crate) fn settle_fringe(annotated: &Annotated, widest: usize, limits: Limits<'_>) -> Settled {
    let forest = Forest::by_min_degree(annotated.graph(), widest, &Meter::new(limits.stop));
    let count = annotated.graph().vertex_count();
    let mut tables = Tables::<u32>::new(annotated, &forest, limits);
    let mut settled = Settled::default();
    let mut gone = vec![false; count];
    let mut in_time = true;
    for root in forest.roots() {
        let mut findings = Vec::new();
        for v in tables.enter(root) {
            in_time = in_time && tables.fill(v).is_ok();
            let rows = &tables.tables[v as usize];
            let Some(first) = rows.first() else { break };
            if rows.len() == 1 && first.demands.corner == 0 {
                findings.push((v, first.demands, Some(first.trace)));
            } else {
                let cut = rows.iter().fold(u32::MAX, |cut, row| cut & row.demands.cut);
                findings.extend((cut != 0).then_some((v, Demands::of(Demand::Cut, cut), None)));
            }
        }
        // Parents first, so that a region takes in whatever was found inside it.
        for (v, demands, trace) in findings.into_iter().rev() {
            if gone[v as usize] {
                continue;
            }
            let separator =
                forest.separators[v as usize].iter().map(|&u| (u, demands.on(tables.bit(u))));
            settled.demands.extend(separator.filter(|&(_, demand)| demand != Demand::Nothing));
            if let Some(trace) = trace {
                tables.unwind(trace, &mut settled.cut);
                for u in forest.region(v) {
                    gone[u as usize] = true;
                    settled.gone.push(u);
                }
            }
        }
        if !in_time {
            break;
        }
    }
    settled
}
