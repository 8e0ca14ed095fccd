//! Reads what a worker has found, within a bound on the memory that takes.
//!
//! Two bytes on the wire can be an empty message of a hundred in memory. So a long report is first
//! weighed, by the protocol's own description, which leaves out no field that is added later.

use std::sync::LazyLock;

use prost::Message;
use prost::bytes::Bytes;
use prost_types::field_descriptor_proto::Type;
use prost_types::{DescriptorProto, FileDescriptorSet};
use rustc_hash::FxHashMap;

use super::{DESCRIPTORS, pb, wire};

/// A shorter report cannot take much memory, whatever it holds.
const LIGHT_BYTES: usize = 16 << 10;
/// About what a message or a string takes beside its content.
const ITEM_BYTES: usize = 96;
const DEEPEST: usize = 32;

/// The protocol's messages, by their full names.
static MESSAGES: LazyLock<FxHashMap<String, DescriptorProto>> = LazyLock::new(|| {
    let files = FileDescriptorSet::decode(DESCRIPTORS).unwrap_or_default().file;
    let mut pending = Vec::new();
    for file in files {
        let scope = format!(".{}", file.package());
        pending.extend(file.message_type.into_iter().map(|message| (scope.clone(), message)));
    }
    let mut messages = FxHashMap::default();
    while let Some((scope, mut message)) = pending.pop() {
        let name = format!("{scope}.{}", message.name());
        pending.extend(message.nested_type.drain(..).map(|nested| (name.clone(), nested)));
        messages.insert(name, message);
    }
    messages
});

#[derive(Debug, thiserror::Error)]
pub(crate) enum ReportError {
    #[error("the worker's report is malformed: {0}")]
    Malformed(#[from] prost::DecodeError),
    #[error("the worker's report is far larger than its task")]
    Oversized,
}

/// The most bytes of a report on a task with this footprint: a cover, a warm start and open cubes.
pub(crate) fn max_report_bytes(footprint: u64) -> u64 {
    2 * footprint + (32 << 20)
}

/// `footprint` is that of the task.
pub(crate) fn decode(bytes: Bytes, footprint: u64) -> Result<pb::Findings, ReportError> {
    if bytes.len() > LIGHT_BYTES
        && weight(&bytes, ".pathcut.v1.Findings", 0)? as u64 > max_report_bytes(footprint)
    {
        return Err(ReportError::Oversized);
    }
    Ok(pb::Findings::decode(bytes)?)
}

/// About the bytes that a message takes once it is decoded.
fn weight(bytes: &[u8], name: &str, depth: usize) -> Result<usize, ReportError> {
    let message = MESSAGES.get(name).filter(|_| depth < DEEPEST).ok_or(ReportError::Oversized)?;
    let mut sum = 0;
    for field in wire::fields(bytes) {
        let field = field?;
        let known = message.field.iter().find(|known| known.number() as u32 == field.tag);
        let (Some(known), content) = (known, field.content.unwrap_or_default()) else { continue };
        sum += match known.r#type() {
            Type::Message => ITEM_BYTES + weight(content, known.type_name(), depth + 1)?,
            Type::String | Type::Bytes => ITEM_BYTES + content.len(),
            Type::Uint64 | Type::Int64 | Type::Sint64 => 8 * field.varint_count(),
            Type::Uint32 | Type::Int32 | Type::Sint32 | Type::Enum => 4 * field.varint_count(),
            _ => field.whole.len(),
        };
    }
    Ok(sum)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flood_of_empty_items_is_refused_and_a_large_cover_is_not() {
        let read =
            |findings: pb::Findings, footprint| decode(findings.encode_to_vec().into(), footprint);
        let updates = vec![pb::PartUpdate::default(); 1 << 20];
        assert!(read(pb::Findings { updates, ..Default::default() }, 0).is_err());
        let stats = Some(pb::Stats { engines: vec![String::new(); 1 << 20], ..Default::default() });
        assert!(read(pb::Findings { stats, ..Default::default() }, 0).is_err());

        let updates = vec![pb::PartUpdate { cover: (0..1 << 20).collect(), ..Default::default() }];
        let stats = Some(pb::Stats { rules: [("1".into(), 1)].into(), ..Default::default() });
        assert!(read(pb::Findings { updates, stats, ..Default::default() }, 128 << 20).is_ok());
    }
}
