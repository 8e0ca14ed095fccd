//! A few vertices that can be cut, with protected ones around them, and the paths that they hold.

use rustc_hash::FxHashMap;

use crate::graph::{Instance, Vertex};
use crate::solve::model::Meter;

/// The bits for vertices that can be cut. The others are for protected ones.
const FREE_BITS: usize = 32;
const MOST_PROTECTED: usize = 32;

#[derive(Debug, Default)]
pub(super) struct Subgraph {
    pub free: Vec<Vertex>,
    protected: Vec<Vertex>,
    /// For each set of vertices that a path of the present length has, where it can end.
    ends: FxHashMap<u64, u64>,
    shorter: Vec<(u64, u64)>,
}

impl Subgraph {
    pub fn clear(&mut self) {
        self.free.clear();
        self.protected.clear();
    }

    /// Adds a vertex that can be cut, and while there is room, the protected ones that it reaches.
    pub fn add(&mut self, instance: &Instance, v: Vertex, meter: &Meter<'_>) {
        self.free.push(v);
        let (mut next, mut from) = (self.protected.len(), Some(v));
        while let Some(v) = from {
            meter.charge(5 + instance.graph().degree(v));
            for &u in instance.graph().neighbours(v).iter().filter(|&&u| instance.is_protected(u)) {
                if self.protected.len() < MOST_PROTECTED && !self.protected.contains(&u) {
                    self.protected.push(u);
                }
            }
            from = self.protected.get(next).copied();
            next += 1;
        }
    }

    /// For each path, which of the free vertices it has. `None` if there are more than `most` sets
    /// on the way.
    pub fn paths(
        &mut self,
        instance: &Instance,
        most: usize,
        meter: &Meter<'_>,
    ) -> Option<impl Iterator<Item = u32>> {
        let free = self.free.iter().copied().zip(0..);
        let members = free.chain(self.protected.iter().copied().zip(FREE_BITS..));
        let mut successors = [0u64; u64::BITS as usize];
        let mut sorted: Vec<(Vertex, usize)> = members.collect();
        sorted.sort_unstable();
        for &(v, bit) in &sorted {
            let degree = instance.graph().degree(v);
            meter.charge(8 * degree.min(sorted.len()));
            successors[bit] = if degree < sorted.len() {
                let place = |u| sorted.binary_search_by_key(&u, |member| member.0).ok();
                instance.successors(v).filter_map(place).map(|at| 1 << sorted[at].1).sum()
            } else {
                sorted.iter().filter(|to| instance.has_arc(v, to.0)).map(|to| 1 << to.1).sum()
            };
        }
        self.shorter.splice(.., sorted.iter().map(|&(_, bit)| (1 << bit, 1 << bit)));
        let mut seen = 0;
        for _ in 1..instance.path_vertices() {
            let mut steps = 0;
            self.ends.clear();
            for &(set, ends) in &self.shorter {
                for bit in bits(bits(ends).fold(0, |next, end| next | successors[end]) & !set) {
                    *self.ends.entry(set | 1 << bit).or_default() |= 1 << bit;
                    steps += 8;
                }
            }
            self.shorter.splice(.., self.ends.iter().map(|(&set, &ends)| (set, ends)));
            seen += self.shorter.len();
            if meter.spend(steps + 10 * self.shorter.len()).is_err() || seen > most {
                return None;
            }
        }
        Some(self.shorter.iter().map(|&(set, _)| set as u32))
    }
}

fn bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let place = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(place)
    })
}
