//! Picks jobs by their status and key. Results are read and dropped here: an index of either would
//! cost every job a write, for a search that few make.

use std::collections::HashSet;

use prost::Message;
use tonic::Status;

use crate::rpc::pb;

const MOST_KEYS: usize = 1000;

/// The fields of a `JobResult` that a filter reads.
#[derive(Message)]
struct ResultHead {
    #[prost(string, tag = "2")]
    key: String,
    #[prost(int32, tag = "3")]
    status: i32,
}

#[derive(Debug, Default)]
pub struct Filter {
    statuses: HashSet<i32>,
    keys: HashSet<String>,
}

impl Filter {
    pub fn new(filter: Option<&pb::JobFilter>) -> Result<Self, Status> {
        let Some(pb::JobFilter { statuses, keys }) = filter else { return Ok(Self::default()) };
        if keys.len() > MOST_KEYS {
            return Err(Status::invalid_argument(format!("a filter has at most {MOST_KEYS} keys")));
        }
        let is_status = |&status: &i32| status != 0 && pb::JobStatus::try_from(status).is_ok();
        if !statuses.iter().all(is_status) {
            return Err(Status::invalid_argument("the filter has a status that no job can have"));
        }
        Ok(Self {
            statuses: statuses.iter().copied().collect(),
            keys: keys.iter().cloned().collect(),
        })
    }

    pub fn picks_all(&self) -> bool {
        self.statuses.is_empty() && self.keys.is_empty()
    }

    pub fn may_pick_unfinished(&self) -> bool {
        self.statuses.is_empty()
    }

    pub fn picks_key(&self, key: &str) -> bool {
        self.keys.is_empty() || self.keys.contains(key)
    }

    /// By the first chunk of a result.
    pub fn picks_result(&self, chunk: &[u8]) -> bool {
        self.picks_all()
            || ResultHead::decode(chunk).is_ok_and(|ResultHead { key, status }| {
                self.picks_key(&key)
                    && (self.statuses.is_empty() || self.statuses.contains(&status))
            })
    }
}
