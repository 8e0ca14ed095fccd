//! Sends a command line's graphs as one batch, reading each as the upload gets to it.

use std::pin::pin;
use std::sync::{Arc, Mutex};

use super::{BatchFlags, PATIENCE_AFTER_SIGNAL};
use crate::cli::jobs::Jobs;
use crate::cli::progress::ProgressLine;
use crate::cli::record::{ReadInfo, Record};
use crate::cli::sources::Sources;
use crate::cli::{Failure, interrupt, lock, say_notes};
use crate::client::{Batch, Client, Job};
use crate::format::Input;

#[derive(Default, Clone)]
pub(super) struct Upload {
    log: Arc<Mutex<Log>>,
    says_notes: bool,
}

#[derive(Default)]
struct Log {
    /// For each job of the batch: its place among the graphs, some of which were not sent.
    places: Vec<Option<(usize, ReadInfo)>>,
    has_failures: bool,
    /// Whether the last graph has been read. Until then, the server cannot have a batch.
    is_complete: bool,
}

impl Upload {
    /// Prints each graph's notes as it is read.
    pub fn with_notes(self) -> Self {
        Self { says_notes: true, ..self }
    }

    /// Returns no batch if no graph could be read. `on_failure` hears of each that could not.
    pub async fn send(
        &self,
        client: &Client,
        sources: Sources,
        jobs: Jobs,
        batch: &BatchFlags,
        progress: &ProgressLine,
        on_failure: impl Fn(usize, &Record) + Send + 'static,
    ) -> Result<Option<Batch>, Failure> {
        let (this, progress) = (self.clone(), progress.clone());
        let readable = sources.enumerate().filter_map(move |(place, entry)| {
            if place == 0 {
                progress.start();
            }
            let prepared = jobs.prepare(entry).inspect_err(|record| on_failure(place, record));
            let mut log = lock(&this.log);
            log.has_failures |= prepared.is_err();
            let (input, options) = prepared.ok()?;
            log.places.push(Some((place, ReadInfo::of(&input))));
            if progress.is_shown() {
                progress.show_text(&format!("sending graph {}: {}", place + 1, input.name));
            }
            if this.says_notes && (input.table.is_some() || !input.notes.is_empty()) {
                progress.suspend(true, || say_notes(&input));
            }
            Some(job_of(input).options(options))
        });
        let mut readable = readable.peekable();
        if readable.peek().is_none() {
            return Ok(None);
        }
        self.submit(client, readable, batch).await.map(Some)
    }

    /// A signal leaves no batch, or else one that is returned, so that none runs unknown.
    async fn submit(
        &self,
        client: &Client,
        jobs: impl Iterator<Item = Job> + Send + 'static,
        batch: &BatchFlags,
    ) -> Result<Batch, Failure> {
        let (log, options) = (Arc::clone(&self.log), batch.options());
        let note_end = std::iter::from_fn(move || {
            lock(&log).is_complete = true;
            None
        });
        let mut stored = pin!(client.submit(jobs.chain(note_end), &options));
        tokio::select! {
            biased;
            () = interrupt::signalled() => {}
            batch = &mut stored => return Ok(batch?),
        }
        if !lock(&self.log).is_complete {
            return Err(Failure::NoAnswer(
                "interrupted during the upload: there is no batch".into(),
            ));
        }
        let unconfirmed = "interrupted: \"pathcut status\" shows whether the server has the batch";
        let stored = tokio::time::timeout(PATIENCE_AFTER_SIGNAL, stored).await;
        Ok(stored.map_err(|_| Failure::NoAnswer(unconfirmed.into()))??)
    }

    pub fn sent_all(&self) -> bool {
        !lock(&self.log).has_failures
    }

    pub fn into_places(self) -> Vec<Option<(usize, ReadInfo)>> {
        std::mem::take(&mut lock(&self.log).places)
    }
}

fn job_of(input: Input) -> Job {
    // Costs or labels would have to be sent for all the vertices that were left out.
    let all = input.omitted.numbers.clone();
    let is_spread = !all.is_empty() && input.instance.costs().is_none();
    let numbers = is_spread.then(|| input.vertex_numbers());
    let job = Job::new(input.name, input.instance).cost_decimals(input.cost_decimals);
    match numbers {
        Some(numbers) => job.spread_over(all, &numbers),
        None => job.labels(input.labels),
    }
}
