//! Claiming a batch's jobs: first those that others have left, then new ones, and last those that
//! were deferred after their first turn.

use std::time::Duration;

use prost::bytes::Bytes;
use sqlx::any::AnyRow;
use sqlx::{FromRow, Row, query};

use super::chunks::{for_items, groups, values};
use super::db::{Db, composed};
use super::halt_column::{IS_OUT_OF_BUDGET, OUT_OF_BUDGET, halt_of};
use super::{BatchRow, Candidate, Result, terms};
use crate::coordinator::model::{BatchId, Charge, Halt, JobRef, MemoryBudget, StoredSize, Terms};

/// How many jobs that were cancelled alone are claimed of one batch at a time.
const MOST_CANCELLED: usize = 1024;
/// Of a row of `jobs`, which are of the batch `$1`.
const CHECKPOINT_BYTES: &str =
    "(SELECT COALESCE(SUM(length(saved.data)), 0) FROM checkpoints AS saved
    WHERE saved.batch = $1 AND saved.item = jobs.item)";

/// A request for some jobs of a batch.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ClaimRequest {
    pub batch: BatchId,
    pub count: usize,
    /// Any beyond these are claimed ahead of need.
    pub needed: usize,
}

/// A job that this coordinator now holds.
#[derive(Debug, Clone)]
pub struct Claim {
    pub job: JobRef,
    pub size: StoredSize,
    pub charge: Charge,
    pub takeovers: i64,
    pub halt: Option<Halt>,
    pub terms: Terms,
    /// Whether its batch ends with a call, and so can never be continued.
    pub is_of_call: bool,
    /// Whether it has had its first turn, and was deferred.
    pub is_deferred: bool,
    /// Whether its batch has jobs that were never claimed.
    pub has_jobs_behind: bool,
    /// The summary of its last checkpoint in this batch.
    pub progress: Option<Bytes>,
    /// How long ago its batch was acknowledged.
    pub waited: Duration,
}

/// What a claim needs of its batch's row.
struct Line {
    next_job: i64,
    job_count: i64,
    skipped: i64,
    unclaimed: i64,
    /// With a budget that has run out since it was last written.
    cancelled: i64,
    /// Whether some lease has no holder, and is not deferred.
    has_orphans: bool,
    is_of_call: bool,
    terms: Terms,
    age: i64,
}

impl FromRow<'_, AnyRow> for Line {
    fn from_row(row: &AnyRow) -> sqlx::Result<Self> {
        Ok(Self {
            next_job: row.try_get("next_job")?,
            job_count: row.try_get("job_count")?,
            skipped: row.try_get("skipped")?,
            unclaimed: row.try_get("unclaimed")?,
            cancelled: row.try_get("halt")?,
            has_orphans: row.try_get::<Option<i64>, _>("orphan")?.is_some(),
            is_of_call: row.try_get::<i64, _>("call_holder")? != 0,
            terms: terms::from_row(row)?,
            age: row.try_get("age")?,
        })
    }
}

impl Line {
    /// How many jobs have never had a lease.
    fn new_jobs(&self) -> i64 {
        self.job_count - self.next_job - self.skipped
    }
}

/// One request, as it is being filled.
struct Claimer<'a> {
    db: &'a mut Db,
    holder: i64,
    request: ClaimRequest,
    budget: &'a mut MemoryBudget,
    line: Line,
    claims: Vec<Claim>,
}

/// Also returns how many jobs remain.
pub(super) async fn claim(
    db: &mut Db,
    holder: i64,
    request: ClaimRequest,
    budget: &mut MemoryBudget,
) -> Result<(Vec<Claim>, i64)> {
    let Some(mut claimer) = Claimer::begin(db, holder, request, budget).await? else {
        return Ok((Vec::new(), 0));
    };
    if claimer.line.has_orphans {
        claimer.adopt("deferred = 0").await?;
    }
    claimer.lease_new_jobs().await?;
    if claimer.line.new_jobs() == 0 {
        claimer.adopt("deferred = 1").await?;
    }
    claimer.end().await
}

/// Claims the jobs of a batch that were cancelled alone, whatever their place in line.
pub(super) async fn claim_cancelled(
    db: &mut Db,
    holder: i64,
    batch: BatchId,
    budget: &mut MemoryBudget,
) -> Result<Option<(Candidate, Vec<Claim>)>> {
    let request = ClaimRequest { batch, count: MOST_CANCELLED, needed: MOST_CANCELLED };
    let Some(mut claimer) = Claimer::begin(db, holder, request, budget).await? else {
        return Ok(None);
    };
    claimer.adopt("cancelled = 1").await?;
    let (claims, _) = claimer.end().await?;
    let row: BatchRow = db.one(query("SELECT * FROM batches WHERE id = $1").bind(batch)).await?;
    Ok(Some((Candidate::new(&row, row.owner.clone()), claims)))
}

impl<'a> Claimer<'a> {
    /// A holder that is struck off finds no jobs, as nobody would free them if it died.
    async fn begin(
        db: &'a mut Db,
        holder: i64,
        request: ClaimRequest,
        budget: &'a mut MemoryBudget,
    ) -> Result<Option<Self>> {
        let line = composed(format!(
            "SELECT next_job, job_count, skipped, unclaimed, call_holder, {},
             CASE WHEN cancelled = 0 AND {IS_OUT_OF_BUDGET} THEN {OUT_OF_BUDGET} ELSE cancelled END
                 AS halt,
             (SELECT item FROM leases WHERE batch = $1 AND holder = 0 AND deferred = 0 LIMIT 1)
                 AS orphan,
             (SELECT now FROM clock) - created AS age
             FROM batches WHERE id = $1 AND unclaimed > 0
             AND EXISTS (SELECT 1 FROM coordinators WHERE id = $2)",
            terms::COLUMNS
        ));
        let line = db.optional(line.bind(request.batch).bind(holder)).await?;
        Ok(line.map(|line| Self { db, holder, request, budget, line, claims: Vec::new() }))
    }

