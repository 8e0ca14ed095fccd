//! How the coordinator divides its memory, and which jobs fit.

use std::ops::{Index, IndexMut};

/// For the program, clients' messages, workers' reports and the store's writes.
const OVERHEAD: u64 = 192 << 20;
/// The most input of a job that has a pool apart, so that large ones never hold it up.
const SMALL_INPUT: u64 = 64 << 10;
/// The size of [`Pool::Unsolved`], and what a job takes there beside its input and checkpoint.
const UNSOLVED: u64 = 32 << 20;
const UNSOLVED_JOB: u64 = 4 << 10;
/// The memory for each byte of a job that was stored without an estimate.
const PRESUMED_PER_BYTE: u64 = 40;
/// So often a search is in memory while its checkpoint is written or read.
const CHECKPOINT_COPIES: u64 = 3;

/// What the store knows of a job's size.
#[derive(Debug, Clone, Copy)]
pub struct StoredSize {
    pub input_bytes: u64,
    /// 0 if it has none.
    pub checkpoint_bytes: u64,
    /// As estimated at its upload. Stores of formats 1 and 2 have no estimates.
    pub memory: Option<u64>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pool {
    Main,
    /// For a job that outranks one in the main pool, when that is full.
    Reserve,
    Small,
    /// For jobs that are answered without being planned: the cancelled, and the too large.
    Unsolved,
}

/// What a claimed job counts for, and where.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Charge {
    pub pool: Pool,
    pub bytes: u64,
}

impl Charge {
    /// Whether it is memory that a more urgent job could have.
    pub fn is_contested(&self) -> bool {
        matches!(self.pool, Pool::Main | Pool::Reserve)
    }
}

/// A number of bytes for each pool.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct ByPool([u64; 4]);

impl Index<Pool> for ByPool {
    type Output = u64;

    fn index(&self, pool: Pool) -> &u64 {
        &self.0[pool as usize]
    }
}

impl IndexMut<Pool> for ByPool {
    fn index_mut(&mut self, pool: Pool) -> &mut u64 {
        &mut self.0[pool as usize]
    }
}

#[derive(Debug, Clone, Copy)]
pub struct MemoryShares {
    pub pools: ByPool,
    /// For the state of all jobs' searches, which no estimate can foresee. It leaves room for the
    /// copies that checkpoints make.
    pub searches: u64,
    /// So much input fills the main pool, however little memory it takes.
    most_input: Option<u64>,
}

impl MemoryShares {
    /// `memory` is the process's, without that of its own workers.
    pub fn new(memory: u64, most_input: Option<u64>) -> Self {
        let for_jobs = memory - OVERHEAD.min(memory / 2);
        let main = for_jobs / 10 * 7;
        let pools = ByPool([main, main / 4, for_jobs / 16, UNSOLVED]);
        Self { pools, searches: for_jobs / 16 / CHECKPOINT_COPIES, most_input }
    }

    /// The most memory that one job may take.
    pub fn largest_job(&self) -> u64 {
        self.pools[Pool::Main]
    }

    /// Jobs that are claimed ahead of need leave the other half to those that are needed.
    pub fn small_ahead(&self) -> u64 {
        self.pools[Pool::Small] / 2
    }
}

/// Which jobs one round may claim.
#[derive(Debug, Clone, Copy)]
pub struct MemoryBudget {
    shares: MemoryShares,
    held: ByPool,
    /// The main pool or the reserve. `None` once a job has not fitted there, as lesser jobs must
    /// not take the memory that it is waiting for.
    open: Option<Pool>,
}

impl MemoryBudget {
    pub fn new(shares: MemoryShares, held: ByPool, open: Pool) -> Self {
        Self { shares, held, open: Some(open) }
    }

    /// Takes a job in if it fits. One that `is_ahead` is only expected to be needed soon.
    pub fn admit(&mut self, job: StoredSize, is_cancelled: bool, is_ahead: bool) -> Option<Charge> {
        let (StoredSize { input_bytes, checkpoint_bytes, memory }, shares) = (job, self.shares);
        let (largest, for_checkpoint) =
            (shares.largest_job(), CHECKPOINT_COPIES * checkpoint_bytes);
        if is_cancelled || memory.unwrap_or(input_bytes) > largest {
            let bytes = (UNSOLVED_JOB + input_bytes + for_checkpoint).min(UNSOLVED);
            return self.take(Pool::Unsolved, bytes, UNSOLVED);
        }
        let memory = memory.unwrap_or(PRESUMED_PER_BYTE * input_bytes).max(for_checkpoint);
        if input_bytes <= SMALL_INPUT {
            let room = if is_ahead { shares.small_ahead() } else { shares.pools[Pool::Small] };
            let charge = self.take(Pool::Small, memory, room);
            if charge.is_some() || is_ahead {
                return charge;
            }
        }
        let of_input = shares.most_input.map_or(0.0, |most| input_bytes as f64 / most as f64);
        let bytes = memory.max((of_input * largest as f64) as u64).min(largest);
        let charge = match self.open? {
            // What is in the reserve counts here too, so that the reserve empties again.
            Pool::Main => self.take(Pool::Main, bytes, largest - self.held[Pool::Reserve]),
            pool => self.take(pool, bytes, shares.pools[pool]),
        };
        self.open.take_if(|_| charge.is_none() && !is_ahead);
        charge
    }

    fn take(&mut self, pool: Pool, bytes: u64, room: u64) -> Option<Charge> {
        (self.held[pool] + bytes <= room).then(|| {
            self.held[pool] += bytes;
            Charge { pool, bytes }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MIB: u64 = 1 << 20;

    fn budget() -> MemoryBudget {
        MemoryBudget::new(MemoryShares::new(2048 * MIB, None), ByPool::default(), Pool::Main)
    }

    fn job(input_bytes: u64, memory: u64) -> StoredSize {
        StoredSize { input_bytes, checkpoint_bytes: 0, memory: Some(memory) }
    }

    #[test]
    fn small_jobs_count_and_those_claimed_ahead_leave_room_for_others() {
        let mut budget = budget();
        let mut fill = |is_ahead| {
            let admitted = std::iter::from_fn(|| budget.admit(job(59_000, MIB), false, is_ahead));
            admitted.take(5000).count()
        };
        assert_eq!([fill(true), fill(false)], [58, 58 + 1299]);
    }

    #[test]
    fn a_job_that_waits_keeps_out_large_ones_but_no_small_or_cancelled_ones() {
        let mut budget = budget();
        let mut pool = |job, is_cancelled| budget.admit(job, is_cancelled, false).map(|c| c.pool);
        assert_eq!(pool(job(MIB, 1000 * MIB), false), Some(Pool::Main));
        assert_eq!(pool(job(MIB, 1000 * MIB), false), None);
        assert_eq!(pool(job(MIB, 10 * MIB), false), None);
        assert_eq!(pool(job(1000, MIB), false), Some(Pool::Small));
        assert_eq!(pool(job(100 * MIB, 1000 * MIB), true), Some(Pool::Unsolved));
        assert_eq!(pool(job(100 * MIB, 1000 * MIB), true), None);
    }
}
