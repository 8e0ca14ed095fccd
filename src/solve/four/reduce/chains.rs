//! Long chains of plain vertices of degree two, which all cost the same.
//!
//! Four more vertices in a chain of at least three cost exactly one more cut: a cover of the
//! longer chain can give one up and leave the runs at both ends no longer, and a cover of the
//! shorter takes "three stay, one is cut" after any of its cuts. Shorter paths have their own
//! length as the period.

use super::workspace::{Rule, Workspace};
use crate::graph::Vertex;
use crate::solve::four::annotated::Demand;
use crate::solve::model::Chain;

pub(super) fn shorten(work: &mut Workspace<'_>) {
    let instance = &work.annotated.instance;
    // A loop needs two vertices to stay free of repeated edges.
    let (period, shortest) = (instance.path_vertices(), (instance.path_vertices() - 1).max(2));
    let is_link = |v: Vertex| {
        work.has(v)
            && work.degree(v) == 2
            && work.demand(v) == Demand::least_in(instance)
            && !work.is_protected(v)
    };
    let mut unseen: Vec<bool> = work.graph().vertices().map(is_link).collect();
    let mut chains = Vec::new();
    let mut vertices = Vec::new();
    // Chains are walked from their ends. What is left after that is rings, opened anywhere.
    for in_rings in [false, true] {
        for start in work.graph().vertices() {
            if !work.has(start) || unseen[start as usize] != in_rings || is_link(start) != in_rings
            {
                continue;
            }
            unseen[start as usize] = false;
            for first in work.neighbours(start) {
                let (mut previous, mut end) = (start, first);
                vertices.clear();
                while std::mem::take(&mut unseen[end as usize]) {
                    vertices.push(end);
                    let next = work.neighbours(end).find(|&u| u != previous);
                    (previous, end) = (end, next.unwrap_or(previous));
                }
                let cost_of_each = work.cost(first);
                if vertices.len() >= shortest + period
                    && vertices.iter().all(|&v| work.cost(v) == cost_of_each)
                {
                    let kept = shortest + (vertices.len() - shortest) % period;
                    chains.push(Chain {
                        vertices: vertices.clone(),
                        kept,
                        period,
                        cost_of_each,
                        end,
                    });
                }
            }
        }
    }
    for chain in &chains {
        work.count(Rule::Chain);
        chain.removed().iter().for_each(|&v| work.remove(v));
    }
    work.chains = chains;
}
