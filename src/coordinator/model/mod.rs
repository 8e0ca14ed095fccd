//! Plain data that all parts of the coordinator share.

mod calls;
mod caps;
mod ids;
mod memory;
mod messages;
mod owner;
mod peers;
mod settings;
mod terms;
mod watchers;

pub use calls::{OpenCall, OpenCalls};
pub use caps::{CapTable, Caps, CapsError};
pub use ids::{BatchId, Ids, JobRef};
pub use memory::{ByPool, Charge, MemoryBudget, MemoryShares, Pool, StoredSize};
pub use messages::{MessageMemory, Reservation};
pub use owner::{ClientUsage, Owner};
pub use peers::{Coordinators, Load, Peer};
pub use settings::{FaultFlags, Limits};
pub use terms::{Halt, Terms};
pub use watchers::Watchers;
