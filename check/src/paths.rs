//! Looks for a path that a cover misses, by trying all.

use std::collections::HashMap;

use crate::part::Part;

/// The steps that it may take: some seconds' worth, and more on a large graph.
const FREE_STEPS: usize = 1 << 28;
const STEPS_PER_EDGE: usize = 1 << 8;

/// `None` if that takes too long.
pub fn has_path(part: &Part, mut stays: Vec<bool>) -> Option<bool> {
    // A path has at most two leaves, so of like leaves on one vertex two stand for all.
    let mut leaves = HashMap::new();
    for v in 0..part.len() {
        let mut around = part.neighbours[v].iter().copied().filter(|&u| stays[u]);
        if let (true, Some(u), None) = (stays[v], around.next(), around.next()) {
            let count = leaves.entry((u, part.has_arc(u, v), part.has_arc(v, u))).or_insert(0);
            *count += 1;
            stays[v] = *count <= 2;
        }
    }
    let staying = |list: &Vec<usize>| list.iter().copied().filter(|&v| stays[v]).collect();
    let successors: Vec<Vec<usize>> = part.successors.iter().map(staying).collect();
    let steps = FREE_STEPS + STEPS_PER_EDGE * part.edges.len();
    let mut search = Search { successors: &successors, is_free: stays, steps };
    search.starts_among(0..part.len(), part.path_vertices)
}

struct Search<'a> {
    successors: &'a [Vec<usize>],
    /// The vertices that stay, and are not on the present path.
    is_free: Vec<bool>,
    steps: usize,
}

impl Search<'_> {
    /// Whether a path of `length` free vertices begins at one of the `starts`.
    fn starts_among(&mut self, starts: impl Iterator<Item = usize>, length: usize) -> Option<bool> {
        for v in starts {
            self.steps = self.steps.checked_sub(1)?;
            if std::mem::take(&mut self.is_free[v]) {
                let next = self.successors[v].iter().copied();
                if length == 1 || self.starts_among(next, length - 1)? {
                    return Some(true);
                }
                self.is_free[v] = true;
            }
        }
        Some(false)
    }
}
