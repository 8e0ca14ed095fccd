//! The memory for large messages from and to clients, over all calls together.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tonic::Status;

use super::owner::Owner;
use crate::daemon::lock;

/// Memory comes in thirds, of which one client may have two. A third for messages is at least this,
/// and holds the largest.
const MESSAGES_THIRD: usize = 16 << 20;
/// The same for what waits unread, in each direction.
const BACKLOG_THIRD: usize = 32 << 20;
const KIB: usize = 1 << 10;

/// Permits of one KiB each.
#[derive(Debug)]
struct Pools {
    messages: Arc<Semaphore>,
    backlog: Arc<Semaphore>,
    responses: Arc<Semaphore>,
}

/// A share of the memory, until it is dropped.
#[derive(Debug)]
pub struct Reservation {
    permits: [OwnedSemaphorePermit; 2],
    _client: Arc<Pools>,
}

impl Reservation {
    pub fn shrink_to(&mut self, bytes: usize) {
        for permit in &mut self.permits {
            drop(permit.split(permit.num_permits().saturating_sub(kib(bytes) as usize)));
        }
    }
}

#[derive(Debug)]
pub struct MessageMemory {
    /// The largest message.
    pub largest: usize,
    all: Pools,
    clients: Mutex<HashMap<Owner, Weak<Pools>>>,
    /// Rises while calls find no memory.
    demand: AtomicU64,
}

impl MessageMemory {
    pub fn new(largest: u64) -> Self {
        let largest = largest.min(u32::MAX.into()) as usize;
        Self { largest, all: pools(largest, 3), clients: Mutex::default(), demand: 0.into() }
    }

    pub fn demand(&self) -> u64 {
        self.demand.load(Relaxed)
    }

    /// Memory for what a call may send while it is not being read. To wait for that would take it.
    pub fn for_backlog(&self, owner: &Owner, bytes: usize) -> Result<Reservation, Status> {
        self.take(owner, bytes, |pools| &pools.backlog).ok_or_else(|| {
            self.demand.fetch_add(1, Relaxed);
            Status::unavailable("too many large uploads are under way")
        })
    }

    /// Memory for a response until its caller has read it. Even the largest fits if it is alone.
    pub fn for_response(&self, owner: &Owner, bytes: usize) -> Result<Reservation, Status> {
        let reservation = self.take(owner, bytes.min(BACKLOG_THIRD), |pools| &pools.responses);
        reservation
            .ok_or_else(|| Status::unavailable("too many large responses are yet to be read"))
    }

    fn take(
        &self,
        owner: &Owner,
        bytes: usize,
        pool: fn(&Pools) -> &Arc<Semaphore>,
    ) -> Option<Reservation> {
        let client = self.pools_of(owner);
        let take = |pools| pool(pools).clone().try_acquire_many_owned(kib(bytes)).ok();
        Some(Reservation { permits: [take(&client)?, take(&self.all)?], _client: client })
    }

    /// Waits for memory for a message.
    pub async fn for_message(&self, owner: &Owner, bytes: usize) -> Result<Reservation, Status> {
        let client = self.pools_of(owner);
        let permits = [self.wait(&client, bytes).await?, self.wait(&self.all, bytes).await?];
        Ok(Reservation { permits, _client: client })
    }

    async fn wait(&self, pools: &Pools, bytes: usize) -> Result<OwnedSemaphorePermit, Status> {
        let mut permit = std::pin::pin!(pools.messages.clone().acquire_many_owned(kib(bytes)));
        loop {
            match tokio::time::timeout(Duration::from_millis(500), &mut permit).await {
                Ok(permit) => return permit.map_err(|error| Status::internal(error.to_string())),
                Err(_) => drop(self.demand.fetch_add(1, Relaxed)),
            }
        }
    }

    fn pools_of(&self, owner: &Owner) -> Arc<Pools> {
        let mut clients = lock(&self.clients);
        clients.get(owner).and_then(Weak::upgrade).unwrap_or_else(|| {
            clients.retain(|_, pools| pools.strong_count() > 0);
            let pools = Arc::new(pools(self.largest, 2));
            clients.insert(owner.clone(), Arc::downgrade(&pools));
            pools
        })
    }
}

fn pools(largest: usize, thirds: usize) -> Pools {
    let pool = |third| Arc::new(Semaphore::new(thirds * kib(third) as usize));
    Pools {
        messages: pool(largest.max(MESSAGES_THIRD)),
        backlog: pool(BACKLOG_THIRD),
        responses: pool(BACKLOG_THIRD),
    }
}

fn kib(bytes: usize) -> u32 {
    bytes.div_ceil(KIB) as u32
}
