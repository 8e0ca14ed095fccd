//! One compression step: find a cover of a region with fewer vertices than its old one.

use super::choice::{Chooser, OldCover};
use super::form::in_best_form;
use super::region::Region;
use super::run::Run;
use crate::graph::{Vertex, members};
use crate::solve::model::{Fix, Meter, Stopped};

/// How a step over some choices of Y ended.
#[derive(Debug)]
pub(super) enum Outcome {
    /// The cover has shrunk by so many vertices, or by none if no choice holds a smaller one.
    Saved(usize),
    /// It was stopped in the choice at this index, with these further choices open below it.
    Paused(usize, Vec<Vec<Fix>>),
}

/// Tries to shrink the part of `in_cover` that lies in `region`, by a cover that spares `pivot`,
/// and says by how much it did. Vertices go by the instance's names. See [`super::choice`] for when
/// a failure proves that no cover is smaller.
pub(super) fn compress(
    region: &Region<'_>,
    in_cover: &mut [bool],
    pivot: Vertex,
    meter: &Meter<'_>,
    run: &mut Run,
) -> Result<usize, Stopped> {
    match compress_within(region, in_cover, pivot, &[Vec::new()], meter, run) {
        Outcome::Saved(saved) => Ok(saved),
        Outcome::Paused(..) => Err(Stopped),
    }
}

/// As [`compress`], by a cover that agrees with one of the partial `choices`.
pub(super) fn compress_within(
    region: &Region<'_>,
    in_cover: &mut [bool],
    pivot: Vertex,
    choices: &[Vec<Fix>],
    meter: &Meter<'_>,
    run: &mut Run,
) -> Outcome {
    let names = region.names();
    let is_other: Vec<bool> = names.iter().map(|&v| v != pivot && in_cover[v as usize]).collect();
    let old = OldCover { pivot: region.number(pivot), others: members(&is_other), is_other };
    let mut paused = (0, vec![Vec::new()]);
    let found = in_best_form!(region, meter, |graph| {
        let mut chooser = Chooser::new(graph, &old, run);
        let mut searches = choices.iter().enumerate().map(|(at, choice)| {
            // Leaving out a fix on a vertex beyond the region only widens the search.
            let inside = choice.iter().filter(|fix| region.contains(fix.vertex));
            let choice: Vec<_> =
                inside.map(|&fix| Fix { vertex: region.number(fix.vertex), ..fix }).collect();
            chooser.search(&choice).inspect_err(|Stopped| paused = (at, chooser.open_choices()))
        });
        searches.find(|found| *found != Ok(None)).unwrap_or(Ok(None))
    });
    match found {
        Ok(None) => Outcome::Saved(0),
        Ok(Some(cover)) => {
            names.iter().for_each(|&name| in_cover[name as usize] = false);
            cover.iter().for_each(|&v| in_cover[names[v as usize] as usize] = true);
            Outcome::Saved(old.others.len() + 1 - cover.len())
        }
        Err(Stopped) => {
            paused.1.iter_mut().flatten().for_each(|fix| fix.vertex = names[fix.vertex as usize]);
            Outcome::Paused(paused.0, paused.1)
        }
    }
}
