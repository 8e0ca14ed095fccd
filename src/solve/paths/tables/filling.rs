//! Fills the table of one vertex from those of its children.

use super::linkage::{Slots, slots_of};
use super::sieve::{Bag, Row, Sieve};
use super::threats::{Threat, Threats};
use super::traces::{NOTHING_CUT, Trace, TraceId, Traces};
use crate::graph::{Cost, Instance, Vertex};
use crate::solve::model::Meter;
use crate::solve::paths::arcs::Arcs;

/// What a row takes while its table is being made.
pub(super) const BYTES_PER_ROW: usize = 400;

/// The ways to cover a region that are worth keeping, by rising cost. It has at least one.
pub(super) type Table = Vec<Row<TraceId>>;

pub(super) struct Filler<'a> {
    instance: &'a Instance,
    sides: usize,
    threats: Threats<'a>,
    pub traces: Traces,
    /// The rows of all tables so far.
    pub rows: u64,
    /// The bytes that it may take beside finished tables.
    pub memory: usize,
    pub is_out_of_memory: bool,
    meter: &'a Meter<'a>,
}

impl<'a> Filler<'a> {
    pub fn new(instance: &'a Instance, arcs: &Arcs, meter: &'a Meter<'a>) -> Self {
        let (threats, traces, sides) =
            (Threats::new(arcs.length, meter), Traces::new(), arcs.sides().len());
        Self {
            instance,
            sides,
            threats,
            traces,
            rows: 0,
            memory: 0,
            is_out_of_memory: false,
            meter,
        }
    }

    /// `members` are the vertex and its separator, with their slots. `None` if it gives up.
    pub fn fill(&mut self, members: &[(Vertex, u8)], children: &[&Table]) -> Option<Table> {
        let (instance, (v, slot)) = (self.instance, members[0]);
        let lengths = instance.path_vertices();
        let mut bag = Bag { slots: 0, prices: [Cost::MAX; _], sides: self.sides, lengths };
        let mut neighbours = [0; 2];
        for &(u, slot) in members {
            bag.slots |= 1 << slot;
            if !instance.is_protected(u) {
                bag.prices[usize::from(slot)] = instance.cost(u);
            }
            for (slots, is_arc) in
                neighbours.iter_mut().zip([instance.has_arc(v, u), instance.has_arc(u, v)])
            {
                *slots |= Slots::from(is_arc) << slot;
            }
        }
        self.meter.spend(500).ok()?;
        let mut joined = vec![Row { threat: Threat::default(), cost: 0, origin: NOTHING_CUT }];
        for (at, &child) in children.iter().enumerate() {
            joined = if at == 0 { child.clone() } else { self.join(&bag, &joined, child)? };
        }
        bag.slots &= !(1 << slot);
        self.eliminate(&bag, &joined, (v, slot.into()), neighbours)
    }

    fn join(&mut self, bag: &Bag, small: &Table, large: &Table) -> Option<Table> {
        let (mut sieve, barred) = (Sieve::new(bag, self.meter), barred(bag));
        for first in small {
            for second in large {
                let Some(threat) = self.threats.union(&first.threat, &second.threat, barred) else {
                    self.meter.spend(10).ok()?;
                    continue;
                };
                let (cost, origin) =
                    (first.cost + second.cost, Trace::Union(first.origin, second.origin));
                self.offer(&mut sieve, Row { threat, cost, origin })?;
            }
        }
        self.finish(sieve)
    }

    fn eliminate(
        &mut self,
        bag: &Bag,
        table: &Table,
        (v, slot): (Vertex, usize),
        neighbours: [Slots; 2],
    ) -> Option<Table> {
        let (mut sieve, barred) = (Sieve::new(bag, self.meter), barred(bag));
        for row in table {
            if self.threats.forced(&row.threat) >> slot & 1 == 0 {
                let [rest, new] = self.threats.keep(&row.threat, slot, neighbours)?;
                if let Some(threat) = self.threats.union(&rest, &new, barred) {
                    self.offer(
                        &mut sieve,
                        Row { threat, cost: row.cost, origin: Trace::Same(row.origin) },
                    )?;
                }
            }
            if !self.instance.is_protected(v) {
                let (threat, cost) =
                    (self.threats.cut(&row.threat, 1 << slot), row.cost + self.instance.cost(v));
                self.offer(&mut sieve, Row { threat, cost, origin: Trace::Cut(v, row.origin) })?;
            }
        }
        self.finish(sieve)
    }

    #[inline]
    fn offer(&mut self, sieve: &mut Sieve<'_, Trace>, row: Row<Trace>) -> Option<()> {
        let bytes = BYTES_PER_ROW * sieve.len() + self.threats.bytes() + self.traces.bytes();
        self.is_out_of_memory |= bytes > self.memory;
        sieve.offer(row, &mut self.threats).ok().filter(|()| bytes <= self.memory)
    }

    fn finish(&mut self, sieve: Sieve<'_, Trace>) -> Option<Table> {
        let rows = sieve.finish(&mut self.threats).ok().filter(|rows| !rows.is_empty())?;
        self.rows += rows.len() as u64;
        let traced =
            |Row { threat, cost, origin }| Row { threat, cost, origin: self.traces.add(origin) };
        Some(rows.into_iter().map(traced).collect())
    }
}

fn barred(bag: &Bag) -> Slots {
    slots_of(bag.slots).filter(|&slot| bag.prices[slot] == Cost::MAX).map(|slot| 1 << slot).sum()
}
