//! Looks for a path through one vertex, among the vertices that stay, within a limit on its steps.

use super::arcs::{Arcs, IN, OUT, Side};
use crate::graph::{Lists, Vertex};
use crate::solve::model::Meter;

/// The effort of looking at one arc.
const STEP_EFFORT: usize = 3;
/// What entering a vertex counts, in arcs.
const VISIT_STEPS: usize = 2;
/// After this many steps per vertex of a path, it pays to see whether enough vertices are in reach.
const STEPS_BEFORE_COUNTING: usize = 100;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Found {
    Nothing,
    Path,
    /// The steps ran out.
    Unknown,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Mark {
    Absent,
    Open,
    OnPath,
}

/// What a search has learnt of a vertex: no path from it has more vertices than `most`.
#[derive(Debug, Clone, Copy, Default)]
struct Height {
    search: u32,
    most: u32,
}

pub(super) struct Finder<'a> {
    arcs: &'a Arcs,
    marks: Vec<Mark>,
    /// For each side; empty if the arcs are symmetric, where a path always blocks its own way back.
    heights: [Vec<Height>; 2],
    search: u32,
    /// For each side, the first vertices of the arms, each with the most vertices that it can have.
    arms: [Vec<(usize, Vertex)>; 2],
    /// During a search: the vertex, the `before` ones that lead to it, and those that follow it.
    path: Vec<Vertex>,
    before: usize,
    steps: usize,
    limit: usize,
    /// How often the path has been in its own way.
    blocked: usize,
}

impl<'a> Finder<'a> {
    pub fn new(arcs: &'a Arcs, stays: impl Fn(Vertex) -> bool) -> Self {
        let count = arcs.vertex_count();
        let heights = vec![Height::default(); if arcs.is_symmetric() { 0 } else { count }];
        let mut finder = Self {
            arcs,
            marks: vec![Mark::Absent; count],
            heights: [heights.clone(), heights],
            search: 0,
            arms: Default::default(),
            path: Vec::new(),
            before: 0,
            steps: 0,
            limit: 0,
            blocked: 0,
        };
        finder.reset(stays);
        finder
    }

    pub fn reset(&mut self, stays: impl Fn(Vertex) -> bool) {
        (0..self.marks.len() as Vertex).for_each(|v| self.set(v, stays(v)));
    }

    #[inline]
    pub fn stays(&self, v: Vertex) -> bool {
        self.marks[v as usize] != Mark::Absent
    }

    #[inline]
    pub fn set(&mut self, v: Vertex, stays: bool) {
        self.marks[v as usize] = if stays { Mark::Open } else { Mark::Absent };
    }

    /// The vertices that do not stay, in rising order.
    pub fn cut(&self) -> Vec<Vertex> {
        (0..self.marks.len() as Vertex).filter(|&v| !self.stays(v)).collect()
    }

    /// After [`Found::Path`], its vertices in order.
    pub fn path(&self) -> &[Vertex] {
        &self.path
    }

    /// Whether `v`, if it stayed, would lie on a path. Looks at about `limit` arcs at most.
    pub fn through(&mut self, v: Vertex, limit: usize, meter: &Meter<'_>) -> Found {
        let mark = std::mem::replace(&mut self.marks[v as usize], Mark::Absent);
        self.search = self.search.wrapping_add(1);
        if self.search == 0 {
            self.heights.iter_mut().for_each(|heights| heights.fill(Height::default()));
            self.search = 1;
        }
        (self.steps, self.limit) = (0, limit.min(STEPS_BEFORE_COUNTING * self.arcs.length));
        let mut found = self.search_from(v);
        if found == Found::Unknown && self.has_few_in_reach(v) {
            found = Found::Nothing;
        } else if found == Found::Unknown && self.steps < limit {
            self.limit = limit;
            found = self.search_from(v);
        }
        self.marks[v as usize] = mark;
        meter.charge(STEP_EFFORT * (self.steps + 5));
        found
    }

