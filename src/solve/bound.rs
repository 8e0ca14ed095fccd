//! A first lower bound, in linear time.

use crate::graph::Instance;

/// One if there is a 4-path.
pub(crate) fn packing_bound(instance: &Instance) -> usize {
    usize::from(instance.graph().find_path(|_| true).is_some())
}
