//! The service, as real processes on loopback.
//!
//! The tests in modules called `postgres` run only if `PATHCUT_TEST_POSTGRES_BIN` names the folder
//! of `initdb` and `postgres`. They start clusters of their own. Those that need nginx, PgBouncer
//! or the right to mount a small disk are skipped without.
#![cfg(unix)]
#![allow(clippy::unwrap_used, reason = "the harness is test code too")]

/// Makes tests of async functions that take a [`harness::Site`], for each of the given stores.
macro_rules! on_stores {
    ($($store:ident),+: $tests:tt) => { $(on_stores!(@ $store $tests);)+ };
    (@ $store:ident [$($test:ident),+ $(,)?]) => {
        mod $store {
            $(#[test]
            fn $test() {
                crate::harness::run(crate::harness::Site::$store, super::$test);
            })+
        }
    };
}

mod access;
mod bad_workers;
mod batches;
mod caps;
mod coordinators;
mod costs;
mod databases;
mod durability;
mod faults;
mod full_store;
mod harness;
mod inspection;
mod messages;
mod proxies;
mod refusals;
mod scheduling;
mod soak;
mod solving;
mod tls;
mod transport;
mod upgrades;
