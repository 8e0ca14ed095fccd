//! Long chains of plain vertices of degree two, which all cost the same.
//!
//! Four more vertices in a chain of at least three cost exactly one more cut: a cover of the
//! longer chain can give one up and leave the runs at both ends no longer, and a cover of the
//! shorter takes "three stay, one is cut" after any of its cuts.

use super::workspace::{Rule, Workspace};
use crate::graph::Vertex;
use crate::solve::four::annotated::Demand;
use crate::solve::model::Chain;

const SHORTEST: usize = 3;

pub(super) fn shorten(work: &mut Workspace<'_>) {
    let is_link = |v: Vertex| {
        work.has(v)
            && work.degree(v) == 2
            && work.demand(v) == Demand::Nothing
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
                if vertices.len() >= SHORTEST + 4
                    && vertices.iter().all(|&v| work.cost(v) == cost_of_each)
                {
                    let kept = SHORTEST + (vertices.len() - SHORTEST) % 4;
                    chains.push(Chain {
                        vertices: vertices.clone(),
                        kept,
                        period: 4,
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
