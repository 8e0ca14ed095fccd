//! The service, as real processes on loopback.
//!
//! The tests in modules called `postgres` run only if `PATHCUT_TEST_POSTGRES_BIN` names the folder
//! of `initdb` and `postgres`. They start clusters of their own.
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
mod coordinators;
mod faults;
mod harness;
mod refusals;
mod scheduling;
mod solving;
mod transport;
