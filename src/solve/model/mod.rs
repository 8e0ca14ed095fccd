//! The plain data that all layers of the solver share.

mod changes;
mod cubes;
mod gap;
mod incumbent;
mod lock;
mod meter;
mod method;
mod options;
mod part;
mod postsolve;
mod size;
mod slice;
mod solution;
mod stats;
mod steps;
mod stop;
mod stop_reason;

pub use self::changes::Changes;
pub(crate) use self::cubes::{CLOSED, Fix, Node, Tree};
pub use self::gap::{Gap, InvalidGap};
pub(crate) use self::incumbent::{Inbox, Incumbent, Update};
pub(crate) use self::lock::lock;
pub(crate) use self::meter::{Helpers, Interrupt, Meter, Stopped};
pub(crate) use self::method::{MethodSpec, Work};
pub use self::options::{Engine, Options, UnknownEngine};
pub(crate) use self::part::Part;
pub(crate) use self::postsolve::{Chain, Postsolve};
pub(crate) use self::size::Size;
pub(crate) use self::slice::{
    Fixings, Forecast, SliceRequest, SliceResult, WarmStart, are_disjoint,
};
pub use self::solution::{Progress, Solution, SolveError, Status};
pub use self::stats::{MethodStats, Stats};
pub(crate) use self::steps::{Prices, Row, Steps};
pub use self::stop::Stop;
pub use self::stop_reason::StopReason;
