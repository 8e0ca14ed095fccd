//! What workers are sent of a job.

use prost::Message;
use prost::bytes::Bytes;
use rustc_hash::FxHashMap;

use super::state::JobState;
use crate::coordinator::dispatch::{Blob, BlobKind, Payload};
use crate::graph::Instance;
use crate::rpc::{parts, pb, search};
use crate::solve::{Plan, Slice, WarmStart};

pub fn of_initial_task(header: &pb::Task, state: &JobState, indices: &[usize]) -> Payload {
    let (plan, options) = (&state.plan, &state.input.options);
    let [budget, sufficient_size] = plan.budget_of(indices).map(|sum| sum.map(|sum| sum as u64));
    let part = |&index: &usize| pb::Part {
        cover: plan.best_cover(index),
        lower_bound: plan.parts()[index].lower_bound as u64,
        ..parts::instance_to_wire(&plan.parts()[index].instance)
    };
    let task = pb::Task {
        engine: options.engine.to_string(),
        seed: options.seed,
        without: options.without.clone(),
        budget,
        sufficient_size,
        parts: indices.iter().map(part).collect(),
        ..header.clone()
    };
    let footprint = indices.iter().map(|&index| footprint(&plan.parts()[index].instance)).sum();
    Payload { bytes: task.encode_to_vec().into(), footprint }
}

pub fn of_slice(header: &pb::Task, plan: &Plan, slice: &Slice) -> Payload {
    let part = &plan.parts()[slice.part];
    let request = Some(search::request_to_wire(&slice.request));
    let task = pb::Task { request, lower_bound: part.lower_bound as u64, ..header.clone() };
    Payload { bytes: task.encode_to_vec().into(), footprint: footprint(&part.instance) }
}

/// About the bytes that a part takes on a worker: its message, its graph and the engines' arrays.
fn footprint(instance: &Instance) -> u64 {
    let graph = instance.graph();
    128 * graph.vertex_count() as u64 + 48 * graph.edge_count() as u64
}

/// The latest blobs of the parts that are being sliced, so that each is encoded once.
#[derive(Debug, Default)]
pub struct Blobs(FxHashMap<(usize, BlobKind), Blob>);

impl Blobs {
    pub fn instance(&mut self, plan: &Plan, part: usize) -> Blob {
        let encode = || parts::instance_to_wire(&plan.parts()[part].instance).encode_to_vec();
        self.get(part, BlobKind::Instance, 0, || encode().into())
    }

    /// A part's cover is only ever replaced by a cheaper one, so its cost is its version.
    pub fn cover(&mut self, plan: &Plan, index: usize) -> Blob {
        let part = &plan.parts()[index];
        self.get(index, BlobKind::Cover, part.cost() as u64, || {
            pb::Part { cover: part.cover.clone(), ..Default::default() }.encode_to_vec().into()
        })
    }

    pub fn warm_start(&mut self, part: usize, warm_start: &WarmStart) -> Blob {
        self.get(part, BlobKind::WarmStart, warm_start.version, || {
            search::warm_start_to_wire(warm_start)
        })
    }

    pub fn retain(&mut self, keeps_part: impl Fn(usize) -> bool) {
        self.0.retain(|&(part, _), _| keeps_part(part));
    }

    fn get(
        &mut self,
        part: usize,
        kind: BlobKind,
        version: u64,
        encode: impl Fn() -> Bytes,
    ) -> Blob {
        let new = || Blob { part, kind, version, bytes: encode() };
        let blob = self.0.entry((part, kind)).or_insert_with(new);
        if blob.version != version {
            *blob = new();
        }
        blob.clone()
    }
}
