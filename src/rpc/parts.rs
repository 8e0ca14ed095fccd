//! Parts on the wire, and what is known of them.

use std::cmp::Reverse;

use prost::bytes::Bytes;
use rustc_hash::FxHashMap;
use sha2::{Digest, Sha256};

use super::{convert, pb, search};
use crate::graph::{Cost, CostError, GraphError, Instance, PathVerticesError, Vertex, members};
use crate::solve::SavedPart;

/// Why a part is no instance.
#[derive(Debug, thiserror::Error)]
pub(crate) enum PartError {
    #[error(transparent)]
    Graph(#[from] GraphError),
    #[error(transparent)]
    Costs(#[from] CostError),
    #[error(transparent)]
    Length(#[from] PathVerticesError),
}

/// A part with nothing but its instance.
pub(crate) fn instance_to_wire(instance: &Instance) -> pb::Part {
    let graph = instance.graph();
    let mut edges = Vec::with_capacity(2 * instance.edge_count());
    edges.extend(convert::edge_ends(instance));
    let (path_vertices, directed) = convert::path_kind_to_wire(instance.path_kind());
    let vertex_count = graph.vertex_count() as u32;
    pb::Part {
        graph: Some(pb::Graph { vertex_count, edges, ..Default::default() }),
        protected_vertices: members(instance.protected()),
        costs: instance.costs().unwrap_or_default().to_vec(),
        path_vertices,
        directed,
        ..Default::default()
    }
}

pub(crate) fn instance_from_wire(part: &mut pb::Part) -> Result<Instance, PartError> {
    let graph = part.graph.take().unwrap_or_default();
    let kind = convert::path_kind_from_wire(part.path_vertices, part.directed);
    let mut instance =
        Instance::from_pairs(graph.vertex_count as usize, pairs(&graph.edges), kind.is_directed)?;
    instance.set_path_vertices(kind.vertices)?;
    part.protected_vertices.iter().try_for_each(|&v| instance.protect(v))?;
    if !part.costs.is_empty() {
        instance.set_costs(std::mem::take(&mut part.costs))?;
    }
    Ok(instance)
}

/// The reverse of [`convert::edge_ends`].
pub(crate) fn pairs(ends: &[Vertex]) -> impl ExactSizeIterator<Item = (Vertex, Vertex)> + Clone {
    ends.as_chunks().0.iter().map(|&[u, v]| (u, v))
}

/// See `SavedPart.digest`. Checkpoints store it, so it must never change.
pub(crate) fn digest(instance: &Instance) -> Bytes {
    let graph = instance.graph();
    let protection = instance.protected().iter().map(|&flag| u32::from(flag));
    let numbers = [graph.vertex_count() as u32].into_iter().chain(protection);
    let mut hash = Sha256::new();
    if let Some(kind) = instance.path_kind().unless_default() {
        // No count of vertices is this high.
        hash.update(u32::MAX.to_le_bytes());
        hash.update([kind.vertices as u8, kind.is_directed.into()]);
    }
    numbers
        .chain(convert::edge_ends(instance))
        .for_each(|number| hash.update(number.to_le_bytes()));
    if let Some(costs) = instance.costs() {
        hash.update(u32::MAX.to_le_bytes());
        costs.iter().for_each(|cost| hash.update(cost.to_le_bytes()));
    }
    hash.finalize().to_vec().into()
}

pub(crate) fn saved_to_wire(digest: Bytes, saved: SavedPart) -> pb::SavedPart {
    pb::SavedPart {
        digest,
        cover: saved.cover,
        lower_bound: saved.lower_bound as u64,
        search: saved.search.map(search::search_to_wire),
    }
}

pub(crate) fn saved_from_wire(saved: &pb::SavedPart) -> SavedPart {
    SavedPart {
        cover: saved.cover.clone(),
        lower_bound: saved.lower_bound as Cost,
        search: saved.search.clone().map(search::search_from_wire),
    }
}

/// Of equal parts, the one that got furthest serves for all.
pub(crate) fn by_digest(parts: &[pb::SavedPart]) -> FxHashMap<&[u8], &pb::SavedPart> {
    let mut parts: Vec<_> = parts.iter().collect();
    parts.sort_by_key(|part| (part.lower_bound, Reverse(part.cover.len())));
    parts.into_iter().map(|part| (&part.digest[..], part)).collect()
}