    fn search_from(&mut self, v: Vertex) -> Found {
        self.path.splice(.., [v]);
        let is_found = self.measure_arms(v) || self.steps <= self.limit && self.join_arms(v);
        self.path.iter().skip(1).for_each(|&u| self.marks[u as usize] = Mark::Open);
        match is_found {
            true => {
                self.path[..=self.before].reverse();
                Found::Path
            }
            false if self.steps > self.limit => Found::Unknown,
            false => Found::Nothing,
        }
    }

    /// Bounds the arms that start at each neighbour. Returns true if one alone makes a path.
    fn measure_arms(&mut self, v: Vertex) -> bool {
        let (arcs, wanted) = (self.arcs, self.arcs.length - 1);
        let mut longest = 0;
        for side in arcs.sides() {
            self.arms[side].clear();
            self.steps += arcs.next(side, v).len();
            for &u in arcs.next(side, v) {
                if self.marks[u as usize] != Mark::Open {
                    continue;
                }
                // Most paths are found as soon as one arm has what the longest so far lacks.
                let lacking =
                    if arcs.is_symmetric() || side == IN { wanted - longest } else { wanted };
                let mut most = self.arm(side, u, lacking);
                if most == lacking && lacking < wanted {
                    if self.enter(u, |own| own.go_back(v, u, lacking, lacking)) {
                        return true;
                    }
                    most = self.arm(side, u, wanted);
                }
                if most == wanted && self.enter(u, |own| own.extend(side, u, wanted - 1)) {
                    self.before = if side == IN { wanted } else { 0 };
                    return true;
                }
                if self.steps > self.limit {
                    return false;
                }
                self.arms[side].push((most, u));
                if side == OUT {
                    longest = longest.max(most.min(wanted - 1));
                }
            }
        }
        false
    }

    fn arm(&mut self, side: Side, first: Vertex, cap: usize) -> usize {
        match self.arcs.is_symmetric() {
            true => self.height::<false>(self.arcs.side(side), side, first, cap),
            false => self.height::<true>(self.arcs.side(side), side, first, cap),
        }
    }

    /// No path from `v` has more vertices than this, unless it is `cap`.
    fn height<const REMEMBERS: bool>(
        &mut self,
        lists: &Lists,
        side: Side,
        v: Vertex,
        cap: usize,
    ) -> usize {
        if cap == 1 || self.steps > self.limit {
            return cap;
        }
        if REMEMBERS && let Some(most) = self.known_height(side, v) {
            return most.min(cap);
        }
        let (around, blocked, mut most) = (&lists[v as usize], self.blocked, 1);
        self.steps += VISIT_STEPS + around.len();
        self.marks[v as usize] = Mark::OnPath;
        for &u in around {
            let mark = self.marks[u as usize];
            if mark == Mark::Open {
                most = most.max(1 + self.height::<REMEMBERS>(lists, side, u, cap - 1));
                if most == cap {
                    break;
                }
            } else if REMEMBERS && mark == Mark::OnPath {
                self.blocked += 1;
            }
        }
        self.marks[v as usize] = Mark::Open;
        if REMEMBERS && most < cap && blocked == self.blocked {
            self.heights[side][v as usize] = Height { search: self.search, most: most as u32 };
        }
        most
    }

    #[inline]
    fn known_height(&self, side: Side, v: Vertex) -> Option<usize> {
        let height = self.heights[side].get(v as usize)?;
        (height.search == self.search).then_some(height.most as usize)
    }

    /// Tries the pairs of arms that may be long enough together.
    fn join_arms(&mut self, v: Vertex) -> bool {
        let (wanted, is_symmetric) = (self.arcs.length - 1, self.arcs.is_symmetric());
        let mut longest = [(0, v); 2];
        for &arm in &self.arms[OUT] {
            longest = [arm.max(longest[0]), arm.min(longest[0]).max(longest[1])];
        }
        // Without direction, the shorter arm may be taken to come first.
        let (side, cap) = if is_symmetric { (OUT, wanted / 2) } else { (IN, wanted) };
        for at in 0..self.arms[side].len() {
            let (most, u) = self.arms[side][at];
            let least = wanted - longest[usize::from(longest[0].1 == u)].0;
            let most = most.min(cap);
            if least <= most && self.enter(u, |own| own.go_back(v, u, least, most)) {
                return true;
            }
        }
        false
    }

