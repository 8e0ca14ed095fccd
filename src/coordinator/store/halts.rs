//! Marking jobs and batches that are to end early. Their results come from whichever coordinator
//! holds or claims them.

use sqlx::query;

use super::batches::ACKNOWLEDGED;
use super::db::{Db, composed};
use super::halt_column::{CANCELLED, IS_OUT_OF_BUDGET, OUT_OF_BUDGET};
use super::{Durability, Result, Store};
use crate::coordinator::model::{BatchId, JobRef};

/// What is waiting to be ended.
#[derive(Debug, Default)]
pub struct DueHalts {
    /// Batches that are yet to be marked.
    pub out_of_budget: Vec<BatchId>,
    /// The cancelled jobs that this coordinator holds.
    pub held: Vec<JobRef>,
    /// The batches that have a cancelled job which nobody holds.
    pub unheld: Vec<BatchId>,
}

impl Store {
    pub async fn cancel(&self, batch: BatchId) -> Result<()> {
        self.halt(batch, CANCELLED, "").await
    }

    pub async fn end_budget(&self, batch: BatchId) -> Result<()> {
        self.halt(batch, OUT_OF_BUDGET, "AND cancelled = 0").await
    }

    async fn halt(&self, batch: BatchId, halt: i64, condition: &str) -> Result<()> {
        let sql =
            format!("UPDATE batches SET cancelled = $2 WHERE id = $1 AND finished = 0 {condition}");
        let mark = self.writer.free(Durability::Flushed, move |db| {
            Box::pin(db.run(composed(sql).bind(batch).bind(halt)))
        });
        mark.await.map(drop)
    }

    /// It does nothing to a job that has its result.
    pub async fn cancel_job(&self, job: JobRef) -> Result<()> {
        self.writer.free(Durability::Flushed, move |db| Box::pin(cancel_job(db, job))).await
    }

    /// It is asked ten times a second, and as a rule finds nothing. So it is one statement.
    pub async fn due_halts(&self) -> Result<DueHalts> {
        let due = composed(format!(
            "SELECT batch, item, holder FROM leases WHERE cancelled = 1 AND holder = $1
             UNION ALL SELECT DISTINCT batch, 0, holder FROM leases WHERE cancelled = 1 AND holder = 0
             UNION ALL SELECT id, 0, -1 FROM batches
             WHERE (deadline > 0 OR slot_time_limit > 0) AND finished = 0 AND cancelled = 0
             AND stage = {ACKNOWLEDGED} AND {IS_OUT_OF_BUDGET}"
        ));
        let mut halts = DueHalts::default();
        for (batch, index, holder) in self.readers.all::<(_, _, i64)>(due.bind(self.holder)).await?
        {
            match holder {
                -1 => halts.out_of_budget.push(batch),
                0 => halts.unheld.push(batch),
                _ => halts.held.push(JobRef { batch, index }),
            }
        }
        Ok(halts)
    }
}

/// A job that was never claimed gets a lease with no holder, out of its turn.
async fn cancel_job(db: &mut Db, JobRef { batch, index }: JobRef) -> Result<()> {
    let mark = query("UPDATE leases SET cancelled = 1 WHERE batch = $1 AND item = $2");
    if db.run(mark.bind(batch).bind(index)).await? > 0 {
        return Ok(());
    }
    let lease = composed(format!(
        "INSERT INTO leases (batch, item, holder, cancelled, input_bytes, memory)
         SELECT batch, item, 0, 1, SUM(length(data)), MAX(CASE WHEN more = 0 THEN memory ELSE 0 END)
         FROM inputs WHERE batch = $1 AND item = $2
         AND NOT EXISTS (SELECT 1 FROM kept WHERE batch = $1 AND item = $2)
         AND EXISTS (SELECT 1 FROM batches WHERE id = $1 AND stage = {ACKNOWLEDGED})
         GROUP BY batch, item"
    ));
    if db.run(lease.bind(batch).bind(index)).await? > 0 {
        db.run(query("UPDATE batches SET skipped = skipped + 1 WHERE id = $1").bind(batch)).await?;
    }
    Ok(())
}
