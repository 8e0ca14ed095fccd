//! What an executor keeps for a part, whichever problem that is of.

use std::sync::Arc;

use super::is_for_four;
use crate::graph::Instance;
use crate::solve::{four, paths};

pub(crate) enum PartCache {
    Four(Box<four::cache::PartCache>),
    Paths(Box<paths::cache::PartCache>),
}

impl PartCache {
    pub fn new(instance: Arc<Instance>) -> Self {
        match is_for_four(&instance) {
            true => Self::Four(four::cache::PartCache::new(instance).into()),
            false => Self::Paths(paths::cache::PartCache::new(instance).into()),
        }
    }

    pub fn instance(&self) -> &Arc<Instance> {
        match self {
            Self::Four(cache) => &cache.instance,
            Self::Paths(cache) => &cache.instance,
        }
    }

    /// Roughly what it takes, without what running slices have taken out.
    pub fn bytes(&self) -> usize {
        match self {
            Self::Four(cache) => cache.bytes(),
            Self::Paths(cache) => cache.bytes(),
        }
    }
}
