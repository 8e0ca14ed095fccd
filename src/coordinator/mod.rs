//! The coordinator. `docs/architecture.md` tells how its parts fit. Imports point down this list:
//! server, kubernetes, api, leases, job, context, dispatch, scheduler, store, telemetry, model.

mod api;
mod context;
mod dispatch;
mod job;
mod kubernetes;
mod leases;
mod model;
mod scheduler;
mod server;
mod store;
mod telemetry;

pub use server::main;
