//! Orbital branching (Ostrowski, Linderoth, Rossi and Smriglio). If a symmetry of a cube maps v to
//! u, a cover that keeps u has a mirror image that keeps v. So either v is kept, or all of its
//! orbit is cut.
//!
//! Symmetries are found by colour refinement: give v and u a colour of their own, refine, and go on
//! with the first vertices of like colour until all colours differ. That may miss some. Each one
//! that it finds is checked edge by edge.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::node::Node;
use crate::graph::{Cost, Graph, Vertex};
use crate::solve::basics::marked::Marked;
use crate::solve::basics::poll::Poll;
use crate::solve::engines::relaxation::State;

/// Vertices tried for one place of a symmetry before giving it up.
const TRIES: usize = 4;
/// The steps that one orbit may take, per vertex and edge and at most.
const STEPS_PER_SIZE: u64 = 5000;
const MOST_STEPS: u64 = 20_000_000;

type Colours = Vec<u64>;
/// What a symmetry must keep of a vertex: its cost, its demand, and whether it is kept or cut.
type Kind = (Cost, u8, Option<bool>);

#[derive(Default)]
pub(super) struct Symmetry {
    /// Whether the whole instance is worth looking at, once known.
    is_promising: Option<bool>,
}

impl Symmetry {
    /// Other open vertices to which symmetries of the node's fixes map `v`. A node where there are
    /// none is marked, so that its descendants do not look again.
    pub fn orbit(
        &mut self,
        marked: &Marked,
        node: &mut Node,
        v: Vertex,
        poll: &mut Poll<'_>,
    ) -> Vec<Vertex> {
        if !node.may_be_symmetric || self.is_promising == Some(false) {
            return Vec::new();
        }
        let graph = marked.graph();
        let mut kinds: Vec<Kind> = graph
            .vertices()
            .map(|v| {
                (
                    marked.instance.cost(v),
                    marked.demand(v) as u8,
                    marked.instance.is_protected(v).then_some(true),
                )
            })
            .collect();
        let colours_of = |kinds: &[Kind]| kinds.iter().map(mix).collect();
        let end = poll.steps() + MOST_STEPS.min(STEPS_PER_SIZE * graph.size() as u64);
        let mut finder = Finder { graph, poll, end };
        let is_coarse = |colours: &Colours| 4 * class_count(colours) <= 3 * colours.len();
        if !*self.is_promising.get_or_insert_with(|| {
            finder.refined(colours_of(&kinds)).is_some_and(|c| is_coarse(&c))
        }) {
            return Vec::new();
        }
        node.fixes.iter().for_each(|fix| kinds[fix.vertex as usize].2 = Some(fix.is_kept));
        let colours = finder.refined(colours_of(&kinds)).filter(is_coarse);
        node.may_be_symmetric = colours.is_some();
        let mut orbit = colours.map_or_else(Vec::new, |colours| finder.orbit(&kinds, &colours, v));
        // One that reduced costs have kept is left out, like any that was missed.
        orbit.retain(|&u| u != v && node.states[u as usize] != State::Kept);
        orbit
    }
}

fn mix(value: impl std::hash::Hash) -> u64 {
    let hash = FxBuildHasher.hash_one(value);
    (hash ^ hash >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29)
}

fn sorted(colours: &Colours) -> Colours {
    let mut sorted = colours.clone();
    sorted.sort_unstable();
    sorted
}

fn class_count(colours: &Colours) -> usize {
    sorted(colours).chunk_by(|a, b| a == b).count()
}

struct Finder<'a, 'p> {
    graph: &'a Graph,
    poll: &'a mut Poll<'p>,
    end: u64,
}

impl Finder<'_, '_> {
    /// Colours each vertex by its neighbours' colours, until that tells no more apart.
    fn refined(&mut self, mut colours: Colours) -> Option<Colours> {
        let mut classes = class_count(&colours);
        loop {
            self.poll.spend(3 * self.graph.size() + 20 * colours.len())?;
            (self.poll.steps() < self.end).then_some(())?;
            let around = |v| {
                self.graph
                    .neighbours(v)
                    .iter()
                    .fold(0u64, |sum, &u| sum.wrapping_add(colours[u as usize]))
            };
            colours =
                self.graph.vertices().map(|v| mix((colours[v as usize], around(v)))).collect();
            if std::mem::replace(&mut classes, class_count(&colours)) >= classes {
                return Some(colours);
            }
        }
    }

    fn singled_out(&mut self, colours: &Colours, v: Vertex) -> Option<Colours> {
        let mut colours = colours.clone();
        colours[v as usize] = mix(colours[v as usize]);
        self.refined(colours)
    }

    fn orbit(&mut self, kinds: &[Kind], colours: &Colours, v: Vertex) -> Vec<Vertex> {
        let alike: Vec<_> =
            self.graph.vertices().filter(|&u| colours[u as usize] == colours[v as usize]).collect();
        let (mut orbit, mut symmetries) = (vec![v], Vec::<Vec<Vertex>>::new());
        let Some(from) = (alike.len() > 1).then(|| self.singled_out(colours, v)).flatten() else {
            return orbit;
        };
        for u in alike {
            if orbit.contains(&u) {
                continue;
            }
            let Some(to) = self.singled_out(colours, u) else { break };
            symmetries
                .extend(self.mapping(from.clone(), to).filter(|map| self.is_symmetry(map, kinds)));
            let mut next = 0;
            while let Some(&w) = orbit.get(next) {
                next += 1;
                for map in &symmetries {
                    orbit.extend(Some(map[w as usize]).filter(|image| !orbit.contains(image)));
                }
            }
        }
        orbit
    }

    /// A permutation that takes the colours `from` to the colours `to`.
    fn mapping(&mut self, mut from: Colours, mut to: Colours) -> Option<Vec<Vertex>> {
        let mut palette = Some(sorted(&from)).filter(|palette| *palette == sorted(&to))?;
        let graph = self.graph;
        while let Some(&[shared, _]) = palette.array_windows().find(|[a, b]| a == b) {
            let v = from.iter().position(|&colour| colour == shared)? as Vertex;
            from = self.singled_out(&from, v)?;
            palette = sorted(&from);
            let candidates = graph.vertices().filter(|&u| to[u as usize] == shared).take(TRIES);
            to = candidates
                .filter_map(|u| self.singled_out(&to, u))
                .find(|to| sorted(to) == palette)?;
        }
        let by_colour = |colours: &Colours| {
            let mut order: Vec<Vertex> = graph.vertices().collect();
            order.sort_unstable_by_key(|&v| colours[v as usize]);
            order
        };
        let mut map = vec![0; from.len()];
        by_colour(&from)
            .into_iter()
            .zip(by_colour(&to))
            .for_each(|(v, image)| map[v as usize] = image);
        Some(map)
    }

    fn is_symmetry(&self, map: &[Vertex], kinds: &[Kind]) -> bool {
        map.iter().zip(kinds).all(|(&image, &kind)| kinds[image as usize] == kind)
            && self
                .graph
                .edges()
                .all(|(u, v)| self.graph.has_edge(map[u as usize], map[v as usize]))
    }
}
