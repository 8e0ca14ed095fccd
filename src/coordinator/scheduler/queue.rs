//! Whose turn it is. Priority comes first. Among clients, the one with the fewest slots goes next,
//! and of those the one that has had the least slot time. Among a client's batches, the one with
//! the fewest slots, and of those the one that was served longest ago.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::time::Duration;

use rustc_hash::FxHashMap;

use super::{BatchId, ClientId, JobId, JobSpec};

/// Tasks this short are worth sending ahead of a free slot.
const QUICK: Duration = Duration::from_millis(5);
/// The most slot time that a client can save up by using less than the others.
const MOST_CREDIT: Duration = Duration::from_millis(500);
/// The most that a client still owes when it comes back with new work.
const MOST_DEBT: Duration = Duration::from_millis(100);

type ClientPlace = (Reverse<i32>, usize, Duration, ClientId);
type BatchPlace = (Reverse<i32>, usize, u64, BatchId);

#[derive(Debug, Default)]
pub struct Client {
    pub cap: Option<usize>,
    pub tasks_out: usize,
    /// Its slot time, on a scale that all clients share.
    pub used: Duration,
    /// All the slot time that it has had.
    pub slot_time: Duration,
    /// Since when it has had a batch here.
    pub active_since: Duration,
    batches: usize,
    line: BTreeSet<BatchPlace>,
}

impl Client {
    /// How many more slots its cap allows.
    pub fn slots_under_cap(&self) -> usize {
        self.cap.map_or(usize::MAX, |cap| cap.saturating_sub(self.tasks_out))
    }

    fn place(&self, id: ClientId) -> Option<ClientPlace> {
        let &(priority, ..) = self.line.first().filter(|_| self.slots_under_cap() > 0)?;
        Some((priority, self.tasks_out, self.used, id))
    }
}

#[derive(Debug, Default)]
pub struct Batch {
    client: ClientId,
    pub priority: i32,
    pub open_jobs: usize,
    /// Its jobs that have a slot.
    pub running_jobs: usize,
    /// Its jobs that could use a slot, by rank and age.
    pub ready_jobs: BTreeSet<(usize, JobId)>,
    pub tasks_out: usize,
    last_served: u64,
    typical_run: Option<Duration>,
}

impl Batch {
    pub fn record_run(&mut self, ran: Duration) {
        self.typical_run = Some(self.typical_run.map_or(ran, |typical| (typical * 7 + ran) / 8));
    }

    fn is_quick(&self) -> bool {
        self.typical_run.is_some_and(|typical| typical < QUICK)
    }

    fn place(&self, id: BatchId) -> Option<BatchPlace> {
        let place = (Reverse(self.priority), self.tasks_out, self.last_served, id);
        (!self.ready_jobs.is_empty()).then_some(place)
    }
}

#[derive(Debug, Default)]
pub struct Queue {
    /// Clients are few, and are never forgotten.
    clients: FxHashMap<ClientId, Client>,
    batches: FxHashMap<BatchId, Batch>,
    line: BTreeSet<ClientPlace>,
    /// The most that any client had used when it was served.
    level: Duration,
    /// Counts in twos, which leaves a place between any two starts.
    starts: u64,
}

impl Queue {
    pub fn batch(&self, id: BatchId) -> Option<&Batch> {
        self.batches.get(&id)
    }

    pub fn client(&self, id: ClientId) -> Option<&Client> {
        self.clients.get(&id)
    }

    pub fn clients(&self) -> impl Iterator<Item = (ClientId, &Client)> {
        self.clients.iter().map(|(&id, client)| (id, client))
    }

    pub fn set_cap(&mut self, id: ClientId, cap: Option<usize>) {
        let client = self.clients.entry(id).or_default();
        let before = client.place(id);
        client.cap = cap;
        replace(&mut self.line, before, client.place(id));
    }

    pub fn open_job(&mut self, now: Duration, spec: &JobSpec) {
        let JobSpec { client, priority, .. } = *spec;
        self.batches.entry(spec.batch).or_insert_with(|| {
            let owner = self.clients.entry(client).or_default();
            if owner.batches == 0 {
                let least = self.level.saturating_sub(MOST_CREDIT);
                owner.used = owner.used.clamp(least, self.level + MOST_DEBT);
                owner.active_since = now;
            }
            owner.batches += 1;
            // A newcomer goes before the batch that was just served, but not before those that
            // wait, or a stream of newcomers would starve them.
            let last_served = self.starts.saturating_sub(1);
            Batch { client, priority, last_served, ..Batch::default() }
        });
        self.change(spec.batch, |batch, _| batch.open_jobs += 1);
    }

    pub fn take_slot(&mut self, id: BatchId) {
        self.starts += 2;
        let (starts, mut level) = (self.starts, self.level);
        self.change(id, |batch, client| {
            (batch.tasks_out, batch.last_served) = (batch.tasks_out + 1, starts);
            client.tasks_out += 1;
            client.used = client.used.max(level.saturating_sub(MOST_CREDIT));
            level = level.max(client.used);
        });
        self.level = level;
    }

    /// Changes a batch and its client, and keeps their places in line true. A batch exists while
    /// it has jobs or tasks.
    pub fn change(&mut self, id: BatchId, change: impl FnOnce(&mut Batch, &mut Client)) {
        let Some(batch) = self.batches.get_mut(&id) else { return };
        let client = self.clients.entry(batch.client).or_default();
        let (batch_place, client_place) = (batch.place(id), client.place(batch.client));
        change(batch, client);
        replace(&mut client.line, batch_place, batch.place(id));
        replace(&mut self.line, client_place, client.place(batch.client));
        if batch.open_jobs == 0 && batch.tasks_out == 0 {
            client.batches -= 1;
            self.batches.remove(&id);
        }
    }

    /// A client's jobs that could use a slot, in their order, each with its priority.
    pub fn line_of(&self, client: ClientId) -> impl Iterator<Item = (i32, JobId)> {
        let batches = self.clients[&client].line.iter().map(|place| &self.batches[&place.3]);
        batches.flat_map(|batch| batch.ready_jobs.iter().map(|&(_, job)| (batch.priority, job)))
    }

    /// The job whose turn it is.
    pub fn first(&self) -> Option<JobId> {
        let &(.., client) = self.line.first()?;
        self.line_of(client).next().map(|(_, job)| job)
    }

    /// The job to send ahead of a free slot, of those that `may_wait` for one. There is none while a
    /// slower or a new batch is first for any client, or the next free slot is for a job that may not
    /// wait: the workers' queues then run dry, and it gets a slot in its turn.
    pub fn first_quick(&self, may_wait: impl Fn(JobId) -> bool) -> Option<JobId> {
        let priority = self.line.first()?.0;
        let mut best: Option<(Duration, JobId)> = None;
        for &(_, _, used, client) in self.line.iter().take_while(|place| place.0 == priority) {
            let batch = &self.batches[&self.clients[&client].line.first()?.3];
            let &(_, job) = batch.ready_jobs.first().filter(|_| batch.is_quick())?;
            // Tasks that wait in a worker's queue hold no slot, so only time tells a fair share.
            best = Some(best.into_iter().chain(may_wait(job).then_some((used, job))).min()?);
        }
        best.map(|(_, job)| job)
    }
}

/// Moves an entry of an index.
pub fn replace<T: Ord>(index: &mut BTreeSet<T>, before: Option<T>, after: Option<T>) {
    if before != after {
        before.map(|entry| index.remove(&entry));
        index.extend(after);
    }
}
