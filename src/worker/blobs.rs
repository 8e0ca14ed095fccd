//! What the coordinator sends once for many slices. A solver's thread decodes each at its first
//! use.

use std::any::Any;
use std::sync::{Arc, Mutex};

use rustc_hash::FxHashMap;

use crate::daemon::lock;
use crate::rpc::pb;

#[derive(Debug, Default)]
pub(super) struct Blob(Mutex<Content>);

#[derive(Debug, Default)]
struct Content {
    bytes: Vec<u8>,
    decoded: Option<Arc<dyn Any + Send + Sync>>,
}

impl Blob {
    /// Every call gives the same `Arc`, and only the first does any work.
    pub fn decoded<T: Any + Send + Sync, E>(
        &self,
        decode: impl FnOnce(&[u8]) -> Result<T, E>,
    ) -> Result<Arc<T>, E> {
        let mut content = lock(&self.0);
        if let Some(value) = content.decoded.clone().and_then(|value| value.downcast().ok()) {
            return Ok(value);
        }
        let value = Arc::new(decode(&content.bytes)?);
        *content = Content { bytes: Vec::new(), decoded: Some(value.clone()) };
        Ok(value)
    }
}

/// The blobs of a slice.
#[derive(Debug)]
pub(super) struct SliceBlobs {
    pub instance: Arc<Blob>,
    pub cover: Arc<Blob>,
    pub warm_start: Option<Arc<Blob>>,
}

/// The blobs of a session. The coordinator says when to drop each.
#[derive(Debug)]
pub(super) struct Blobs {
    whole: FxHashMap<u64, Arc<Blob>>,
    arriving: Vec<u8>,
    arriving_bytes: u64,
    /// A larger one is not kept: its task can never fit in memory.
    most_bytes: u64,
}

impl Blobs {
    pub fn new(most_bytes: u64) -> Self {
        Self { whole: FxHashMap::default(), arriving: Vec::new(), arriving_bytes: 0, most_bytes }
    }

    pub fn receive(&mut self, chunk: pb::Blob) {
        self.arriving_bytes += chunk.data.len() as u64;
        let fits = self.arriving_bytes <= self.most_bytes;
        if fits {
            self.arriving.extend_from_slice(&chunk.data);
        }
        if !chunk.more {
            let content = Content { bytes: std::mem::take(&mut self.arriving), decoded: None };
            self.whole.extend(fits.then(|| (chunk.id, Arc::new(Blob(content.into())))));
            self.arriving_bytes = 0;
        }
    }

    pub fn get(&self, id: u64) -> Option<Arc<Blob>> {
        self.whole.get(&id).cloned()
    }

    /// `None` if one is missing.
    pub fn of_slice(&self, ids: pb::SliceBlobs) -> Option<SliceBlobs> {
        let warm_start = if ids.warm_start == 0 { None } else { Some(self.get(ids.warm_start)?) };
        Some(SliceBlobs {
            instance: self.get(ids.instance)?,
            cover: self.get(ids.cover)?,
            warm_start,
        })
    }

    pub fn remove(&mut self, id: u64) {
        self.whole.remove(&id);
    }
}
