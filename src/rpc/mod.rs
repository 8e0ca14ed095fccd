//! The wire: generated code, conversions, chunking and transport settings.

pub(crate) mod chunks;
pub(crate) mod convert;
#[cfg(feature = "server")]
pub(crate) mod findings;
#[cfg(feature = "server")]
pub(crate) mod packed;
#[cfg(feature = "server")]
pub(crate) mod parts;
mod proxied;
#[cfg(feature = "server")]
pub(crate) mod search;
#[cfg(feature = "server")]
pub(crate) mod split;
#[cfg(feature = "server")]
pub(crate) mod tag;
pub(crate) mod tls;
pub(crate) mod transport;
#[cfg(feature = "server")]
pub(crate) mod wire;

/// `Hello.protocol`. Raise it with each change to what workers and coordinators send each other.
#[cfg(feature = "server")]
pub(crate) const PROTOCOL: u32 = 1;

/// The description of `proto/pathcut/v1`, as an encoded `FileDescriptorSet`.
#[cfg(feature = "server")]
pub(crate) const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.bin"));

/// The trailer of an `ALREADY_EXISTS`, which names the batch that has the idempotency key.
pub(crate) const BATCH_ID_TRAILER: &str = "pathcut-batch-id";

/// The messages and services of `proto/pathcut/v1`.
#[allow(dead_code, clippy::all, reason = "generated")]
pub(crate) mod pb {
    include!(concat!(env!("OUT_DIR"), "/pathcut.v1.rs"));
}
