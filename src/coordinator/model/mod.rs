//! Plain data that all parts of the coordinator share.

mod caps;
mod ids;
mod owner;
mod peers;
mod settings;
mod watchers;

pub use caps::{CapTable, Caps, CapsError};
pub use ids::{BatchId, Ids, JobRef};
pub use owner::{ClientUsage, Owner};
pub use peers::{Coordinators, Load, Peer};
pub use settings::{FaultFlags, Limits};
pub use watchers::Watchers;
