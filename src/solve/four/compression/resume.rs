//! The steps of a compression as cubes, so that slots can take them side by side.
//!
//! A step is the cube that cuts the vertices still absent, and keeps the one that comes back.
//! Further fixes are choices of Y. Its bound is the one that holds once all earlier steps have
//! failed, so the least bound of the open cubes is a true one.
//!
//! A step's search takes for granted that the earlier ones fail. If any smaller cover exists, that
//! is so for the first step that holds one, and it is found. All steps then start again from it.

use super::cover::Cover;
use super::region::Region;
use super::run::Run;
use super::step::{Outcome, compress_within};
use crate::graph::{Cost, Vertex};
use crate::solve::model::{Fix, Meter, Tree};

/// Some cubes of one step.
struct Step {
    /// How many of the vertices along the top of the tree are absent.
    absent: usize,
    pivot: Vertex,
    bound: Cost,
    choices: Vec<Vec<Fix>>,
    /// The place of its first cube among all.
    first: usize,
}

/// Returns for each cube the tree that replaces it.
pub(super) fn search_steps(
    cover: &mut Cover<'_>,
    cubes: &Tree,
    meter: &Meter<'_>,
    run: &mut Run,
) -> Vec<Tree> {
    let instance = cover.incumbent.instance;
    let (top, steps) = steps_of(cubes);
    let (mut subtrees, closed) = (cubes.untouched(), cover.len());
    let mut region = Region::empty(instance);
    // The place of each vertex along the top of the tree.
    let mut places = vec![usize::MAX; instance.graph().vertex_count()];
    top.iter().enumerate().rev().for_each(|(place, &v)| places[v as usize] = place);
    for Step { absent, pivot, bound, choices, first } in steps {
        let is_present = |u: Vertex| places[u as usize] >= absent;
        let most_leaves = run.most_leaves(bound);
        if !cover.flags[pivot as usize]
            || region.gather(pivot, &cover.flags, most_leaves, meter, is_present).is_err()
        {
            break;
        }
        let own = &mut subtrees[first..first + choices.len()];
        match compress_within(&region, &mut cover.flags, pivot, &choices, meter, run) {
            Outcome::Saved(0) => own.fill(Tree::leaf(closed)),
            Outcome::Saved(saved) => {
                cover.shrunk(saved, meter);
                break;
            }
            Outcome::Paused(at, open) => {
                own[..at].fill(Tree::leaf(closed));
                own[at] =
                    Tree::around(open.into_iter().map(|fixes| (fixes, bound)).collect(), closed);
                break;
            }
        }
    }
    subtrees
}

/// The vertices along the top of the tree, the last to come back first; and the steps in order.
fn steps_of(cubes: &Tree) -> (Vec<Vertex>, Vec<Step>) {
    let top: Vec<Vertex> = cubes.first_splits().collect();
    let (mut steps, mut count) = (Vec::<Step>::new(), 0);
    cubes.for_each_cube(|fixes, bound| {
        count += 1;
        let Some(absent) = fixes.iter().position(|fix| fix.is_kept) else { return };
        if steps.last().is_none_or(|step| step.absent != absent) {
            steps.push(Step {
                absent,
                pivot: top[absent],
                bound,
                choices: Vec::new(),
                first: count - 1,
            });
        }
        if let Some(step) = steps.last_mut() {
            step.choices.push(fixes[absent + 1..].to_vec());
        }
    });
    (top, steps)
}
