//! Searches one component of the core, depth first.
//!
//! A plain search takes quadratic time or worse at hubs. So a hub remembers its answers, and avoids
//! only those vertices of the path so far that spoiled an earlier answer (after Monien, "How to find
//! long paths efficiently", 1985). How many answers that takes depends on the length alone.

use rustc_hash::FxHashMap;

use super::effort::{Effort, Exhausted, Steps};
use super::heights::heights;
use super::rim::Rim;
use crate::graph::{Direction, Instance, Lists, Vertex};

/// A vertex with more successors is a hub.
const FEW_ARCS: usize = 4;
/// What a search may take for each vertex and arc, before it draws on the steps that are spare.
const STEPS_PER_ITEM: usize = 64;
const STEPS_PER_LOOKUP: usize = 8;
const STEPS_PER_ANSWER: usize = 32;
/// Beyond this many answers, and a few for each vertex, all are forgotten.
const MOST_ANSWERS: usize = 1 << 16;
/// A search for a shorter path is quick without the heights.
const LONG_PATH: usize = 8;
/// Set on a successor that is better asked than searched: a hub, or a fork on a one-way street.
const REMEMBERS: Vertex = 1 << 31;

/// Its vertices are numbered from 0.
pub(super) struct Core<'a> {
    rim: &'a Rim<'a>,
    names: &'a [Vertex],
    successors: Lists,
    length: usize,
    /// A bound on the vertices of a path from each.
    heights: Vec<u8>,
    /// A bound on the vertices that a path has in the core.
    most: usize,
}

impl<'a> Core<'a> {
    /// `places` is scratch space, with an item for each vertex of the instance.
    pub fn new(
        instance: &Instance,
        rim: &'a Rim<'a>,
        names: &'a [Vertex],
        places: &mut [Vertex],
    ) -> Self {
        names.iter().zip(0..).for_each(|(&name, v)| places[name as usize] = v);
        let links = |name: Vertex| {
            let inner = instance.links(name).filter(|&(u, _)| rim.is_in_core(u));
            inner.map(|(u, direction)| (places[u as usize], direction))
        };
        let arcs = |name: Vertex| links(name).filter(|(_, direction)| direction.is_out());
        let degrees: Vec<usize> = names.iter().map(|&name| arcs(name).count()).collect();
        let mut successors = Lists::default();
        for &name in names {
            successors.push(arcs(name).map(|(u, direction)| {
                let few = if direction == Direction::BOTH { FEW_ARCS } else { 1 };
                if degrees[u as usize] > few { u | REMEMBERS } else { u }
            }));
        }

        // At most every other vertex of a path is in an independent set.
        let mut order: Vec<usize> = (0..names.len()).collect();
        order.sort_by_key(|&v| degrees[v]);
        let mut is_dependent = vec![false; names.len()];
        for v in order {
            if !is_dependent[v] {
                links(names[v]).for_each(|(u, _)| is_dependent[u as usize] = true);
            }
        }
        let most = names.len().min(2 * is_dependent.iter().filter(|&&is| is).count() + 1);
        let (length, mut plain) = (instance.path_vertices(), Lists::default());
        let heights = if instance.is_directed() && length >= LONG_PATH {
            names.iter().for_each(|&name| plain.push(arcs(name).map(|(u, _)| u)));
            heights(&plain, |v| rim.after(names[v as usize]), length)
        } else {
            vec![length as u8; names.len()]
        };
        Self { rim, names, successors, length, heights, most }
    }

    /// Two or more vertices that the rim extends to a path, as the instance calls them.
    pub fn find_path(&self, effort: &mut Effort<'_>) -> Result<Option<Vec<Vertex>>, Exhausted> {
        if self.rim.longest_through(self.names, self.most) < self.length {
            return Ok(None);
        }
        let own = STEPS_PER_ITEM * (self.names.len() + self.successors.total());
        // Remembering is slow to find a path in a dense graph, where a plain search soon does.
        let has_hubs = self.successors.iter().any(|successors| successors.len() > FEW_ARCS);
        let plainly = || self.search(false, &mut Steps::new(own / 4, None)).ok();
        match self.dive().map(Some).or_else(|| has_hubs.then(plainly)?) {
            Some(settled) => Ok(settled),
            None => effort.spend(own, |steps| self.search(true, steps)),
        }
    }

    pub fn search(
        &self,
        remembers: bool,
        steps: &mut Steps<'_>,
    ) -> Result<Option<Vec<Vertex>>, Exhausted> {
        let mut search = Search {
            core: self,
            remembers,
            avoided: vec![0; self.names.len()],
            found: Vec::new(),
            answers: FxHashMap::default(),
        };
        for (v, &name) in (0..).zip(self.names) {
            let length = self.length - self.rim.before(name);
            if self.may_start(v, length) && search.goes_on(v, length, 1, steps)? {
                return Ok(Some(
                    search.found.iter().rev().map(|&v| self.names[v as usize]).collect(),
                ));
            }
        }
        Ok(None)
    }

