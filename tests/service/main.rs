//! The service, as real processes on loopback.
//!
//! A test that needs more than Rust, such as PostgreSQL, nginx or root, has
//! `#[ignore = "needs ..."]`, and panics if that is missing. It never returns early. CI runs those
//! too, with `--include-ignored`.
#![cfg(unix)]
#![allow(clippy::unwrap_used, reason = "the harness is test code too")]

/// Makes tests of async functions that take a [`harness::Site`], for each of the given stores.
macro_rules! on_stores {
    ($($store:ident),+: $tests:tt) => { $(on_stores!(@ $store $tests);)+ };
    (@ sqlite $tests:tt) => { on_stores!(@ sqlite, cfg(test), $tests); };
    (@ small_sqlite $tests:tt) => { on_stores!(@ small_sqlite, ignore = "needs root", $tests); };
    (@ small_postgres $tests:tt) => {
        on_stores!(@ small_postgres, ignore = "needs PostgreSQL and root", $tests);
    };
    (@ $store:ident $tests:tt) => { on_stores!(@ $store, ignore = "needs PostgreSQL", $tests); };
    (@ $store:ident, $attribute:meta, [$($test:ident),+ $(,)?]) => {
        mod $store {
            $(#[test]
            #[$attribute]
            fn $test() {
                crate::harness::run(crate::harness::Site::$store, super::$test);
            })+
        }
    };
}

mod access;
mod bad_workers;
mod batches;
mod budgets;
mod calls;
mod caps;
mod continuing;
mod coordinators;
mod copies;
mod costs;
mod database_tls;
mod databases;
mod durability;
mod faults;
mod finding;
mod first_turns;
mod full_store;
mod harness;
mod inspection;
mod lengths;
mod memory;
mod messages;
mod plans;
mod proxies;
mod refusals;
mod scheduling;
mod soak;
mod solving;
mod tls;
mod transport;
mod upgrades;
