//! One compression step: find a cover of a region with fewer vertices than its old one.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use super::choice::{Chooser, Decision, OldCover};
use super::form::in_best_form;
use super::meter::{Meter, Stopped};
use super::region::Region;
use super::tally::Tally;
use crate::graph::Vertex;

/// A step gets threads only after this much work alone, about a millisecond's.
const EFFORT_ALONE: u64 = 100_000;

/// The choices are shared out this many decisions deeper than it takes to give each thread one,
/// because the shares are very uneven.
const EXTRA_DEPTH: usize = 7;

/// A smaller cover if there is one, or the reason that the search did not finish.
type Found = Result<Option<Vec<Vertex>>, Stopped>;

/// Tries to shrink the part of `in_cover` that lies in `region`, by a cover that spares `pivot`,
/// and says by how much it did. Vertices go by the instance's names. See [`super::choice`] for when a
/// failure proves that no cover is smaller.
pub(super) fn compress(
    region: &Region<'_>,
    in_cover: &mut [bool],
    pivot: Vertex,
    threads: usize,
    meter: &Meter<'_>,
    tally: &mut Tally,
) -> Result<usize, Stopped> {
    let names = region.names();
    let is_other: Vec<bool> = names.iter().map(|&v| v != pivot && in_cover[v as usize]).collect();
    let others = crate::graph::members(&is_other);
    let old = OldCover { pivot: region.number(pivot), others, is_other };
    let found = match threads {
        0 | 1 => search_alone(region, &old, meter, tally),
        _ => meter
            .within(EFFORT_ALONE, |meter| search_alone(region, &old, meter, tally))
            .or_else(|Stopped| search_together(region, &old, threads, meter, tally)),
    };
    let Some(cover) = found? else { return Ok(0) };
    names.iter().for_each(|&name| in_cover[name as usize] = false);
    cover.iter().for_each(|&v| in_cover[names[v as usize] as usize] = true);
    Ok(old.others.len() + 1 - cover.len())
}

fn search_alone(
    region: &Region<'_>,
    old: &OldCover,
    meter: &Meter<'_>,
    tally: &mut Tally,
) -> Found {
    search_shares(region, old, &mut std::iter::once(&[][..]), meter, tally)
}

fn search_shares(
    region: &Region<'_>,
    old: &OldCover,
    shares: &mut dyn Iterator<Item = &[Decision]>,
    meter: &Meter<'_>,
    tally: &mut Tally,
) -> Found {
    in_best_form!(region, meter, |graph| {
        let mut chooser = Chooser::new(graph, old, tally);
        shares
            .map(|share| chooser.search(share))
            .find(|found| *found != Ok(None))
            .unwrap_or(Ok(None))
    })
}

/// Threads take partial choices of Y from one list, until one finds a cover or none is left.
pub(super) fn search_together(
    region: &Region<'_>,
    old: &OldCover,
    threads: usize,
    meter: &Meter<'_>,
    tally: &mut Tally,
) -> Found {
    let search = meter.search();
    let depth = threads.ilog2() as usize + EXTRA_DEPTH;
    let shares =
        in_best_form!(region, meter, |graph| Chooser::new(graph, old, tally).share_out(depth))?;
    let (next, is_found) = (AtomicUsize::new(0), AtomicBool::new(false));
    let work = || {
        let (meter, mut tally) = (Meter::until(search, &is_found), Tally::default());
        let mut shares = std::iter::from_fn(|| Some(&shares.get(next.fetch_add(1, Relaxed))?[..]));
        let found = search_shares(region, old, &mut shares, &meter, &mut tally);
        is_found.fetch_or(matches!(found, Ok(Some(_))), Relaxed);
        (found, tally)
    };
    let affordable = search.allowance.memory / region.bytes_to_search();
    let results = std::thread::scope(|scope| {
        // A thread that the system refuses only leaves more shares for the others.
        let spawn = |_| std::thread::Builder::new().spawn_scoped(scope, work).ok();
        let helpers: Vec<_> =
            (1..threads.min(affordable).min(shares.len())).flat_map(spawn).collect();
        let mut results = vec![work()];
        for helper in helpers {
            results.push(helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    let mut verdict = Ok(None);
    for (found, counted) in results {
        tally.absorb(&counted);
        if found != Ok(None) && !matches!(verdict, Ok(Some(_))) {
            verdict = found;
        }
    }
    verdict
}