    fn may_start(&self, v: Vertex, length: usize) -> bool {
        usize::from(self.heights[v as usize]) >= length
    }

    /// Visits each vertex once, which finds a path in most graphs that are full of them.
    fn dive(&self) -> Option<Vec<Vertex>> {
        let mut is_seen = vec![false; self.names.len()];
        let mut stack = Vec::new();
        for root in 0..self.names.len() {
            if !std::mem::replace(&mut is_seen[root], true) {
                stack.push((root as Vertex, self.successors[root].iter()));
            }
            while let Some((_, rest)) = stack.last_mut() {
                match rest.map(|u| u & !REMEMBERS).find(|&u| !is_seen[u as usize]) {
                    Some(u) => {
                        is_seen[u as usize] = true;
                        stack.push((u, self.successors[u as usize].iter()));
                    }
                    None => drop(stack.pop()),
                }
                if stack.len() == self.length {
                    return Some(stack.into_iter().map(|(v, _)| self.names[v as usize]).collect());
                }
            }
        }
        None
    }
}

/// A search that a hub starts for itself has the next *scope*: one bit, under which it marks the
/// vertices that it avoids. Each is for a shorter path than the last, so 64 bits are enough.
type Scope = u64;

struct Search<'a> {
    core: &'a Core<'a>,
    remembers: bool,
    avoided: Vec<Scope>,
    /// What the last successful search found, from its end to its start.
    found: Vec<Vertex>,
    /// By a vertex, a length and the vertices avoided. Empty if there is no such path.
    answers: FxHashMap<Box<[Vertex]>, Box<[Vertex]>>,
}

impl Search<'_> {
    /// Whether a path on `length` vertices starts at `v`.
    #[inline]
    fn starts(
        &mut self,
        v: Vertex,
        length: usize,
        scope: Scope,
        steps: &mut Steps<'_>,
    ) -> Result<bool, Exhausted> {
        let (is_asked, v) = (self.remembers && v & REMEMBERS != 0, v & !REMEMBERS);
        if self.avoided[v as usize] & scope != 0 || !self.core.may_start(v, length) {
            Ok(false)
        } else if 1 + self.core.rim.after(self.core.names[v as usize]) >= length {
            self.found.clear();
            self.found.push(v);
            Ok(true)
        } else if is_asked {
            self.recall(v, length, scope, steps)
        } else {
            self.goes_on(v, length, scope, steps)
        }
    }

    /// Whether such a path has its second vertex in the core.
    fn goes_on(
        &mut self,
        v: Vertex,
        length: usize,
        scope: Scope,
        steps: &mut Steps<'_>,
    ) -> Result<bool, Exhausted> {
        let successors = &self.core.successors[v as usize];
        self.avoided[v as usize] |= scope;
        let mut is_found = false;
        for &u in successors {
            steps.take(1)?;
            if self.starts(u, length - 1, scope, steps)? {
                is_found = true;
                self.found.push(v);
                break;
            }
        }
        self.avoided[v as usize] &= !scope;
        Ok(is_found)
    }

    /// As [`Search::goes_on`], from what `v` remembers.
    fn recall(
        &mut self,
        v: Vertex,
        length: usize,
        scope: Scope,
        steps: &mut Steps<'_>,
    ) -> Result<bool, Exhausted> {
        let mut key = vec![v, length as Vertex];
        loop {
            steps.take(STEPS_PER_LOOKUP + key.len())?;
            let Some(path) = self.answers.get(&key[..]) else {
                self.learn(&key, scope << 1, steps)?;
                continue;
            };
            match path.iter().rfind(|&&u| self.avoided[u as usize] & scope != 0) {
                Some(&spoiler) => {
                    key.push(spoiler);
                    key[2..].sort_unstable();
                }
                None => {
                    self.found.clear();
                    self.found.extend(path);
                    return Ok(!path.is_empty());
                }
            }
        }
    }

    fn learn(
        &mut self,
        key: &[Vertex],
        scope: Scope,
        steps: &mut Steps<'_>,
    ) -> Result<(), Exhausted> {
        steps.take(STEPS_PER_ANSWER)?;
        let (v, length, spoilers) = (key[0], key[1] as usize, &key[2..]);
        spoilers.iter().for_each(|&u| self.avoided[u as usize] |= scope);
        let is_found = self.goes_on(v, length, scope, steps)?;
        spoilers.iter().for_each(|&u| self.avoided[u as usize] &= !scope);
        if self.answers.len() > MOST_ANSWERS + 4 * self.avoided.len() {
            self.answers.clear();
        }
        self.answers.insert(key.into(), if is_found { self.found[..].into() } else { [].into() });
        Ok(())
    }
}
