//! Keeps a watch from telling of a job that has not improved. A running job is saved either way.

use prost::Message;
use rustc_hash::FxHashMap;

/// Some fields of a `JobResult`.
#[derive(Clone, Copy, PartialEq, Message)]
struct Figures {
    #[prost(uint64, tag = "1")]
    index: u64,
    #[prost(uint64, optional, tag = "4")]
    size: Option<u64>,
    #[prost(uint64, tag = "5")]
    lower_bound: u64,
    #[prost(uint64, optional, tag = "15")]
    cost: Option<u64>,
}

/// What was last told of each job that has no result yet.
#[derive(Debug, Default)]
pub struct ToldProgress(FxHashMap<u64, Figures>);

impl ToldProgress {
    /// Takes the first chunk of a job's progress, and returns whether that is to be told.
    pub fn is_news(&mut self, chunk: &[u8]) -> bool {
        let figures = Figures::decode(chunk).unwrap_or_default();
        self.0.insert(figures.index, figures) != Some(figures)
    }

    /// Takes the first chunk of a job's result.
    pub fn forget(&mut self, chunk: &[u8]) {
        if !self.0.is_empty() {
            self.0.remove(&Figures::decode(chunk).unwrap_or_default().index);
        }
    }
}
