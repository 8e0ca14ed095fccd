//! Symmetries of a graph, by colour refinement: give v and u a colour of their own, refine, and go
//! on with the first vertices of like colour until all colours differ. That may miss some. Each one
//! that it finds is checked edge by edge.

use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;

use crate::graph::{Graph, Vertex};
use crate::solve::model::Meter;

/// Vertices tried for one place of a symmetry before giving it up.
const TRIES: usize = 4;
/// The steps that one orbit may take, per vertex and edge and at most.
const STEPS_PER_SIZE: u64 = 5000;
const MOST_STEPS: u64 = 20_000_000;

type Colours = Vec<u64>;

fn mix(value: impl Hash) -> u64 {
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

/// Vertices to which symmetries map one vertex, which is the first.
#[derive(Default)]
pub(crate) struct Orbit {
    pub vertices: Vec<Vertex>,
    /// For each of the others, the place of an earlier one, and a generator that maps that to it.
    steps: Vec<(usize, usize)>,
    generators: Vec<Vec<Vertex>>,
}

impl Orbit {
    fn extend_by(&mut self, generator: Vec<Vertex>) {
        self.generators.push(generator);
        let mut next = 0;
        while let Some(&v) = self.vertices.get(next) {
            for (number, generator) in self.generators.iter().enumerate() {
                if !self.vertices.contains(&generator[v as usize]) {
                    self.vertices.push(generator[v as usize]);
                    self.steps.push((next, number));
                }
            }
            next += 1;
        }
    }

    /// Each vertex's image under a symmetry that maps the first to the one at a later `place`.
    pub fn symmetry_to(&self, mut place: usize) -> Vec<Vertex> {
        let mut images: Vec<Vertex> = (0..self.generators[0].len() as Vertex).collect();
        while place > 0 {
            let (earlier, number) = self.steps[place - 1];
            images = self.generators[number].iter().map(|&v| images[v as usize]).collect();
            place = earlier;
        }
        images
    }
}

/// Looks for symmetries of one graph, within a limit on its work. A symmetry keeps each vertex's
/// *kind*.
pub(crate) struct Finder<'a> {
    graph: &'a Graph,
    meter: &'a Meter<'a>,
    end: u64,
}

impl<'a> Finder<'a> {
    pub fn new(graph: &'a Graph, meter: &'a Meter<'a>) -> Self {
        let end = meter.spent() + MOST_STEPS.min(STEPS_PER_SIZE * graph.size() as u64);
        Self { graph, meter, end }
    }

    /// The refined colours of the vertices, unless they differ too much to leave much symmetry.
    pub fn coarse_colours(&mut self, kinds: &[impl Hash]) -> Option<Colours> {
        let colours = self.refined(kinds.iter().map(mix).collect())?;
        (4 * class_count(&colours) <= 3 * colours.len()).then_some(colours)
    }

    /// Colours each vertex by its neighbours' colours, until that tells no more apart.
    fn refined(&mut self, mut colours: Colours) -> Option<Colours> {
        let mut classes = class_count(&colours);
        loop {
            self.meter.spend(3 * self.graph.size() + 20 * colours.len()).ok()?;
            (self.meter.spent() < self.end).then_some(())?;
            let add = |sum: u64, &u: &Vertex| sum.wrapping_add(colours[u as usize]);
            let around = |v| self.graph.neighbours(v).iter().fold(0, add);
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

    pub fn orbit(&mut self, kinds: &[impl Eq], colours: &Colours, v: Vertex) -> Orbit {
        let alike: Vec<_> =
            self.graph.vertices().filter(|&u| colours[u as usize] == colours[v as usize]).collect();
        let mut orbit = Orbit { vertices: vec![v], ..Orbit::default() };
        let Some(from) = (alike.len() > 1).then(|| self.singled_out(colours, v)).flatten() else {
            return orbit;
        };
        for u in alike {
            if orbit.vertices.contains(&u) {
                continue;
            }
            let Some(to) = self.singled_out(colours, u) else { break };
            if let Some(map) = self.mapping(from.clone(), to)
                && self.is_symmetry(&map, kinds)
            {
                orbit.extend_by(map);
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
        for (v, image) in by_colour(&from).into_iter().zip(by_colour(&to)) {
            map[v as usize] = image;
        }
        Some(map)
    }

    fn is_symmetry(&self, map: &[Vertex], kinds: &[impl Eq]) -> bool {
        let keeps_edge = |(u, v)| self.graph.has_edge(map[u as usize], map[v as usize]);
        map.iter().zip(kinds).all(|(&image, kind)| kinds[image as usize] == *kind)
            && self.graph.edges().all(keeps_edge)
    }
}
