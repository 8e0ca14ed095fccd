//! The engine against the brute force of `crate::testing`.

mod disjoint;
mod large;
mod step;
mod whole;

use super::{Region, Setting, start};
use crate::graph::{Instance, Vertex};
use crate::solve::four::greedy::greedy_cover;
use crate::solve::model::{Incumbent, Meter};

/// Calls `test` with the whole instance as a region, and a meter that never stops.
fn with_region<T>(instance: &Instance, test: impl FnOnce(&Region<'_>, &Meter<'_>) -> T) -> T {
    let meter = &Meter::endless();
    test(&Region::whole(instance, meter).unwrap(), meter)
}

/// A smallest cover, which the engine must find and prove with no help.
fn proven_cover(instance: &Instance) -> Vec<Vertex> {
    let incumbent = Incumbent::unaided(instance);
    incumbent.offer_cover(&greedy_cover(instance));
    start(&incumbent, Setting::Aided, u64::MAX);
    assert_eq!(instance.check_cover(&incumbent.cover()), Ok(()));
    assert_eq!(incumbent.lower(), incumbent.upper());
    incumbent.cover()
}
