//! A lane's exact duals, as a certificate states them.

use super::cuts::Cut;
use super::{Relaxation, State};
use crate::graph::Vertex;
use crate::solve::model::{Prices, Row};

impl<const LANES: usize> Relaxation<LANES> {
    /// Those of the last solution. The program must have no rank cuts.
    pub fn prices(&self, lane: usize) -> Prices {
        let Self { model, bound, scale, annotated, states, .. } = self;
        let (of_cliques, rest) = bound.duals.split_at(model.cliques.len());
        let (of_cuts, of_limits) = rest.split_at(model.cuts.len());
        let mut of_members: Vec<i64> = bound.surcharges.iter().map(|lanes| lanes[lane]).collect();
        for (&member, dual) in model.leaf_limits.iter().zip(of_limits) {
            of_members[member as usize] += dual[lane];
        }
        let mut of_rows = Vec::new();
        for (at, members) in model.cliques.iter().enumerate() {
            let limits = members.iter().zip(&of_members[model.cliques.span(at)]);
            let (limits, place) = (limits.filter(|limit| *limit.1 > 0), of_rows.len());
            if of_cliques[at][lane] > 0 || limits.clone().next().is_some() {
                of_rows.push((Row::Clique(members.to_vec()), of_cliques[at][lane]));
                of_rows.extend(limits.map(|(&centre, &dual)| (Row::Limit(place, centre), dual)));
            }
        }
        for (cut, dual) in model.cuts.iter().map(Cut).zip(of_cuts).filter(|cut| cut.1[lane] > 0) {
            let row = match cut.origin().as_chunks().0 {
                [] => Row::Local(
                    cut.terms().map(|(variable, times)| (variable.ends, times)).collect(),
                ),
                links => Row::Cycle(links.to_vec()),
            };
            of_rows.push((row, dual[lane]));
        }
        let of_vertex = |(v, states): (usize, &[State; LANES])| {
            let worth = annotated.instance.cost(v as Vertex) as i64 * scale.unit;
            if states[lane] == State::Cut { 0 } else { bound.own_dual(v, lane).min(worth) }
        };
        let of_vertices = states.iter().enumerate().map(of_vertex).collect();
        Prices { unit: scale.unit, of_vertices, of_rows }
    }
}
