//! The most that a sum can be, over the subsets of a few vertices that hold no path.

use crate::error::Fault;
use crate::part::Part;

pub const MOST_VERTICES: usize = 16;
/// About a second's worth.
const MOST_STEPS: u32 = 1 << 28;

/// Vertices, by their places in a list.
type Set = u32;
/// What a subset gets for holding both of two vertices, the later first. They may be the same.
pub type Weights = [[i64; MOST_VERTICES]; MOST_VERTICES];

pub fn maximum(part: &Part, vertices: &[usize], weights: &Weights) -> Result<i64, Fault> {
    let mut links = [[0; MOST_VERTICES]; 2];
    for (i, &u) in vertices.iter().enumerate() {
        for (j, _) in vertices.iter().enumerate().filter(|&(_, &v)| part.has_arc(u, v)) {
            links[0][i] |= 1 << j;
            links[1][j] |= 1 << i;
        }
    }
    let mut search = Search { length: part.path_vertices, links, weights, steps: MOST_STEPS };
    let most = search.best(0, (1 << vertices.len()) - 1);
    most.ok_or(Fault::TooLarge("the subsets of a local row"))
}

fn members(mut set: Set) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let member = (set != 0).then(|| set.trailing_zeros() as usize)?;
        set &= set - 1;
        Some(member)
    })
}

struct Search<'a> {
    length: usize,
    /// Each vertex's successors, and its predecessors.
    links: [[Set; MOST_VERTICES]; 2],
    weights: &'a Weights,
    steps: u32,
}

impl Search<'_> {
    /// The most that some `candidates` add to a set. They all come after its members.
    fn best(&mut self, set: Set, mut candidates: Set) -> Option<i64> {
        for v in members(candidates) {
            if self.extends([v, v], set, self.length - 1, 0)? {
                candidates ^= 1 << v;
            }
        }
        let mut best = 0;
        for v in members(candidates) {
            candidates ^= 1 << v;
            let gain: i64 = members(set | 1 << v).map(|u| self.weights[v][u]).sum();
            best = best.max(gain + self.best(set | 1 << v, candidates)?);
        }
        Some(best)
    }

    /// Whether `more` of the `free` vertices lengthen a path, at its `ends` from the `first` on.
    fn extends(&mut self, ends: [usize; 2], free: Set, more: usize, first: usize) -> Option<bool> {
        self.steps = self.steps.checked_sub(1)?;
        if more == 0 || more > free.count_ones() as usize {
            return Some(more == 0);
        }
        for side in first..2 {
            for v in members(self.links[side][ends[side]] & free) {
                let ends = if side == 0 { [v, ends[1]] } else { [ends[0], v] };
                if self.extends(ends, free ^ 1 << v, more - 1, side)? {
                    return Some(true);
                }
            }
        }
        Some(false)
    }
}
