//! Iterative compression. The graph without a cover needs no cut. The cover's vertices come back
//! one at a time, and each adds at most one to the optimum: a compression step finds out which.
//!
//! So at every moment the cuts among the vertices present are a smallest cover of them, which is
//! a lower bound, and with the vertices still absent they are a cover of the whole graph.

use super::cover::Cover;
use super::region::Region;
use super::run::Run;
use super::schedule::Schedule;
use super::step::compress;
use crate::solve::model::{Meter, Tree};

/// Brings back all of `cover`, which ends up a smallest one. If it is stopped before, the tree has
/// a cube for each step that is left; see [`super::resume`]. `None` if it is stopped at once.
pub(super) fn compress_iteratively(
    cover: &mut Cover<'_>,
    meter: &Meter<'_>,
    run: &mut Run,
) -> Option<Tree> {
    let incumbent = cover.incumbent;
    let mut schedule = Schedule::new(incumbent.instance.graph(), &cover.flags, meter).ok()?;
    let mut region = Region::empty(incumbent.instance);
    let (mut bound, mut interrupted) = (0, None);
    while let Ok(Some((v, joined))) = schedule.next(meter) {
        let is_present = |u| !schedule.is_absent[u as usize];
        let most_leaves = run.most_leaves(joined as usize);
        let saved = region.gather(v, &cover.flags, most_leaves, meter, is_present);
        let saved = saved.and_then(|()| compress(&region, &mut cover.flags, v, meter, run));
        schedule.bring_back(v, joined + u32::from(!matches!(saved, Ok(1..))));
        match saved {
            Ok(0) => {
                bound += 1;
                incumbent.raise_bound(bound);
            }
            Ok(saved) => {
                debug_assert_eq!(saved, 1, "the optimum cannot fall when a vertex comes back");
                cover.shrunk(saved, meter);
            }
            Err(_) => {
                interrupted = Some(v);
                break;
            }
        }
    }
    let mut steps: Vec<_> = interrupted.into_iter().chain(schedule.rest()).zip(bound..).collect();
    steps.reverse();
    Some(Tree::chain(&steps, cover.len()))
}
