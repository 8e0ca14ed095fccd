//! Where each row came from, and so which vertices it cuts.

use crate::graph::Vertex;

pub(super) type TraceId = u32;
pub(super) const NOTHING_CUT: TraceId = 0;

#[derive(Debug, Clone, Copy)]
pub(super) enum Trace {
    Same(TraceId),
    Cut(Vertex, TraceId),
    Union(TraceId, TraceId),
}

/// Each refers only to earlier ones.
pub(super) struct Traces(Vec<Trace>);

impl Traces {
    pub fn new() -> Self {
        Self(vec![Trace::Same(NOTHING_CUT)])
    }

    pub fn bytes(&self) -> usize {
        size_of::<Trace>() * self.0.capacity()
    }

    pub fn add(&mut self, trace: Trace) -> TraceId {
        match trace {
            Trace::Same(id) | Trace::Union(NOTHING_CUT, id) | Trace::Union(id, NOTHING_CUT) => id,
            _ => {
                self.0.push(trace);
                self.0.len() as TraceId - 1
            }
        }
    }

    /// For each of `count` vertices, how many of the `rows` cut it.
    pub fn tally(&self, rows: impl Iterator<Item = TraceId>, count: usize) -> Vec<usize> {
        let (mut uses, mut cuts) = (vec![0; self.0.len()], vec![0; count]);
        rows.for_each(|id| uses[id as usize] += 1);
        for (at, &trace) in self.0.iter().enumerate().skip(1).rev() {
            let own = uses[at];
            match trace {
                Trace::Same(id) => uses[id as usize] += own,
                Trace::Cut(v, id) => {
                    cuts[v as usize] += own;
                    uses[id as usize] += own;
                }
                Trace::Union(first, second) => {
                    uses[first as usize] += own;
                    uses[second as usize] += own;
                }
            }
        }
        cuts
    }
}
