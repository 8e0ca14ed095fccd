//! How much the store holds, and for whom. Triggers keep the sums (see the second migration).

use std::time::Duration;

use sqlx::query;

use super::batches::{UPLOADING, add_to_totals};
use super::db::{Db, composed};
use super::{Chunk, Result, Store};
use crate::coordinator::model::{ClientUsage, Owner};

/// What a batch's own row counts for.
pub(super) const BATCH_FOOTPRINT: i64 = 1024;

/// What a job keeps for its result, which takes the input's place and may be that much larger.
pub(super) const JOB_FOOTPRINT: i64 = 256;

/// The space that a chunk counts for. The migrations compute the same.
///
/// A row has a header and an index entry of about 64 bytes each. Small rows share pages of 4 KiB
/// without crossing them, and a large one leaves up to half a page unused.
pub(super) fn footprint(chunk: &Chunk) -> i64 {
    let size = chunk.data.len() as i64;
    let pages = if size < 4000 { 4096 / (4096 / (size + 64)) } else { size + size / 32 + 2048 };
    64 + pages
}

/// What bounds the bytes that are stored.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Limit {
    Queue,
    Disk,
    Client,
}

/// Why a step of an upload did not fit.
#[derive(Debug, Clone, Copy)]
pub struct Shortage {
    pub limit: Limit,
    pub allowed: i64,
    /// By how much the step would have passed that.
    pub excess: i64,
}

/// The most that may be stored, in all and by one client.
#[derive(Debug, Clone, Copy)]
pub(super) struct Allowance {
    total: (Limit, i64),
    client: i64,
}

/// What a step of an upload adds.
#[derive(Debug, Clone, Copy)]
pub(super) struct Growth {
    pub footprint: i64,
    pub input_bytes: i64,
    pub jobs: i64,
}

impl Allowance {
    /// Adds a step to the totals, unless it does not fit.
    pub async fn admit(self, db: &mut Db, owner: &Owner, step: Growth) -> Result<Option<Shortage>> {
        // One round trip will do while the whole store is within both limits.
        let add = query(
            "UPDATE totals SET queued_bytes = queued_bytes + $1,
             unfinished_jobs = unfinished_jobs + $2
             WHERE id = 1 AND (SELECT COALESCE(SUM(stored_bytes), 0) FROM clients) <= $3",
        );
        let most = self.total.1.min(self.client) - step.footprint;
        if db.run(add.bind(step.input_bytes).bind(step.jobs).bind(most)).await? > 0 {
            return Ok(None);
        }
        let shortage = self.shortage(db, owner, step.footprint).await?;
        if shortage.is_some() && step.footprint > 0 {
            return Ok(shortage);
        }
        add_to_totals(db, step.input_bytes, step.jobs).await.map(|()| None)
    }

    async fn shortage(self, db: &mut Db, owner: &Owner, more: i64) -> Result<Option<Shortage>> {
        let sums = query(
            "SELECT CAST(COALESCE(SUM(stored_bytes), 0) AS BIGINT),
             CAST(COALESCE(SUM(CASE WHEN owner IN ($1, $2) THEN stored_bytes END), 0) AS BIGINT)
             FROM clients",
        );
        let former_key = owner.former_key.as_deref().unwrap_or(&owner.key);
        let (total, own): (i64, i64) = db.one(sums.bind(&*owner.key).bind(former_key)).await?;
        let shortages = [((Limit::Client, self.client), own), (self.total, total)].map(
            |((limit, allowed), used)| Shortage { limit, allowed, excess: used + more - allowed },
        );
        Ok(shortages.into_iter().find(|shortage| shortage.excess > 0))
    }
}

/// A batch that is not yet whole.
#[derive(Debug)]
pub struct OpenUpload {
    pub public_id: String,
    pub owner: Owner,
    pub name: String,
    pub stored_bytes: i64,
    /// How long ago it last added something.
    pub idle: Duration,
}

impl Store {
    pub(super) fn allowance(&self, client_cap: Option<u64>) -> Allowance {
        let signed = |bytes: u64| i64::try_from(bytes).unwrap_or(i64::MAX);
        let queue = self.settings.max_queued_bytes;
        let total = match self.volume.as_ref().map(super::Volume::capacity) {
            Some(disk) if disk < queue => (Limit::Disk, signed(disk)),
            _ => (Limit::Queue, signed(queue)),
        };
        Allowance { total, client: client_cap.map_or(i64::MAX, signed) }
    }

    /// The most that the store may hold now.
    pub fn capacity(&self) -> i64 {
        self.allowance(None).total.1
    }

    /// Every client that has a batch, those that store the most first.
    pub async fn usage(&self) -> Result<Vec<ClientUsage>> {
        let sql = "SELECT owner, name, batches, unfinished_jobs, stored_bytes FROM clients
                   ORDER BY stored_bytes DESC, owner";
        let rows: Vec<(String, String, _, _, _)> = self.readers.all(query(sql)).await?;
        let usage = rows.into_iter().map(|(key, name, batches, unfinished_jobs, stored_bytes)| {
            ClientUsage { owner: Owner::new(&key, &name), batches, unfinished_jobs, stored_bytes }
        });
        Ok(usage.collect())
    }

    /// The largest open uploads, largest first.
    pub async fn open_uploads(&self) -> Result<Vec<OpenUpload>> {
        let sql = format!(
            "SELECT public_id, owner, client, name, stored_bytes, appended, (SELECT now FROM clock)
             FROM batches WHERE stage = {UPLOADING} ORDER BY stored_bytes DESC, id LIMIT 1000"
        );
        let rows: Vec<(_, String, String, _, _, i64, i64)> =
            self.readers.all(composed(sql)).await?;
        let uploads = rows.into_iter().map(|row| {
            let (public_id, key, client, name, stored_bytes, appended, now) = row;
            let idle = Duration::from_millis((now - appended).max(0) as u64);
            OpenUpload { public_id, owner: Owner::new(&key, &client), name, stored_bytes, idle }
        });
        Ok(uploads.collect())
    }
}
