//! What follows from keeping vertices: any other that would complete a path with them is cut.

use crate::graph::{Instance, Vertex};
use crate::solve::model::Meter;
use crate::solve::paths::arcs::Arcs;
use crate::solve::paths::finder::{Finder, Found};
use crate::solve::paths::relaxation::Choice;
use crate::solve::paths::tuning::SEARCH_STEPS;

pub(super) struct Keeper<'a> {
    instance: &'a Instance,
    finder: Finder<'a>,
    is_seen: Vec<bool>,
    /// The vertices seen, each with the most vertices that a path may have beyond it.
    queue: Vec<(Vertex, usize)>,
}

impl<'a> Keeper<'a> {
    pub fn new(instance: &'a Instance, arcs: &'a Arcs) -> Self {
        let is_seen = vec![false; arcs.vertex_count()];
        Self { instance, finder: Finder::new(arcs, |_| false), is_seen, queue: Vec::new() }
    }

    /// Keeps the vertices, which are not cut. Returns false if it finds that no cover does.
    pub fn keep(&mut self, choices: &mut [Choice], vertices: &[Vertex], meter: &Meter<'_>) -> bool {
        let Self { instance, finder, is_seen, queue } = self;
        for &v in vertices {
            (choices[v as usize], is_seen[v as usize]) = (Choice::Kept, true);
            queue.push((v, instance.path_vertices() - 1));
        }
        finder.reset(|v| choices[v as usize] == Choice::Kept);
        let is_possible =
            vertices.iter().all(|&v| finder.through(v, SEARCH_STEPS, meter) != Found::Path);
        let mut next = 0;
        while let Some(&(v, reach)) =
            queue.get(next).filter(|_| is_possible && meter.check().is_ok())
        {
            next += 1;
            match choices[v as usize] {
                Choice::Kept if reach > 0 => {
                    meter.charge(2 * instance.graph().degree(v));
                    let around = instance.graph().neighbours(v).iter();
                    let new =
                        around.filter(|&&u| !std::mem::replace(&mut is_seen[u as usize], true));
                    queue.extend(new.map(|&u| (u, reach - 1)));
                }
                Choice::Open if finder.through(v, SEARCH_STEPS, meter) == Found::Path => {
                    choices[v as usize] = Choice::Cut;
                }
                _ => {}
            }
        }
        queue.drain(..).for_each(|(v, _)| is_seen[v as usize] = false);
        is_possible
    }
}
