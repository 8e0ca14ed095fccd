//! How a cover differs from an earlier one.

use crate::graph::Vertex;

/// How a cover differs from [`Options::preferred`](crate::Options::preferred).
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// The vertices that both have.
    pub kept: usize,
    /// Those that only the cover has.
    pub added: usize,
    /// Those that only the list has.
    pub dropped: usize,
}

impl Changes {
    /// `cover` is in rising order, and `list` may have repeats.
    pub(crate) fn between(list: &[Vertex], cover: &[Vertex]) -> Self {
        let mut list = list.to_vec();
        list.sort_unstable();
        list.dedup();
        let kept = list.iter().filter(|v| cover.binary_search(v).is_ok()).count();
        Self { kept, added: cover.len() - kept, dropped: list.len() - kept }
    }
}
