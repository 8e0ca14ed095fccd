//! The engine against the brute force of `crate::testing`.

mod disjoint;
mod instances;
mod whole;

use super::meter::Meter;
use super::region::Region;
use crate::graph::Instance;
use crate::solve::search::Search;

/// Calls `test` with the whole instance as a region, and a meter that never stops.
fn with_region<T>(instance: &Instance, test: impl FnOnce(&Region<'_>, &Meter<'_>) -> T) -> T {
    let mut endless = Instance::from(crate::testing::path(4));
    endless.protect(0).unwrap();
    let search = Search::unaided(&endless);
    let meter = Meter::new(&search, u64::MAX);
    test(&Region::whole(instance, &meter).unwrap(), &meter)
}
