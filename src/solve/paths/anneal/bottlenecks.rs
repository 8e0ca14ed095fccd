//! The vertices that lie on all paths through one vertex. Where little stays around it, as in a road
//! map, listing its arms once as bitsets takes far less than a search for each candidate.

use crate::graph::Vertex;
use crate::solve::model::Meter;
use crate::solve::paths::arcs::{Arcs, IN, OUT, Side};
use crate::solve::paths::finder::{Finder, Found};
use crate::solve::paths::tuning::anneal::{MOST_ARMS, MOST_PAIRS};

/// A set of the vertices seen. The first is the one that the arms start from.
type Bits = u128;
const UNSEEN: u8 = u8::MAX;

pub(super) struct Bottlenecks<'a> {
    arcs: &'a Arcs,
    seen: Vec<Vertex>,
    places: Vec<u8>,
    /// For each side, each vertex's neighbours that stay, once they are needed.
    neighbours: [[Option<Bits>; Bits::BITS as usize]; 2],
    /// For each side, the arms by rising length with their last vertices, and where each length starts.
    arms: [Vec<(Bits, u8)>; 2],
    starts: [Vec<usize>; 2],
    /// After [`Found::Path`]: vertices that lie on many paths, and whether they lie on all.
    pub found: Vec<Vertex>,
    pub meet_all: bool,
}

impl<'a> Bottlenecks<'a> {
    pub fn new(arcs: &'a Arcs) -> Self {
        let (seen, arms, starts, found) = Default::default();
        let (places, neighbours) = (vec![UNSEEN; arcs.vertex_count()], [[None; _]; 2]);
        Self { arcs, seen, places, neighbours, arms, starts, found, meet_all: false }
    }

    /// Among the vertices that `finder` keeps. Unknown if too much stays around `v`.
    pub fn of(&mut self, v: Vertex, finder: &Finder<'_>, meter: &Meter<'_>) -> Found {
        for (place, u) in self.seen.drain(..).enumerate() {
            self.places[u as usize] = UNSEEN;
            [self.neighbours[OUT][place], self.neighbours[IN][place]] = [None; 2];
        }
        self.seen.push(v);
        self.places[v as usize] = 0;
        let is_listed = self.arcs.sides().all(|side| {
            let is_whole = self.list_arms(side, finder, meter).is_some();
            meter.charge(10 * self.arms[side].len());
            is_whole
        });
        if is_listed { self.pair_arms(meter) } else { Found::Unknown }
    }

    fn list_arms(&mut self, side: Side, finder: &Finder<'_>, meter: &Meter<'_>) -> Option<()> {
        self.arms[side].splice(.., [(1, 0)]);
        self.starts[side].splice(.., [0, 1]);
        for shorter in 0..self.arcs.length - 1 {
            for at in self.starts[side][shorter]..self.starts[side][shorter + 1] {
                let (arm, end) = self.arms[side][at];
                let around = self.neighbours[side][usize::from(end)];
                let mut onward = around.or_else(|| self.explore(side, end, finder, meter))? & !arm;
                while onward != 0 {
                    let next = onward.trailing_zeros();
                    self.arms[side].push((arm | 1 << next, next as u8));
                    onward &= onward - 1;
                }
                (self.arms[side].len() <= MOST_ARMS).then_some(())?;
            }
            self.starts[side].push(self.arms[side].len());
        }
        Some(())
    }

    #[inline]
    fn explore(
        &mut self,
        side: Side,
        place: u8,
        finder: &Finder<'_>,
        meter: &Meter<'_>,
    ) -> Option<Bits> {
        let (around, mut bits) = (self.arcs.next(side, self.seen[usize::from(place)]), 0);
        meter.charge(15 + 3 * around.len());
        for &u in around.iter().filter(|&&u| finder.stays(u)) {
            let own = &mut self.places[u as usize];
            if *own == UNSEEN {
                *own = Some(self.seen.len() as u8).filter(|&next| u32::from(next) < Bits::BITS)?;
                self.seen.push(u);
            }
            bits |= 1 << *own;
        }
        Some(*self.neighbours[side][usize::from(place)].insert(bits))
    }

    fn pair_arms(&mut self, meter: &Meter<'_>) -> Found {
        let (wanted, back) = (self.arcs.length - 1, self.arcs.sides().end - 1);
        let of = |side: Side, length: usize| {
            &self.arms[side][self.starts[side][length]..self.starts[side][length + 1]]
        };
        // The paths leave out the first vertex, so its bit says that there is none yet.
        let (mut common, mut many, mut pairs) = (Bits::MAX, 0, 0);
        'pairs: for before in (0..=if back == OUT { wanted / 2 } else { wanted }).rev() {
            let onward = of(OUT, wanted - before);
            for &(first, _) in of(back, before).iter().take_while(|_| !onward.is_empty()) {
                let path = |&(second, _): &(Bits, u8)| {
                    if first & second == 1 { first ^ second } else { Bits::MAX }
                };
                (many, common) =
                    (common, onward.iter().map(path).fold(common, |all, path| all & path));
                pairs += 4 + onward.len();
                if common == 0 || pairs > MOST_PAIRS {
                    many = if many & 1 == 0 {
                        many
                    } else {
                        onward.iter().map(path).min().unwrap_or(0)
                    };
                    break 'pairs;
                }
            }
        }
        meter.charge(50 + pairs);
        self.meet_all = common != 0;
        if self.meet_all && pairs > MOST_PAIRS {
            return Found::Unknown;
        }
        if common & 1 == 1 {
            return Found::Nothing;
        }
        let mut bits = if self.meet_all { common } else { many };
        self.found.clear();
        while bits != 0 {
            self.found.push(self.seen[bits.trailing_zeros() as usize]);
            bits &= bits - 1;
        }
        Found::Path
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Rng;
    use crate::testing::any_length::{path_sets, random_instance};

    #[test]
    fn finds_exactly_the_vertices_on_all_paths() {
        for seed in 0..1500 {
            let rng = &mut Rng::with_seed(seed);
            let (instance, stays) = (random_instance(rng, 13), rng.u32(..) | rng.u32(..));
            let (arcs, sets) = (Arcs::new(&instance), path_sets(&instance));
            let (finder, mut own) =
                (Finder::new(&arcs, |v| stays >> v & 1 == 1), Bottlenecks::new(&arcs));
            for v in instance.graph().vertices().filter(|&v| !finder.stays(v)) {
                let paths = sets.iter().filter(|&set| set & !stays == 1 << v);
                let common = paths.map(|set| set & stays).reduce(|a, b| a & b);
                match own.of(v, &finder, &Meter::endless()) {
                    Found::Unknown => {}
                    Found::Nothing => assert_eq!(common, None, "seed {seed}"),
                    Found::Path => {
                        let found = own.found.iter().filter(|_| own.meet_all).map(|u| 1 << u).sum();
                        assert_eq!(common, Some(found), "seed {seed}");
                    }
                }
            }
        }
    }
}