    /// Lengthens the arm that leads from `end` to `v`, and from `least` vertices on looks for the
    /// rest of the path after `v`.
    fn go_back(&mut self, v: Vertex, end: Vertex, least: usize, most: usize) -> bool {
        let before = self.path.len() - 1;
        if before >= least && self.extend(OUT, v, self.arcs.length - 1 - before) {
            self.before = before;
            return true;
        }
        let lacking = least.saturating_sub(before);
        before < most && self.any_next(IN, end, lacking, |own, u| own.go_back(v, u, least, most))
    }

    /// Adds `count` vertices to the path, after `end`.
    fn extend(&mut self, side: Side, end: Vertex, count: usize) -> bool {
        count == 0 || self.any_next(side, end, count, |own, u| own.extend(side, u, count - 1))
    }

    /// Enters each neighbour from which `count` vertices may follow, until `go_on` succeeds.
    #[inline]
    fn any_next(
        &mut self,
        side: Side,
        end: Vertex,
        count: usize,
        go_on: impl Fn(&mut Self, Vertex) -> bool,
    ) -> bool {
        let around = self.arcs.next(side, end);
        self.steps += VISIT_STEPS;
        around.iter().any(|&u| {
            self.steps += 1;
            self.marks[u as usize] == Mark::Open
                && self.steps <= self.limit
                && self.known_height(side, u).is_none_or(|most| most >= count)
                && self.enter(u, |own| go_on(own, u))
        })
    }

    /// Puts `v` on the path, and leaves it there if `go_on` succeeds.
    #[inline]
    fn enter(&mut self, v: Vertex, go_on: impl FnOnce(&mut Self) -> bool) -> bool {
        self.marks[v as usize] = Mark::OnPath;
        self.path.push(v);
        go_on(self) || {
            self.path.pop();
            self.marks[v as usize] = Mark::Open;
            false
        }
    }

    /// Whether the component of `v` is too small for a path. A dense one takes long to search.
    fn has_few_in_reach(&mut self, v: Vertex) -> bool {
        let (arcs, mut next) = (self.arcs, 0);
        self.path.splice(.., [v]);
        while let Some(&end) = self.path.get(next).filter(|_| self.path.len() < arcs.length) {
            next += 1;
            for &u in arcs.sides().flat_map(|side| arcs.next(side, end)) {
                self.steps += 1;
                if self.marks[u as usize] == Mark::Open {
                    self.marks[u as usize] = Mark::OnPath;
                    self.path.push(u);
                }
            }
        }
        self.path.iter().skip(1).for_each(|&u| self.marks[u as usize] = Mark::Open);
        self.path.len() < arcs.length
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Rng;
    use crate::testing::any_length::{path_sets, random_instance};

    #[test]
    fn finds_a_path_through_a_vertex_exactly_when_there_is_one() {
        for seed in 0..3000 {
            let rng = &mut Rng::with_seed(seed);
            let instance = random_instance(rng, 13);
            let (arcs, sets) = (Arcs::new(&instance), path_sets(&instance));
            let stays = rng.u32(..) | rng.u32(..) | rng.u32(..);
            let mut finder = Finder::new(&arcs, |v| stays >> v & 1 == 1);
            for v in instance.graph().vertices() {
                let allowed = stays | 1 << v;
                let exists = sets.iter().any(|set| set >> v & 1 == 1 && set & !allowed == 0);
                let limit = if rng.bool() { usize::MAX } else { rng.usize(..60) };
                match finder.through(v, limit, &Meter::endless()) {
                    Found::Nothing => assert!(!exists, "seed {seed}"),
                    Found::Unknown => assert!(limit < usize::MAX, "seed {seed}"),
                    Found::Path => {
                        let set = finder.path().iter().fold(0, |set, u| set | 1 << u);
                        assert!(sets.contains(&set) && set & !allowed == 0 && set >> v & 1 == 1);
                        assert!(finder.path().is_sorted_by(|&a, &b| instance.has_arc(a, b)));
                    }
                }
            }
        }
    }
}
