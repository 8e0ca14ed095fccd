//! Iterative compression. The graph without a cover needs no cut. The cover's vertices come back
//! one at a time, and each adds at most one to the optimum: a compression step finds out which.
//!
//! So at every moment the cuts among the vertices present are a smallest cover of them, which is
//! a lower bound, and with the vertices still absent they are a cover of the whole graph.

use super::cover::Cover;
use super::meter::Meter;
use super::region::Region;
use super::schedule::Schedule;
use super::step::compress;
use super::tally::Tally;
use crate::solve::basics::cubes::Tree;

/// Brings back all of `cover`, which ends up a smallest one. If it is stopped before, the tree has
/// a cube for each step that is left; see [`super::resume`]. `None` if it is stopped at once.
pub(super) fn compress_iteratively(
    cover: &mut Cover<'_>,
    meter: &Meter<'_>,
    tally: &mut Tally,
) -> Option<Tree> {
    let search = meter.search();
    let mut schedule = Schedule::new(search.instance.graph(), &cover.flags, meter).ok()?;
    let mut region = Region::empty(search.instance);
    let (mut bound, mut interrupted) = (0, None);
    while let Ok(Some((v, joined))) = schedule.next(|work| meter.spend(work)) {
        let is_present = |u| !schedule.is_absent[u as usize];
        let saved = region.gather(v, &cover.flags, joined as usize, meter, is_present);
        let saved = saved.and_then(|()| compress(&region, &mut cover.flags, v, meter, tally));
        schedule.bring_back(v, joined + u32::from(!matches!(saved, Ok(1..))));
        match saved {
            Ok(0) => {
                bound += 1;
                search.raise_bound(bound);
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
