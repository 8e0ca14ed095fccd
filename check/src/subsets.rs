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
    let (length, hopes) =
        (part.path_vertices, weights.map(|own| own.map(|a| a.max(0)).iter().sum()));
    let mut search = Search { length, links, weights, hopes, most: 0, steps: MOST_STEPS };
    let outcome = search.grow(0, 0, (1 << vertices.len()) - 1);
    outcome.map(|()| search.most).ok_or(Fault::TooLarge("the subsets of a local row"))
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
    /// No vertex adds more than this to any set.
    hopes: [i64; MOST_VERTICES],
    most: i64,
    steps: u32,
}

impl Search<'_> {
    /// Adds some `candidates` to a set with this `sum`. They all come after its members.
    fn grow(&mut self, set: Set, sum: i64, mut candidates: Set) -> Option<()> {
        self.most = self.most.max(sum);
        for v in members(candidates) {
            if sum + members(candidates).map(|u| self.hopes[u]).sum::<i64>() <= self.most {
                break;
            }
            candidates ^= 1 << v;
            if !self.extends([v, v], set, self.length - 1, 0)? {
                let gain: i64 = members(set | 1 << v).map(|u| self.weights[v][u]).sum();
                self.grow(set | 1 << v, sum + gain, candidates)?;
            }
        }
        Some(())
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
