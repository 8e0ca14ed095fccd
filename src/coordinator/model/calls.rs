//! The `Solve` calls that are open here.

use std::sync::{Arc, Mutex};

use rustc_hash::FxHashSet;

use crate::daemon::lock;

/// By the public ids of their batches.
#[derive(Debug, Clone, Default)]
pub struct OpenCalls(Arc<Mutex<FxHashSet<String>>>);

/// The call counts as open until this is dropped.
#[derive(Debug)]
pub struct OpenCall(OpenCalls, String);

impl OpenCalls {
    pub fn open(&self, public_id: &str) -> OpenCall {
        lock(&self.0).insert(public_id.into());
        OpenCall(self.clone(), public_id.into())
    }

    pub fn has(&self, public_id: &str) -> bool {
        lock(&self.0).contains(public_id)
    }
}

impl Drop for OpenCall {
    fn drop(&mut self) {
        lock(&self.0.0).remove(&self.1);
    }
}
