//! Keeps an answer for some paths from being taken for that of others. An older service drops the
//! fields that it does not know, and so would answer for undirected paths on four vertices.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

use super::{Client, Error, ErrorKind, Job, JobResult};
use crate::graph::PathKind;
use crate::rpc::pb;
use crate::solve::Status;

/// The kinds of paths of a batch's jobs, each with the first job that it holds from.
#[derive(Debug, Clone, Default)]
pub(super) struct Questions {
    kinds: Vec<(u64, PathKind)>,
    /// Whether any job has required or preferred vertices.
    has_lists: bool,
}

impl Questions {
    /// Jobs come in their order.
    pub fn note(&mut self, index: u64, job: &Job) {
        if self.of(index) != job.path_kind() {
            self.kinds.push((index, job.path_kind()));
        }
        self.has_lists |= job.lists() != (0, false);
    }

    fn are_all_default(&self) -> bool {
        self.kinds.is_empty() && !self.has_lists
    }

    pub fn of(&self, job: u64) -> PathKind {
        let earlier = &self.kinds[..self.kinds.partition_point(|&(first, _)| first <= job)];
        earlier.last().map_or(PathKind::DEFAULT, |&(_, kind)| kind)
    }
}

/// Of the batches that a client has sent and not deleted, those that ask for other paths.
#[derive(Debug, Clone, Default)]
pub(super) struct Asked(Arc<Mutex<FxHashMap<String, Questions>>>);

impl Asked {
    pub fn remember(&self, batch_id: &str, questions: Questions) {
        if !questions.are_all_default() {
            self.batches().insert(batch_id.to_owned(), questions);
        }
    }

    pub fn forget(&self, batch_id: &str) {
        self.batches().remove(batch_id);
    }

    pub fn check(&self, batch_id: &str, result: &JobResult) -> Result<(), Error> {
        let asked = self.batches().get(batch_id).map(|questions| questions.of(result.index));
        asked.map_or(Ok(()), |asked| check(asked, result))
    }

    fn batches(&self) -> MutexGuard<'_, FxHashMap<String, Questions>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(super) fn check(asked: PathKind, result: &JobResult) -> Result<(), Error> {
    let answered = PathKind { vertices: result.path_vertices, is_directed: result.directed };
    let is_answer = result.size.is_some() || result.status == Status::Infeasible;
    if answered == asked || !is_answer {
        return Ok(());
    }
    let cause = format!("the service answered for {answered}, and not for {asked}: upgrade it");
    Err(Error::new(ErrorKind::Unsupported, cause))
}

/// `asked` is as [`Job::lists`] gives it.
pub(super) fn check_lists(asked: (usize, bool), result: &JobResult) -> Result<(), Error> {
    if result.size.is_none() || asked == (result.required_count, result.changes.is_some()) {
        return Ok(());
    }
    let cause = "the service is too old to require or prefer vertices: upgrade it";
    Err(Error::new(ErrorKind::Unsupported, cause))
}

impl Client {
    /// A batch is refused before it is stored, as another program may fetch its results.
    pub(super) async fn require_answers_to(&self, questions: &Questions) -> Result<(), Error> {
        if !questions.kinds.is_empty() {
            self.require(
                pb::Capability::Paths,
                "cover other paths than undirected ones on 4 vertices",
            )
            .await?;
        }
        if questions.has_lists {
            self.require(pb::Capability::Plans, "require or prefer vertices").await?;
        }
        Ok(())
    }
}
