//! Windowed compression, for covers far too large to compress whole.
//!
//! A window W is a few vertices of the cover S that lie close together. With the rest of S left
//! cut, W covers what it touches of G − (S \ W), and any smaller cover of that can take its place.

use fastrand::Rng;

use super::cover::Cover;
use super::region::Region;
use super::run::Run;
use super::step::compress;
use crate::solve::model::{Meter, Stopped};

const FIRST_WIDTH: usize = 6;

/// Wider windows seldom finish.
const LAST_WIDTH: usize = 32;

/// A hub is rarely worth keeping, and would flood the window with its surroundings.
const MOST_DEGREE: usize = 64;

/// The work allowed for one window, per vertex in it.
const EFFORT_PER_VERTEX: u64 = 10_000;

/// Opens a window round each vertex of the cover in turn. A round that gains nothing widens the
/// windows.
pub(super) fn compress_windows(
    cover: &mut Cover<'_>,
    seed: u64,
    meter: &Meter<'_>,
    run: &mut Run,
) -> Result<(), Stopped> {
    let instance = cover.incumbent.instance;
    let mut region = Region::empty(instance);
    let mut rng = Rng::with_seed(seed);
    let mut width = FIRST_WIDTH;
    while width <= LAST_WIDTH {
        let (size, mut pivots) = (cover.len(), cover.vertices());
        meter.spend(cover.flags.len() / 8)?;
        while !pivots.is_empty() {
            let pivot = pivots.swap_remove(rng.usize(..pivots.len()));
            if !cover.flags[pivot as usize] {
                continue;
            }
            let saved = meter.within(width as u64 * EFFORT_PER_VERTEX, |meter| {
                let mut taken = 1;
                region.gather(pivot, &cover.flags, width, meter, |v| {
                    let is_cut = cover.flags[v as usize];
                    let joins =
                        is_cut && taken < width && instance.graph().degree(v) <= MOST_DEGREE;
                    taken += usize::from(joins);
                    joins || !is_cut
                })?;
                compress(&region, &mut cover.flags, pivot, meter, run)
            });
            if let Ok(saved @ 1..) = saved {
                cover.shrunk(saved, meter);
            }
            meter.check()?;
        }
        if cover.len() == size {
            if width >= size {
                break;
            }
            width += width / 2;
        }
    }
    Ok(())
}
