//! Simulated annealing over covers. A cut vertex asks to stay: for free if it fits, in exchange for
//! one vertex if some eviction makes room, and now and then in exchange for two.

use fastrand::Rng;

use crate::graph::{Instance, Vertex};
use crate::solve::basics::remainder::Remainder;

/// The chance of trying an exchange for two, at the start of a run and at its end.
const HOT: f64 = 0.05;
const COLD: f64 = 0.001;
/// Attempts between looks at the clock.
const BATCH: usize = 4096;

/// The smallest cover met in about `attempts` attempts from `start`.
pub(super) fn anneal(
    instance: &Instance,
    start: Vec<Vertex>,
    attempts: u64,
    rng: &mut Rng,
    is_good_enough: &dyn Fn(usize) -> bool,
) -> Vec<Vertex> {
    let remainder = Remainder::without(instance.graph(), &start);
    let mut walk = Walk { instance, remainder, cover: start.clone(), rng };
    let mut best = start;
    let (mut made, mut next_look) = (0, 0);
    while made < attempts && !walk.cover.is_empty() {
        let uphill = HOT * (COLD / HOT).powf(made as f64 / attempts as f64);
        let uphill = (uphill * f64::from(u32::MAX)) as u32;
        // Going down the list, so that it can shrink and grow at its end.
        for index in (0..walk.cover.len()).rev() {
            walk.attempt(index, uphill);
            made += 1;
            if made > next_look {
                next_look += BATCH as u64;
                if is_good_enough(best.len()) {
                    made = attempts;
                    break;
                }
            }
        }
        if walk.cover.len() < best.len() {
            best.clone_from(&walk.cover);
            next_look = made;
        }
    }
    best
}

struct Walk<'a> {
    instance: &'a Instance,
    remainder: Remainder<'a>,
    cover: Vec<Vertex>,
    rng: &'a mut Rng,
}

/// A few vertices to choose from.
#[derive(Default)]
struct Choices {
    vertices: [Vertex; 6],
    count: usize,
}

impl Walk<'_> {
    fn attempt(&mut self, index: usize, uphill: u32) {
        let v = self.cover[index];
        if self.remainder.try_add(v) {
            self.cover.swap_remove(index);
        } else if let Some(evicted) = self.trade(v) {
            self.cover[index] = evicted;
        } else if self.rng.u32(..) < uphill {
            let place = self.rng.usize(..self.remainder.degree(v) as usize);
            let first = self.remainder.around(v).nth(place);
            let Some(first) = first.filter(|&u| !self.instance.is_protected(u)) else { return };
            self.remainder.remove(first);
            if let Some(second) = self.trade(v) {
                self.cover[index] = first;
                self.cover.push(second);
            } else {
                self.remainder.try_add(first);
            }
        }
    }

    /// Lets `v` stay in place of one other vertex, which is returned.
    fn trade(&mut self, v: Vertex) -> Option<Vertex> {
        let choices = self.evictions(v);
        if choices.count == 0 {
            return None;
        }
        let evicted = choices.vertices[self.rng.usize(..choices.count)];
        self.remainder.remove(evicted);
        if self.remainder.try_add(v) {
            return Some(evicted);
        }
        self.remainder.try_add(evicted);
        None
    }

    /// Vertices without which `v` fits.
    fn evictions(&self, v: Vertex) -> Choices {
        let rest = &self.remainder;
        let mut choices = Choices::default();
        let mut offer = |u: Vertex| {
            choices.vertices[choices.count] = u;
            choices.count += usize::from(!self.instance.is_protected(u));
        };
        // As a centre, `v` needs the one vertex gone that keeps its neighbours busy.
        let mut busy = rest.around(v).filter(|&u| rest.degree(u) > 0);
        if let Some(first) = busy.next() {
            let mut suspects = [Some(first), rest.only_neighbour(first)];
            for u in busy {
                suspects =
                    suspects.map(|s| s.filter(|&s| s == u || Some(s) == rest.only_neighbour(u)));
                if suspects == [None; 2] {
                    break;
                }
            }
            suspects.into_iter().flatten().for_each(&mut offer);
        }
        let mut around = rest.around(v);
        match rest.degree(v) {
            // As a leaf of its neighbour, once that is part of a mere edge.
            1 => {
                let Some(u) = rest.only_neighbour(v) else { return choices };
                match rest.only_neighbour(u) {
                    Some(centre) if rest.degree(centre) == 2 => {
                        offer(rest.other_neighbour(centre, u))
                    }
                    Some(_) => {}
                    None => rest.around(u).take(2).for_each(offer),
                }
            }
            2 => {
                let Some(a) = around.next() else { return choices };
                let b = rest.other_neighbour(v, a);
                let same_triangle = || rest.degree(a) == 2 && rest.around(a).any(|u| u == b);
                for (gone, centre) in [(a, b), (b, a)] {
                    if rest.takes_a_leaf(centre) || rest.degree(centre) == 2 && same_triangle() {
                        offer(gone);
                    }
                }
            }
            // As the third corner of a triangle.
            3 => {
                let [a, b, c] = [(); 3].map(|()| around.next().unwrap_or(v));
                for (gone, x, y) in [(a, b, c), (b, a, c), (c, a, b)] {
                    if rest.is_lone_edge(x, y) {
                        offer(gone);
                    }
                }
            }
            _ => {}
        }
        choices
    }
}
