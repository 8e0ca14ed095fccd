//! Tree decompositions from elimination orders.

mod forest;
mod rotate;

pub(crate) use self::forest::Forest;
pub(crate) use self::rotate::Rotator;
