//! The engine against the brute force of `crate::testing`.

mod disjoint;
mod instances;
mod large;
mod step;
mod whole;

use super::meter::Meter;
use super::region::Region;
use super::start;
use crate::graph::{Instance, Vertex};
use crate::solve::engines::search::Search;

/// Calls `test` with the whole instance as a region, and a meter that never stops.
fn with_region<T>(instance: &Instance, test: impl FnOnce(&Region<'_>, &Meter<'_>) -> T) -> T {
    let endless = Instance::from(crate::testing::path(4));
    let search = Search::unaided(&endless);
    let meter = Meter::new(&search, u64::MAX);
    test(&Region::whole(instance, &meter).unwrap(), &meter)
}

/// A smallest cover, which the engine must find and prove with no help.
fn proven_cover(instance: &Instance) -> Vec<Vertex> {
    let search = Search::unaided(instance);
    start(&search, u64::MAX);
    assert_eq!(instance.check_cover(&search.cover()), Ok(()));
    assert_eq!(search.lower(), search.upper());
    search.cover()
}
