//! Dynamic programming over a tree decomposition. Each region gets a table of the ways to cover it,
//! each with its cost and its *threat* to the separator. Tables are filled from the cheapest on, so
//! whatever is finished when it stops still says something.

mod filling;
mod linkage;
mod pieces;
mod sieve;
mod tails;
#[cfg(test)]
mod tests;
mod threats;
mod traces;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use self::filling::{Filler, Table};
use self::linkage::{SLOTS, Slots};
use super::arcs::Arcs;
use super::tuning::tables as tuning;
use crate::graph::{Cost, Graph, Instance, Vertex};
use crate::solve::algorithms::elimination::{Forest, Rotator};
use crate::solve::model::{Fixings, Meter};

/// About what a decomposition takes, per vertex and edge.
pub(super) const BYTES_PER_SIZE: usize = 200;

pub(super) struct Decomposition {
    forest: Forest,
    /// How many times more rows a table has for each further vertex in its separator.
    growth: f64,
    estimate: f64,
}

/// What the finished tables say.
pub(super) struct Filled {
    pub bound: Cost,
    /// What all the rows of a region agree on. If that is the whole graph, they are a best cover.
    pub fixings: Fixings,
    pub is_whole: bool,
    /// About how much of all the work that was; none if some tables can never be filled.
    pub share: f64,
    pub is_out_of_memory: bool,
    pub rows: u64,
}

impl Decomposition {
    /// It leaves out the vertices whose separator would be wider than `widest`, and those that are
    /// left when it is over.
    pub fn new(instance: &Instance, widest: usize, meter: &Meter<'_>) -> Self {
        let forest = Forest::by_min_degree(instance.graph(), widest, meter);
        let growth =
            tuning::GROWTH[0] + tuning::GROWTH[1] * instance.path_vertices().min(16) as f64;
        let rotator = Rotator::new(instance.graph(), forest, growth);
        let estimate = if rotator.forest.is_whole() { rotator.estimate() } else { f64::INFINITY };
        Self { forest: rotator.forest, growth, estimate }
    }

    pub fn is_whole(&self) -> bool {
        self.forest.is_whole()
    }

    /// Tries changes for about `effort`.
    pub fn improve(&mut self, graph: &Graph, effort: u64, rng: &mut Rng, meter: &Meter<'_>) {
        if self.is_whole() {
            let mut trial = Rotator::new(graph, self.forest.clone(), self.growth);
            trial.anneal(effort, rng, meter);
            if trial.estimate() < self.estimate {
                (self.estimate, self.forest) = (trial.estimate(), trial.forest);
            }
        }
    }

    /// Fills the tables that it can within `memory` bytes, until it is over.
    pub fn fill(
        &self,
        instance: &Instance,
        arcs: &Arcs,
        memory: usize,
        meter: &Meter<'_>,
    ) -> Filled {
        let Forest { order, children, parents, .. } = &self.forest;
        let (count, bags) = (instance.graph().vertex_count(), self.bags());
        meter.charge(100 * order.len());
        let (mut filler, mut tables) =
            (Filler::new(instance, arcs, meter), vec![Table::new(); count]);
        let mut unfilled: Vec<usize> = children.iter().map(Vec::len).collect();
        let leaves = order.iter().filter(|&&v| unfilled[v as usize] == 0);
        let mut ready: BinaryHeap<_> = leaves.map(|&v| Reverse((0, v))).collect();
        let mut held = 0;
        while let Some(Reverse((_, v))) = ready.pop().filter(|_| meter.check().is_ok()) {
            let (bag, children) = (&bags[v as usize], &children[v as usize]);
            let mut below: Vec<&Table> =
                children.iter().map(|&child| &tables[child as usize]).collect();
            below.sort_by_key(|table| table.len());
            filler.memory = memory.saturating_sub(held);

            let Some(table) = (!bag.is_empty()).then(|| filler.fill(bag, &below)).flatten() else {
                continue;
            };
            held += size_of_val(&table[..]);
            tables[v as usize] = table;
            for &child in children {
                held -= size_of_val(&std::mem::take(&mut tables[child as usize])[..]);
            }
            if let Some(parent) = parents[v as usize] {
                unfilled[parent as usize] -= 1;
                if unfilled[parent as usize] == 0 {
                    ready.push(Reverse((self.work_at(parent, &tables), parent)));
                }
            }
        }
        self.conclude(instance, &tables, &filler)
    }

    /// About the rows that a vertex will look at, once its children have their tables.
    fn work_at(&self, v: Vertex, tables: &[Table]) -> usize {
        let sizes =
            self.forest.children[v as usize].iter().map(|&child| tables[child as usize].len());
        let largest = sizes.clone().max().unwrap_or(0);
        largest * (2 + sizes.sum::<usize>() - largest)
    }

    /// For each vertex, itself and its separator with their slots. Empty where there are too many.
    fn bags(&self) -> Vec<Vec<(Vertex, u8)>> {
        let Forest { separators, parents, .. } = &self.forest;
        let mut bags: Vec<Vec<(Vertex, u8)>> = vec![Vec::new(); separators.len()];
        for v in self.forest.roots().flat_map(|root| self.forest.region(root)) {
            let separator = &separators[v as usize];
            if separator.len() >= SLOTS {
                continue;
            }
            let above = parents[v as usize].map_or(&[][..], |parent| &bags[parent as usize]);
            let mut bag = vec![(v, 0)];
            match above {
                [] => bag.extend(separator.iter().copied().zip(0..)),
                _ => bag.extend(above.iter().filter(|(u, _)| separator.contains(u))),
            }
            bag[0].1 =
                bag[1..].iter().map(|&(_, slot)| 1 << slot).sum::<Slots>().trailing_ones() as u8;
            bags[v as usize] = bag;
        }
        bags
    }

    /// Any cover can be changed, at no cost, to follow one row of each table that is left.
    fn conclude(&self, instance: &Instance, tables: &[Table], filler: &Filler<'_>) -> Filled {
        let rows = tables.iter().flatten().map(|row| row.origin);
        let cuts = filler.traces.tally(rows, tables.len());
        let (mut fixings, mut reached) = (Fixings { below: Cost::MAX, ..Fixings::default() }, 0);
        let work = |&v: &Vertex| self.growth.powi(self.forest.separators[v as usize].len() as i32);
        let (mut done, all): (f64, f64) = (0.0, self.forest.order.iter().map(work).sum());
        for (head, table) in (0..).zip(tables).filter(|(_, table)| !table.is_empty()) {
            for v in self.forest.region(head) {
                (reached, done) = (reached + 1, done + work(&v));
                fixings.cut.extend((cuts[v as usize] == table.len()).then_some(v));
                fixings
                    .kept
                    .extend((cuts[v as usize] == 0 && !instance.is_protected(v)).then_some(v));
            }
        }
        fixings.cut.sort_unstable();
        Filled {
            bound: tables.iter().filter_map(|table| table.first()).map(|row| row.cost).sum(),
            fixings,
            is_whole: reached == tables.len(),
            share: if self.is_whole() && self.forest.width() < SLOTS { done / all } else { 0.0 },
            is_out_of_memory: filler.is_out_of_memory,
            rows: filler.rows,
        }
    }
}
