//! Cuts a job's chunk that is larger than clients are asked to send. On its way into the store a row is
//! copied several times, and keeps all other writes waiting.

use prost::bytes::Bytes;
use prost::encoding;

use super::chunks::CHUNK_BYTES;
use super::tag;
use super::wire::fields;

/// Larger chunks are cut.
pub(crate) const LARGEST_ROW: usize = 2 * CHUNK_BYTES;

/// Some of a field's content, and the tags of the fields that it lies in, outermost first.
type Stretch = (Vec<u32>, Bytes);

/// Encoded `Job`s that merge into the same job as `chunk`, which must be well formed.
pub(crate) fn split(chunk: &Bytes) -> impl ExactSizeIterator<Item = Bytes> + use<> {
    let mut stretches = Vec::new();
    cut_message(chunk, &[], &mut stretches);
    stretches.into_iter().map(|(path, content)| wrap(&path, content))
}

/// `content` as a field within a field, by the tags in `path`.
pub(crate) fn wrap(path: &[u32], content: Bytes) -> Bytes {
    path.iter().rfold(content, |inner, &tag| {
        let mut outer = Vec::new();
        encoding::bytes::encode(tag, &inner, &mut outer);
        outer.into()
    })
}

fn cut_message(message: &Bytes, path: &[u32], stretches: &mut Vec<Stretch>) {
    let (mut start, mut end) = (0, 0);
    for field in fields(message).flatten() {
        if end > start && end - start + field.whole.len() > CHUNK_BYTES {
            stretches.push((path.into(), message.slice(start..end)));
            start = end;
        }
        end += field.whole.len();
        let Some(content) = field.content.filter(|large| large.len() > CHUNK_BYTES) else {
            continue;
        };
        let (inner, content) = ([path, &[field.tag]].concat(), message.slice_ref(content));
        match inner[..] {
            [tag::GRAPH | tag::GRAPH_WITH_COSTS] | [tag::GRAPH_WITH_COSTS, tag::INNER_GRAPH] => {
                cut_message(&content, &inner, stretches);
            }
            [tag::GRAPH, tag::EDGES]
            | [tag::GRAPH_WITH_COSTS, tag::INNER_GRAPH, tag::EDGES]
            | [tag::GRAPH_WITH_COSTS, tag::COSTS]
            | [tag::PROTECTED | tag::START_COVER | tag::REQUIRED | tag::PREFERRED] => {
                cut_varints(content, &inner, stretches);
            }
            _ => continue,
        }
        start = end;
    }
    if end > start {
        stretches.push((path.into(), message.slice(start..end)));
    }
}

fn cut_varints(mut packed: Bytes, path: &[u32], stretches: &mut Vec<Stretch>) {
    while !packed.is_empty() {
        let last = packed.iter().skip(CHUNK_BYTES).position(|&byte| byte < 0x80);
        let length = last.map_or(packed.len(), |at| CHUNK_BYTES + at + 1);
        stretches.push((path.into(), packed.split_to(length)));
    }
}

#[cfg(test)]
mod tests {
    use prost::Message;

    use super::*;
    use crate::rpc::pb;

    #[test]
    fn the_pieces_are_small_and_merge_into_the_same_job() {
        let numbers: Vec<_> =
            (0..600_000u32).map(|v| v.wrapping_mul(2_654_435_761) >> (v % 32)).collect();
        let labels = (0..300_000).map(|v| v.to_string()).collect();
        let graph = pb::Graph { vertex_count: 7, edges: numbers.clone(), labels, first_label: 1 };
        let costs = numbers.iter().map(|&cost| cost.into()).collect();
        let with_costs = pb::GraphWithCosts { graph: Some(graph.clone()), costs, cost_decimals: 2 };
        let job = pb::Job {
            key: "key".into(),
            graph: Some(graph),
            graph_with_costs: Some(with_costs),
            protected_vertices: numbers,
            start_cover: vec![1, 2],
            more: true,
            ..Default::default()
        };
        let mut merged = pb::Job::default();
        for piece in split(&job.encode_to_vec().into()) {
            assert!(piece.len() < CHUNK_BYTES + 100);
            merged.merge(piece).unwrap();
        }
        assert!(merged == job);
    }
}
