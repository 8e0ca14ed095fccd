//! The cover checker. It never lists a graph's paths.

use std::cmp::Reverse;

use super::{Effort, Instance, Labels, Undecided, Vertex, flags};

/// A round on a large core takes long even without spare steps, so there must be few.
const CORE_PER_CUT: usize = 64;

/// Why a set of vertices is not a cover.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum CoverError {
    /// The set names a vertex beyond the last.
    #[error("vertex {0} does not exist")]
    NoSuchVertex(Vertex),
    /// The set names a vertex twice.
    #[error("vertex {0} is listed twice")]
    Repeated(Vertex),
    /// The set contains a protected vertex.
    #[error("vertex {0} is protected")]
    Protected(Vertex),
    /// The set lacks a required vertex.
    #[error("vertex {0} is required, and is missing")]
    Missing(Vertex),
    /// The set misses this path.
    #[error("the path {0:?} is not covered")]
    Uncovered(Vec<Vertex>),
    /// What the set leaves is too large and tangled to search for so long a path. That never
    /// happens to a cover that the solver returned.
    #[error("the search for a path that is not covered was given up: too much is left to search")]
    Undecided,
}

impl CoverError {
    /// The fault in words, with each vertex called by its label.
    ///
    /// # Panics
    /// If `labels` are not those of the graph that was checked.
    pub fn with_labels(&self, labels: &Labels) -> String {
        let quoted = |v: Vertex| format!("{:?}", labels.get(v));
        let in_path = |v: Vertex| match labels.get(v) {
            word if !word.is_empty() && word.chars().all(char::is_alphanumeric) => word.into(),
            _ => quoted(v),
        };
        match *self {
            Self::NoSuchVertex(_) | Self::Undecided => self.to_string(),
            Self::Repeated(v) => format!("the vertex {} is listed twice", quoted(v)),
            Self::Protected(v) => format!("the vertex {} is protected", quoted(v)),
            Self::Missing(v) => format!("the vertex {} is required, and is missing", quoted(v)),
            Self::Uncovered(ref path) => {
                let path: Vec<String> = path.iter().copied().map(in_path).collect();
                format!("the path {} is not covered", path.join(" - "))
            }
        }
    }
}

impl Instance {
    /// Checks that `cover` meets every path of the instance's length and direction, and holds every
    /// required vertex and no protected one.
    ///
    /// # Errors
    /// The first fault found, or [`CoverError::Undecided`] after some seconds.
    pub fn check_cover(&self, cover: &[Vertex]) -> Result<(), CoverError> {
        self.check_cover_within(cover, Effort::THOROUGH)
    }

    pub(crate) fn check_cover_within(
        &self,
        cover: &[Vertex],
        effort: Effort<'_>,
    ) -> Result<(), CoverError> {
        let is_cut = self.cut_by(cover)?;
        let path =
            self.find_path(|v| !is_cut[v as usize], effort).or(Err(CoverError::Undecided))?;
        path.map_or(Ok(()), |path| Err(CoverError::Uncovered(path)))
    }

    /// Checks `cover`, and adds vertices to it for as long as a routine check is undecided.
    pub(crate) fn made_checkable(&self, cover: Vec<Vertex>) -> Result<Vec<Vertex>, CoverError> {
        self.made_checkable_within(cover, Effort::ROUTINE)
    }

    pub(super) fn made_checkable_within(
        &self,
        mut cover: Vec<Vertex>,
        first: Effort<'_>,
    ) -> Result<Vec<Vertex>, CoverError> {
        let mut is_cut = self.cut_by(&cover)?;
        // Each round cuts twice as much and has half as many spare steps.
        let (mut effort, mut count) = (first, 1);
        loop {
            let cores = match self.find_path(|v| !is_cut[v as usize], effort) {
                Ok(None) => return Ok(cover),
                Ok(Some(path)) => return Err(CoverError::Uncovered(path)),
                Err(Undecided { cores }) => cores,
            };
            let more = self.busiest(cores, count, &is_cut);
            if more.is_empty() {
                return self.check_cover_within(&cover, first).map(|()| cover);
            }
            more.iter().for_each(|&v| is_cut[v as usize] = true);
            cover.extend(more);
            (effort, count) = (effort.halved(), 2 * count);
        }
    }

    /// From each core, `count` free vertices of the highest degree for each [`CORE_PER_CUT`] of its
    /// own. If the cores are all protected, every free vertex that they reach.
    fn busiest(&self, cores: Vec<Vec<Vertex>>, count: usize, is_cut: &[bool]) -> Vec<Vertex> {
        let (graph, stays) = (self.graph(), |v: Vertex| !is_cut[v as usize]);
        let free = |vertices: Vec<Vertex>| vertices.into_iter().filter(|&v| !self.is_protected(v));
        let is_root = flags(is_cut.len(), &cores.iter().map(|core| core[0]).collect::<Vec<_>>());
        let mut busiest = Vec::new();
        for mut core in cores {
            let degree = |v: Vertex| graph.neighbours(v).iter().filter(|&&u| stays(u)).count();
            core.sort_by_cached_key(|&v| (Reverse(degree(v)), self.cost(v)));
            let count = count * core.len().div_ceil(CORE_PER_CUT);
            busiest.extend(free(core).take(count));
        }
        if busiest.is_empty() {
            let has_core = |vertices: &Vec<Vertex>| vertices.iter().any(|&v| is_root[v as usize]);
            busiest.extend(graph.components(stays).into_iter().filter(has_core).flat_map(free));
        }
        busiest
    }

    fn cut_by(&self, cover: &[Vertex]) -> Result<Vec<bool>, CoverError> {
        let mut is_cut = vec![false; self.graph().vertex_count()];
        for &v in cover {
            let flag = is_cut.get_mut(v as usize).ok_or(CoverError::NoSuchVertex(v))?;
            if std::mem::replace(flag, true) {
                return Err(CoverError::Repeated(v));
            }
            if self.is_protected(v) {
                return Err(CoverError::Protected(v));
            }
        }
        let missing = self.required().into_iter().find(|&v| !is_cut[v as usize]);
        missing.map_or(Ok(is_cut), |v| Err(CoverError::Missing(v)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::path;

    #[test]
    fn names_each_fault() {
        let mut instance = Instance::from(path(4));
        instance.protect(3).unwrap();
        assert_eq!(instance.check_cover(&[1]), Ok(()));
        assert_eq!(instance.check_cover(&[4]), Err(CoverError::NoSuchVertex(4)));
        assert_eq!(instance.check_cover(&[1, 1]), Err(CoverError::Repeated(1)));
        assert_eq!(instance.check_cover(&[3]), Err(CoverError::Protected(3)));
        assert_eq!(instance.check_cover(&[]), Err(CoverError::Uncovered(vec![0, 1, 2, 3])));
    }
}
