//! Lists paths one by one. There may be very many, so the solver never does.

use std::ops::ControlFlow;

use super::{Instance, Vertex, flags};

/// A count stops at this many paths, or after about a second's steps.
const MOST_COUNTED: u64 = 1_000_000;
const COUNTING_STEPS: u64 = 200_000_000;

/// How many paths a set of vertices misses.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct PathCount {
    /// Those that were found. An undirected path counts once, and not for each way along it.
    pub paths: u64,
    /// Whether the count was given up, so that there may be more.
    pub is_capped: bool,
}

struct Walk<'a, F> {
    instance: &'a Instance,
    /// The vertices that are cut, or on the path.
    is_taken: Vec<bool>,
    path: Vec<Vertex>,
    steps: u64,
    visit: F,
}

impl Instance {
    /// Counts the paths that `cover` misses, up to a million or for about a second.
    ///
    /// # Panics
    /// If `cover` has a vertex that the graph has not.
    pub fn count_uncovered(&self, cover: &[Vertex]) -> PathCount {
        if self.check_cover(cover).is_ok() {
            return PathCount { paths: 0, is_capped: false };
        }
        let mut paths = 0;
        let listed = self.list_paths(cover, COUNTING_STEPS, |_| {
            paths += 1;
            if paths < MOST_COUNTED { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        PathCount { paths, is_capped: listed.is_break() }
    }

    /// Visits each path that `cover` misses. It breaks off when `visit` does, or the `steps` run out.
    pub(crate) fn list_paths(
        &self,
        cover: &[Vertex],
        steps: u64,
        visit: impl FnMut(&[Vertex]) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let is_taken = flags(self.graph().vertex_count(), cover);
        let mut walk = Walk { instance: self, is_taken, path: Vec::new(), steps, visit };
        self.graph().vertices().try_for_each(|v| walk.enter(v))
    }
}

impl<F: FnMut(&[Vertex]) -> ControlFlow<()>> Walk<'_, F> {
    fn enter(&mut self, v: Vertex) -> ControlFlow<()> {
        self.steps =
            self.steps.checked_sub(1).map_or(ControlFlow::Break(()), ControlFlow::Continue)?;
        if std::mem::replace(&mut self.is_taken[v as usize], true) {
            return ControlFlow::Continue(());
        }
        self.path.push(v);
        if self.path.len() < self.instance.path_vertices() {
            self.instance.successors(v).try_for_each(|next| self.enter(next))?;
        } else if self.instance.is_directed() || self.path[0] < v {
            (self.visit)(&self.path)?;
        }
        self.path.pop();
        self.is_taken[v as usize] = false;
        ControlFlow::Continue(())
    }
}
