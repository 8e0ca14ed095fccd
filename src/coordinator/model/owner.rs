//! A client, as the owner of batches.

use std::fmt;
use std::sync::Arc;

/// How much of a hash names a client that has no better name.
const HASH_DIGITS: usize = 8;

/// Whose batches a call may see.
#[derive(Debug, Clone)]
pub struct Owner {
    /// It is stored with the batches, so its forms must never change: `name:NAME`, `token:HASH`,
    /// `x509:HASH`, `cert:HASH`, or empty where clients do not authenticate.
    pub key: Arc<str>,
    /// For a caller with a certificate: the `cert:HASH` under which a migrated store may hold more
    /// of its batches.
    pub former_key: Option<Arc<str>>,
    /// For people, and for finding its caps. Two certificates may share one.
    pub name: Arc<str>,
}

impl Owner {
    /// An empty `name` is made from the key.
    pub fn new(key: &str, name: &str) -> Self {
        let name = match key.split_once(':') {
            _ if !name.is_empty() => name.into(),
            Some(("name", name)) => name.into(),
            Some((kind, hash)) => format!("{kind}-{hash:.HASH_DIGITS$}").into(),
            None => "anonymous".into(),
        };
        Self { key: key.into(), former_key: None, name }
    }

    /// Every key that its batches may be stored under.
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        [&self.key].into_iter().chain(&self.former_key).map(|key| &**key)
    }

    /// Whether a batch that was stored as `owner`'s is this caller's own.
    pub fn owns_batches_of(&self, owner: &Self) -> bool {
        self.keys().any(|key| key == &*owner.key)
    }
}

impl Default for Owner {
    fn default() -> Self {
        Self::new("", "")
    }
}

impl PartialEq for Owner {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Eq for Owner {}

impl std::hash::Hash for Owner {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.key.hash(state);
    }
}

impl fmt::Display for Owner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.name)
    }
}

/// The sums over one client's batches.
#[derive(Debug)]
pub struct ClientUsage {
    pub owner: Owner,
    pub batches: i64,
    pub unfinished_jobs: i64,
    pub stored_bytes: i64,
}
