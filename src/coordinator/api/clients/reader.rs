//! Reads a call's gRPC messages, within the [`MessageMemory`] for all calls. tonic's own reader
//! takes in whatever is sent, and keeps the memory of a stream's largest message while it is open.

use std::io::Read;
use std::pin::Pin;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use prost::bytes::Bytes;
use tokio::time::{Instant, timeout};
use tonic::Status;
use tonic::body::Body;
use tonic::codegen::Body as _;
use tonic::codegen::http::Extensions;

use crate::coordinator::context::offload;
use crate::coordinator::model::{MessageMemory, Owner, Reservation};
use crate::daemon::lock;

/// What HTTP/2 lets a call send ahead of what has been read.
pub const STREAM_WINDOW: u32 = 1 << 20;
/// Far above all that may wait unread, which would otherwise stall the calls that it waits for.
pub const CONNECTION_WINDOW: u32 = 1 << 30;

/// A message up to this size never waits, so no upload can keep a small call out.
pub const SMALL: usize = 64 << 10;
/// A flag for compression, and a length.
const PREFIX: usize = 5;
const TICK: Duration = Duration::from_secs(1);
/// While others wait for memory, a message must arrive within this, and then at [`SLOWEST`].
const GRACE: Duration = Duration::from_secs(5);
/// In bytes a second.
const SLOWEST: f64 = 128e3;

/// A message, unzipped but not decoded.
#[derive(Debug)]
pub struct Received {
    pub bytes: Bytes,
    /// Its memory, unless it is small.
    pub reservation: Option<Reservation>,
}

#[derive(Debug)]
pub struct MessageReader {
    body: Body,
    /// The rest of the body's last frame.
    unread: Bytes,
    memory: Arc<MessageMemory>,
    owner: Owner,
    is_gzip: bool,
    is_stream: bool,
    /// The bytes of the messages so far.
    total: usize,
    backlog: Option<Reservation>,
}

impl MessageReader {
    pub fn new(
        body: Body,
        memory: Arc<MessageMemory>,
        owner: Owner,
        is_gzip: bool,
        is_stream: bool,
    ) -> Self {
        Self {
            body,
            unread: Bytes::new(),
            memory,
            owner,
            is_gzip,
            is_stream,
            total: 0,
            backlog: None,
        }
    }

    /// `None` if the call has ended. If the future is dropped, no further message can be read.
    pub async fn next(&mut self) -> Result<Option<Received>, Status> {
        let mut prefix = Vec::with_capacity(PREFIX);
        loop {
            match timeout(TICK, self.fill(&mut prefix, PREFIX)).await {
                Ok(Ok(true)) => break,
                Ok(ended) => return ended.map(|_| None),
                // Nothing waits unread in a call that sends nothing.
                Err(_) => self.backlog = None,
            }
        }
        let length = u32::from_be_bytes([prefix[1], prefix[2], prefix[3], prefix[4]]) as usize;
        let is_zipped = match prefix[0] {
            0 => false,
            1 if self.is_gzip => true,
            _ => return Err(Status::internal("a message is compressed without a grpc-encoding")),
        };
        let largest = self.memory.largest;
        if length > largest {
            return Err(too_large(largest));
        }
        self.count(length)?;
        // What a zipped message will need is known only once it is unzipped.
        let mut reservation = match length > SMALL {
            true => Some(self.reserve(if is_zipped { largest } else { length }).await?),
            false => None,
        };
        let Some(mut bytes) = self.content(length).await? else { return Ok(None) };
        if is_zipped {
            let mut unzipped = unzip(&bytes, SMALL.min(largest))?;
            if unzipped.is_none() {
                self.count(SMALL)?;
                if reservation.is_none() {
                    reservation = Some(self.reserve(largest).await?);
                }
                unzipped = offload(largest, || unzip(&bytes, largest))?;
            }
            bytes = unzipped.ok_or_else(|| too_large(largest))?;
            if let Some(reservation) = &mut reservation {
                reservation.shrink_to(bytes.len());
            }
        }
        Ok(Some(Received { bytes: bytes.into(), reservation }))
    }

    /// A call that has sent more than a little may have to wait, while its client sends on.
    fn count(&mut self, bytes: usize) -> Result<(), Status> {
        self.total = self.total.saturating_add(bytes);
        if self.total > SMALL && self.backlog.is_none() {
            let window = STREAM_WINDOW as usize;
            let most = if self.is_stream { window } else { self.total.min(window) };
            self.backlog = Some(self.memory.for_backlog(&self.owner, most)?);
        }
        Ok(())
    }

    async fn reserve(&mut self, bytes: usize) -> Result<Reservation, Status> {
        self.memory.for_message(&self.owner, bytes).await
    }

    async fn content(&mut self, length: usize) -> Result<Option<Vec<u8>>, Status> {
        let (mut bytes, started) = (Vec::with_capacity(length), Instant::now());
        let mut demand = self.memory.demand();
        let mut check_due = started + TICK;
        loop {
            let filled = tokio::time::timeout_at(check_due, self.fill(&mut bytes, length)).await;
            if let Ok(is_whole) = filled {
                return Ok(is_whole?.then_some(bytes));
            }
            check_due = Instant::now() + TICK;
            let is_wanted = std::mem::replace(&mut demand, self.memory.demand()) != demand;
            let allowed = GRACE + Duration::from_secs_f64(bytes.len() as f64 / SLOWEST);
            if is_wanted && self.backlog.is_some() && started.elapsed() > allowed {
                return Err(Status::unavailable(
                    "a message has stalled, and others need its memory",
                ));
            }
        }
    }

    /// Returns false if the call ends first. Dropping the future loses nothing.
    async fn fill(&mut self, bytes: &mut Vec<u8>, length: usize) -> Result<bool, Status> {
        loop {
            let count = self.unread.len().min(length - bytes.len());
            bytes.extend_from_slice(&self.unread.split_to(count));
            if bytes.len() == length {
                return Ok(true);
            }
            let frame = std::future::poll_fn(|cx| Pin::new(&mut self.body).poll_frame(cx));
            let Some(frame) = frame.await.transpose()? else { return Ok(false) };
            self.unread = frame.into_data().unwrap_or_default();
        }
    }
}

/// `None` if that would be more than `most` bytes.
fn unzip(zipped: &[u8], most: usize) -> Result<Option<Vec<u8>>, Status> {
    let mut bytes = Vec::with_capacity(most + 1);
    let read =
        flate2::read::MultiGzDecoder::new(zipped).take(most as u64 + 1).read_to_end(&mut bytes);
    read.map_err(|error| Status::invalid_argument(format!("a message is not gzip: {error}")))?;
    bytes.shrink_to_fit();
    Ok((bytes.len() <= most).then_some(bytes))
}

fn too_large(largest: usize) -> Status {
    Status::out_of_range(format!(
        "a message is past the limit of {largest} bytes (--max-message-bytes): send chunks"
    ))
}

/// A value for the handler, among a request's extensions, or from it, among a response's.
struct TakeOnce<T>(Arc<Mutex<Option<T>>>);

impl<T> Clone for TakeOnce<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

pub fn pack<T: Send + 'static>(extensions: &mut Extensions, value: Option<T>) {
    extensions.insert(TakeOnce(Arc::new(Mutex::new(value))));
}

/// An upload's [`MessageReader`], the [`Reservation`] for another call's one message, or the
/// [`Body`] of a watch.
pub fn unpack<T: Send + 'static>(extensions: &Extensions) -> Option<T> {
    lock(&extensions.get::<TakeOnce<T>>()?.0).take()
}
