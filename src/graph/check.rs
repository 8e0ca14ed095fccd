//! The cover checker. It takes linear time, and never lists a graph's 4-paths.

use super::{Graph, Instance, Labels, Vertex};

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
    /// The set misses this path.
    #[error("the path {0:?} is not covered")]
    Uncovered([Vertex; 4]),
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
            Self::NoSuchVertex(_) => self.to_string(),
            Self::Repeated(v) => format!("the vertex {} is listed twice", quoted(v)),
            Self::Protected(v) => format!("the vertex {} is protected", quoted(v)),
            Self::Uncovered(path) => {
                format!("the path {} is not covered", path.map(in_path).join(" - "))
            }
        }
    }
}

impl Instance {
    /// Checks that `cover` meets every path on four vertices and holds no protected vertex.
    ///
    /// # Errors
    /// The first fault found.
    pub fn check_cover(&self, cover: &[Vertex]) -> Result<(), CoverError> {
        let mut cut = vec![false; self.graph().vertex_count()];
        for &v in cover {
            let flag = cut.get_mut(v as usize).ok_or(CoverError::NoSuchVertex(v))?;
            if std::mem::replace(flag, true) {
                return Err(CoverError::Repeated(v));
            }
            if self.is_protected(v) {
                return Err(CoverError::Protected(v));
            }
        }
        let path = self.graph().find_path(|v| !cut[v as usize]);
        path.map_or(Ok(()), |path| Err(CoverError::Uncovered(path)))
    }

    /// A path on four protected vertices. There is one exactly if the instance has no cover.
    pub(crate) fn protected_path(&self) -> Option<[Vertex; 4]> {
        self.graph().find_path(|v| self.is_protected(v))
    }
}

impl Graph {
    /// A path on four of the vertices that stay.
    pub(crate) fn find_path(&self, stays: impl Fn(Vertex) -> bool) -> Option<[Vertex; 4]> {
        let staying = |v: Vertex| self.neighbours(v).iter().copied().filter(|&u| stays(u));
        let inner: Vec<bool> =
            self.vertices().map(|v| stays(v) && staying(v).count() > 1).collect();
        // An edge between two inner vertices is the middle of a path or lies in a lone triangle,
        // so no adjacency list is scanned more than a few times.
        for b in self.vertices().filter(|&b| inner[b as usize]) {
            for &c in self.neighbours(b).iter().filter(|&&c| c > b && inner[c as usize]) {
                for a in staying(b).filter(|&a| a != c).take(2) {
                    if let Some(d) = staying(c).find(|&d| d != a && d != b) {
                        return Some([a, b, c, d]);
                    }
                }
            }
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Rng, all_paths, path, random_instance};

    #[test]
    fn finds_a_path_exactly_when_there_is_one() {
        for seed in 0..3000 {
            let rng = &mut Rng::with_seed(seed);
            let instance = random_instance(rng, 9);
            let stays = rng.u32(..);
            let whole = |path: &[Vertex; 4]| path.iter().all(|v| stays >> v & 1 == 1);
            let paths: Vec<_> = all_paths(instance.graph()).into_iter().filter(whole).collect();
            match instance.graph().find_path(|v| stays >> v & 1 == 1) {
                Some(path) => assert!(paths.contains(&path), "seed {seed}"),
                None => assert!(paths.is_empty(), "seed {seed}"),
            }
        }
    }

    #[test]
    fn names_each_fault() {
        let mut instance = Instance::from(path(4));
        instance.protect(3).unwrap();
        assert_eq!(instance.check_cover(&[1]), Ok(()));
        assert_eq!(instance.check_cover(&[4]), Err(CoverError::NoSuchVertex(4)));
        assert_eq!(instance.check_cover(&[1, 1]), Err(CoverError::Repeated(1)));
        assert_eq!(instance.check_cover(&[3]), Err(CoverError::Protected(3)));
        assert_eq!(instance.check_cover(&[]), Err(CoverError::Uncovered([0, 1, 2, 3])));
    }
}
