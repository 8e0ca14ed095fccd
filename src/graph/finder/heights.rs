//! Bounds on the longest path from each vertex. A path never returns to a strongly connected
//! component that it has left, so only the ways through each of those are searched.

use crate::graph::{Lists, Vertex};

/// What the search of a component may take for each vertex and arc. Else its size is its bound.
const STEPS_PER_ITEM: usize = 256;
const UNSEEN: usize = usize::MAX;

/// For each vertex, at least the most vertices of a path from it, or `cap` if that is less. A path
/// that ends at `v` counts `after(v)` more.
pub(super) fn heights(successors: &Lists, after: impl Fn(Vertex) -> usize, cap: usize) -> Vec<u8> {
    let count = successors.len();
    let mut search =
        Search { successors, exits: vec![0; count], is_open: vec![false; count], cap, steps: 0 };
    // Those of the present component and of later ones are 0.
    let mut heights = vec![0; count];
    for_each_component(successors, |component| {
        let (mut highest_exit, mut size) = (0, 0);
        for &v in component {
            let onward = successors[v as usize].iter().map(|&u| usize::from(heights[u as usize]));
            let exit = onward.fold(after(v), usize::max);
            (search.exits[v as usize], search.is_open[v as usize]) = (exit, true);
            (highest_exit, size) =
                (exit.max(highest_exit), size + 1 + successors[v as usize].len());
        }
        search.steps = STEPS_PER_ITEM * size;
        for &v in component {
            let height = search.longest(v, 1).unwrap_or(component.len() + highest_exit);
            heights[v as usize] = height.min(cap) as u8;
        }
        component.iter().for_each(|&v| search.is_open[v as usize] = false);
    });
    heights
}

struct Search<'a> {
    successors: &'a Lists,
    /// The most vertices that can follow each, outside its component.
    exits: Vec<usize>,
    /// Whether each is in the present component, and not on the path.
    is_open: Vec<bool>,
    cap: usize,
    steps: usize,
}

impl Search<'_> {
    /// Of the paths that go on from `v`, which is their vertex number `depth`.
    fn longest(&mut self, v: Vertex, depth: usize) -> Option<usize> {
        let (around, mut most) = (&self.successors[v as usize], depth + self.exits[v as usize]);
        self.steps = self.steps.saturating_sub(1 + around.len());
        (self.steps > 0).then_some(())?;
        self.is_open[v as usize] = false;
        for &u in around {
            if most < self.cap && self.is_open[u as usize] {
                most = most.max(self.longest(u, depth + 1)?);
            }
        }
        self.is_open[v as usize] = true;
        Some(most)
    }
}

/// Visits each strongly connected component after those that it leads to, by Gabow's algorithm.
fn for_each_component(successors: &Lists, mut visit: impl FnMut(&[Vertex])) {
    // The vertices without a component, each one's place among them, and where components may start.
    let (mut pending, mut places, mut starts) =
        (Vec::new(), vec![UNSEEN; successors.len()], Vec::new());
    let roots: Vec<Vertex> = (0..successors.len() as Vertex).collect();
    let mut stack = vec![(UNSEEN, roots.iter())];
    while let Some((place, rest)) = stack.last_mut() {
        match rest.next() {
            Some(&u) if places[u as usize] == UNSEEN => {
                places[u as usize] = pending.len();
                starts.push(pending.len());
                stack.push((pending.len(), successors[u as usize].iter()));
                pending.push(u);
            }
            Some(&u) => while starts.pop_if(|start| *start > places[u as usize]).is_some() {},
            None => {
                if let Some(start) = starts.pop_if(|start| start == place) {
                    visit(&pending[start..]);
                    pending.drain(start..).for_each(|v| places[v as usize] = successors.len());
                }
                stack.pop();
            }
        }
    }
}
