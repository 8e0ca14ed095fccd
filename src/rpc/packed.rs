//! The sending half of a worker's stream. What is waiting goes out as one message, so that many
//! small tasks cost one write and one wake-up.

use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::sync::mpsc;
use tokio_stream::Stream;

use super::chunks::CHUNK_BYTES;
use super::pb;

/// A message that can take in the one after it.
pub(crate) trait Pack: prost::Message {
    fn append(&mut self, next: Self);
}

impl Pack for pb::AttachRequest {
    fn append(&mut self, next: Self) {
        self.reports.extend(next.reports);
        self.draining |= next.draining;
    }
}

impl Pack for pb::AttachResponse {
    fn append(&mut self, next: Self) {
        self.assignments.extend(next.assignments);
        self.cancelled_tasks.extend(next.cancelled_tasks);
        self.r#move |= next.r#move;
        self.move_to += &next.move_to;
        self.blobs.extend(next.blobs);
        self.offers.extend(next.offers);
        self.dropped_blobs.extend(next.dropped_blobs);
    }
}

/// The channel is unbounded, as what enters it is bounded by the worker's tasks.
pub(crate) fn channel<T>() -> (mpsc::UnboundedSender<T>, Packed<T>) {
    let (sender, receiver) = mpsc::unbounded_channel();
    (sender, Packed(receiver))
}

#[derive(Debug)]
pub(crate) struct Packed<T>(mpsc::UnboundedReceiver<T>);

impl<T: Pack> Stream for Packed<T> {
    type Item = T;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<T>> {
        let Some(mut message) = ready!(self.0.poll_recv(context)) else { return Poll::Ready(None) };
        let mut bytes = message.encoded_len();
        while bytes < CHUNK_BYTES
            && let Ok(next) = self.0.try_recv()
        {
            bytes += next.encoded_len();
            message.append(next);
        }
        Poll::Ready(Some(message))
    }
}
