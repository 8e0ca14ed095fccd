//! What the engines have prepared for one part.

use std::sync::{Arc, Mutex, OnceLock};

use crate::graph::Instance;
use crate::solve::basics::marked::Marked;
use crate::solve::basics::poll::Poll;
use crate::solve::engines::branching::Branching;
use crate::solve::engines::maxsat::CoreSearch;
use crate::solve::engines::relaxation::{Prices, Root};
use crate::solve::engines::treewidth::Decomposition;
use crate::solve::proof::Hints;

/// A slice takes out what it needs and puts it back, so that a panic leaves nothing half changed.
pub(super) struct Kit {
    pub instance: Arc<Instance>,
    marked: OnceLock<Arc<Marked>>,
    pub root: Mutex<Option<CachedRoot>>,
    pub prices: Mutex<Option<Arc<Prices>>>,
    pub decomposition: Mutex<Option<Decomposition>>,
    pub cores: Mutex<Option<CoreSearch>>,
    /// One for each slice that has branched at the same time.
    pub branchings: Mutex<Vec<Branching>>,
}

pub(super) struct CachedRoot {
    pub root: Root,
    /// Of the hints that it came from or gave.
    pub version: Option<u64>,
}

impl Kit {
    pub fn new(instance: Arc<Instance>) -> Self {
        let (marked, root, prices, decomposition, cores, branchings) = Default::default();
        Self { instance, marked, root, prices, decomposition, cores, branchings }
    }

    pub fn marked(&self) -> &Arc<Marked> {
        self.marked.get_or_init(|| Arc::new(Marked::absorbing(&self.instance)))
    }

    /// The relaxation as far as it has got: by the hints, else `cached`, else from its start.
    /// `None` if it is over first.
    pub fn latest_root(
        &self,
        cached: Option<CachedRoot>,
        hints: Option<&Hints>,
        poll: &mut Poll<'_>,
    ) -> Option<CachedRoot> {
        let version = hints.map(|hints| hints.version);
        let news = hints.filter(|_| cached.as_ref().is_none_or(|cached| cached.version != version));
        let warm = news.and_then(|hints| Root::warm(self.marked(), &hints.words, poll));
        let root =
            warm.or(cached.map(|cached| cached.root)).or_else(|| Root::new(self.marked(), poll))?;
        Some(CachedRoot { root, version })
    }
}
