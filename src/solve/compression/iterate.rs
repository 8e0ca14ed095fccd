//! Iterative compression. The graph without a cover needs no cut. The cover's vertices come back
//! one at a time, and each adds at most one to the optimum: a compression step finds out which.
//!
//! So at every moment the cuts among the vertices present are a smallest cover of them, which is
//! a lower bound, and with the vertices still absent they are a cover of the whole graph.

use super::cover::Cover;
use super::meter::{Meter, Stopped};
use super::region::Region;
use super::step::compress;
use super::tally::Tally;
use crate::graph::{Graph, Vertex};

/// A component of the vertices present.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Component {
    /// The vertex that came back to it last.
    latest: Vertex,
    optimum: u32,
}

/// Brings back all of `cover`, which ends up a smallest one.
pub(super) fn compress_iteratively(
    cover: &mut Cover<'_>,
    threads: usize,
    meter: &Meter<'_>,
    tally: &mut Tally,
) -> Result<(), Stopped> {
    let search = meter.search();
    let graph = search.instance.graph();
    let mut region = Region::empty(search.instance);
    let mut components = vec![Component::default(); graph.vertex_count()];
    let (mut waiting, mut is_absent) = (cover.vertices(), cover.flags.clone());
    let (mut bound, mut buffer) = (0, Vec::new());
    // A step is exponential in the optimum of the component it makes, so cheap steps go first.
    // That way the bound is high by the time that they get hard.
    let mut affordable = 0;
    while !waiting.is_empty() {
        for v in std::mem::take(&mut waiting) {
            meter.spend(1 + graph.degree(v))?;
            let joined = joined_optimum(graph, v, &components, &mut buffer);
            if joined > affordable {
                waiting.push(v);
                continue;
            }
            is_absent[v as usize] = false;
            region.gather(v, &cover.flags, joined as usize, meter, |u| !is_absent[u as usize])?;
            let saved = compress(&region, &mut cover.flags, v, threads, meter, tally)?;
            debug_assert!(saved <= 1, "the optimum cannot fall when a vertex comes back");
            if saved == 0 {
                bound += 1;
                search.raise_bound(bound);
            } else {
                cover.shrunk(saved, meter);
            }
            let component = Component { latest: v, optimum: joined + u32::from(saved == 0) };
            region.names().iter().for_each(|&u| components[u as usize] = component);
        }
        affordable += 1 + affordable / 8;
    }
    Ok(())
}

/// The sum of the optima of the components next to `v`.
fn joined_optimum(
    graph: &Graph,
    v: Vertex,
    components: &[Component],
    buffer: &mut Vec<Component>,
) -> u32 {
    let around = graph.neighbours(v).iter().map(|&u| components[u as usize]);
    buffer.clear();
    buffer.extend(around.filter(|component| component.optimum > 0));
    buffer.sort_unstable();
    buffer.dedup();
    buffer.iter().map(|component| component.optimum).sum()
}