    fn wanted(&self) -> i64 {
        self.line.unclaimed.min(self.request.count as i64) - self.claims.len() as i64
    }

    /// `None` if the job does not fit in memory. `sizes` are those of a [`StoredSize`].
    fn admit(&mut self, index: i64, sizes: [i64; 3], is_cancelled: bool) -> Option<Claim> {
        let [input_bytes, checkpoint_bytes, memory] = sizes.map(|size| size as u64);
        let size =
            StoredSize { input_bytes, checkpoint_bytes, memory: (memory > 0).then_some(memory) };
        let halt = is_cancelled.then_some(Halt::JobCancelled);
        let halt = halt.or(halt_of(self.line.cancelled));
        let is_ahead = self.claims.len() >= self.request.needed;
        Some(Claim {
            job: JobRef { batch: self.request.batch, index },
            size,
            charge: self.budget.admit(size, halt.is_some_and(Halt::is_cancel), is_ahead)?,
            takeovers: 0,
            halt,
            terms: self.line.terms,
            is_of_call: self.line.is_of_call,
            is_deferred: false,
            has_jobs_behind: false,
            progress: None,
            waited: Duration::from_millis(self.line.age.max(0) as u64),
        })
    }

    /// Takes leases that have no holder, and meet `condition`.
    async fn adopt(&mut self, condition: &'static str) -> Result<()> {
        let (batch, before) = (self.request.batch, self.claims.len());
        if self.wanted() <= 0 {
            return Ok(());
        }
        // Without the inner query, SQLite would pass over the index and read every deferred lease.
        let unheld = composed(format!(
            "SELECT item, input_bytes, {CHECKPOINT_BYTES}, memory, cancelled, deferred, takeovers,
                 progress FROM leases AS jobs
             WHERE batch = $1 AND item IN (SELECT item FROM leases
                 WHERE batch = $1 AND holder = 0 AND {condition} ORDER BY item LIMIT $2)
             ORDER BY item"
        ));
        let unheld = unheld.bind(batch).bind(self.wanted());
        let unheld: Vec<(_, _, _, _, i64, i64, _, Option<Vec<u8>>)> = self.db.all(unheld).await?;
        for (index, bytes, saved, memory, cancelled, deferred, takeovers, progress) in unheld {
            if let Some(claim) = self.admit(index, [bytes, saved, memory], cancelled != 0) {
                self.claims.push(Claim {
                    takeovers,
                    is_deferred: deferred != 0,
                    progress: progress.map(Bytes::from),
                    ..claim
                });
            }
        }
        let items: Vec<_> = self.claims[before..].iter().map(|claim| claim.job.index).collect();
        for group in groups(&items) {
            let adopt = for_items("UPDATE leases SET holder = {next} WHERE {}", batch, group);
            self.db.run(adopt.bind(self.holder)).await?;
        }
        Ok(())
    }

    async fn lease_new_jobs(&mut self) -> Result<()> {
        let (batch, wanted) = (self.request.batch, self.wanted().min(self.line.new_jobs()));
        let Line { next_job, skipped, .. } = self.line;
        if wanted <= 0 {
            return Ok(());
        }
        let is_new = match skipped {
            0 => "",
            _ => {
                "AND NOT EXISTS (SELECT 1 FROM leases WHERE batch = $1 AND item = jobs.item)
                 AND NOT EXISTS (SELECT 1 FROM kept WHERE batch = $1 AND item = jobs.item)"
            }
        };
        // The memory is read from one row only, as SQLite reads a row's data to get at it.
        let sizes = composed(format!(
            "SELECT item, SUM(length(data)), {CHECKPOINT_BYTES},
                 MAX(CASE WHEN more = 0 THEN memory ELSE 0 END)
             FROM inputs AS jobs WHERE batch = $1 AND item >= $2 AND item < $3 {is_new}
             GROUP BY item ORDER BY item LIMIT $4"
        ));
        let sizes = sizes.bind(batch).bind(next_job).bind(next_job + wanted + skipped).bind(wanted);
        let mut admitted = Vec::new();
        for (index, bytes, saved, memory) in self.db.all::<(i64, i64, i64, i64)>(sizes).await? {
            let Some(claim) = self.admit(index, [bytes, saved, memory], false) else { break };
            self.claims.push(claim);
            admitted.push((index, bytes, memory));
            self.line.skipped -= index - self.line.next_job;
            self.line.next_job = index + 1;
        }
        for group in groups(&admitted) {
            let head = "INSERT INTO leases (batch, holder, item, input_bytes, memory)";
            let mut insert = values(head, &[batch, self.holder], group.len(), 3);
            for (index, bytes, memory) in group {
                insert = insert.bind(index).bind(bytes).bind(memory);
            }
            self.db.run(insert).await?;
        }
        Ok(())
    }

    async fn end(self) -> Result<(Vec<Claim>, i64)> {
        let Self { db, request, line, mut claims, .. } = self;
        let remaining = line.unclaimed - claims.len() as i64;
        if !claims.is_empty() {
            let advance = query(
                "UPDATE batches SET next_job = $2, skipped = $3, unclaimed = $4, cancelled = $5,
                 turn = (SELECT now FROM clock) WHERE id = $1",
            );
            let advance = advance.bind(request.batch).bind(line.next_job).bind(line.skipped);
            db.run(advance.bind(remaining).bind(line.cancelled)).await?;
        }
        claims.iter_mut().for_each(|claim| claim.has_jobs_behind = line.new_jobs() > 0);
        Ok((claims, remaining))
    }
}
