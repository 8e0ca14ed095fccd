//! Some vertices of a graph, with what its cover has of them.

use crate::graph::{Cost, Instance, Splitter, Vertex};
use crate::solve::local::solve_with;
use crate::solve::model::{Incumbent, Options, Status, Stop, Stopped};

pub(super) struct Part {
    /// What the graph calls its vertices.
    pub names: Vec<Vertex>,
    pub instance: Instance,
    pub cover: Vec<Vertex>,
}

impl Part {
    pub fn new(names: Vec<Vertex>, splitter: &mut Splitter<'_>, is_cut: &[bool]) -> Self {
        let cover = (0..).zip(&names).filter(|&(_, &name)| is_cut[name as usize]).map(|(v, _)| v);
        Self { cover: cover.collect(), instance: splitter.induced(&names), names }
    }

    pub fn size(&self) -> usize {
        self.instance.graph().size()
    }

    pub fn cost(&self) -> Cost {
        self.instance.cost_of(&self.cover)
    }

    /// What the graph calls some of its vertices.
    pub fn names_of(&self, vertices: &[Vertex]) -> Vec<Vertex> {
        vertices.iter().map(|&v| self.names[v as usize]).collect()
    }

    pub fn incumbent<'a>(&'a self, stop: &'a Stop) -> Incumbent<'a> {
        Incumbent::new(&self.instance, self.cover.clone(), 0, stop, &|_| {})
    }

    /// `None` if there is none, so that the part's bound can be all that its cover costs.
    pub fn cheaper_cover(
        &self,
        memory: usize,
        stop: &Stop,
    ) -> Result<Option<Vec<Vertex>>, Stopped> {
        let Some(budget) = self.cost().checked_sub(1) else { return Ok(None) };
        let options = Options {
            budget: Some(budget),
            threads: 1,
            memory_limit: memory,
            ..Options::default()
        };
        match solve_with(&self.instance, &options, stop, |_| {}) {
            Ok(found) if found.status == Status::OverBudget => Ok(None),
            Ok(found) if self.instance.cost_of(&found.cover) <= budget => Ok(Some(found.cover)),
            _ => Err(Stopped),
        }
    }
}
