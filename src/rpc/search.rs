//! Slices and saved searches on the wire. What comes from it is checked for its form here, and
//! against its part by whoever uses it.

use prost::Message;
use prost::bytes::Bytes;

use super::{convert, pb};
use crate::graph::{Cost, Lists};
use crate::solve::{
    CLOSED, Fixings, Forecast, MethodSpec, MethodUsage, Node, SavedSearch, SliceRequest,
    SliceResult, Snapshot, Tree, WarmStart, methods,
};

/// A message that this release cannot make sense of.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Malformed {
    #[error("its method is unknown to this release")]
    Method,
    #[error("its cubes are no whole tree")]
    Tree,
    #[error("its patches do not match their sizes")]
    Patches,
}

const FORECASTS: [(Forecast, pb::Forecast); 3] = [
    (Forecast::Good, pb::Forecast::Good),
    (Forecast::Poor, pb::Forecast::Poor),
    (Forecast::Done, pb::Forecast::Done),
];

fn method_from_wire(number: u32) -> Result<MethodSpec, Malformed> {
    methods().find(|method| method.number == number).ok_or(Malformed::Method)
}

/// A request without its warm start, which travels apart.
pub(crate) fn request_to_wire(request: &SliceRequest) -> pb::SliceRequest {
    pb::SliceRequest {
        method: request.method.number,
        effort: request.effort,
        seed: request.seed,
        cutoff: request.cutoff as u64,
        cubes: trees_to_wire([&request.cubes]),
        goal: request.goal as u64,
        basis: request.basis.clone(),
        patches: patches_to_wire(&request.patches),
    }
}

pub(crate) fn request_from_wire(
    request: pb::SliceRequest,
    warm_start: Option<WarmStart>,
) -> Result<SliceRequest, Malformed> {
    Ok(SliceRequest {
        method: method_from_wire(request.method)?,
        effort: request.effort,
        seed: request.seed,
        cutoff: request.cutoff as Cost,
        cubes: tree_from_wire(&request.cubes)?,
        goal: request.goal as Cost,
        basis: request.basis,
        patches: patches_from_wire(request.patches)?,
        warm_start,
    })
}

pub(crate) fn result_to_wire(result: SliceResult) -> pb::SliceResult {
    pb::SliceResult {
        spent: result.spent,
        forecast: FORECASTS
            .iter()
            .find(|pair| pair.0 == result.forecast)
            .map_or(0, |pair| pair.1.into()),
        stats: Some(convert::stats_to_wire(result.stats)),
        subtrees: trees_to_wire(&result.subtrees),
        basis: result.basis,
        fixings: result.fixings.map(fixings_to_wire),
        warm_start: result.warm_start.as_ref().map(warm_start_to_wire).unwrap_or_default(),
        patches: patches_to_wire(&result.patches),
        patches_bound: result.patches_bound as u64,
        raised_bound: result.raised_bound as u64,
    }
}

pub(crate) fn result_from_wire(result: pb::SliceResult) -> Result<SliceResult, Malformed> {
    let forecast = FORECASTS.iter().find(|pair| pair.1 == result.forecast());
    Ok(SliceResult {
        spent: result.spent,
        forecast: forecast.map_or(Forecast::Unknown, |pair| pair.0),
        stats: convert::stats_from_wire(result.stats.unwrap_or_default()),
        subtrees: trees_from_wire(&result.subtrees)?,
        basis: result.basis,
        fixings: result.fixings.map(fixings_from_wire),
        warm_start: warm_start_from_wire(&result.warm_start),
        patches: patches_from_wire(result.patches)?,
        patches_bound: result.patches_bound as Cost,
        raised_bound: result.raised_bound as Cost,
    })
}

pub(crate) fn search_to_wire(search: SavedSearch) -> pb::SavedSearch {
    let snapshot = match search {
        SavedSearch::Open(snapshot) => *snapshot,
        SavedSearch::Restricted(fixings) => {
            return pb::SavedSearch {
                fixings: Some(fixings_to_wire(fixings)),
                ..Default::default()
            };
        }
    };
    let usage = |MethodUsage { method, spent, clock, rounds, doubts, is_done }| pb::MethodUsage {
        method: method.number,
        spent,
        clock,
        rounds,
        doubts,
        done: is_done,
    };
    pb::SavedSearch {
        fixings: None,
        usages: snapshot.usages.into_iter().map(usage).collect(),
        warm_start: snapshot.warm_start.as_ref().map(warm_start_to_wire).unwrap_or_default(),
        branching: trees_to_wire(&snapshot.branching),
        goal: snapshot.goal as u64,
        compression: trees_to_wire(&snapshot.compression),
        basis: snapshot.basis,
        patches: patches_to_wire(&snapshot.patches),
        patches_bound: snapshot.patches_bound as u64,
    }
}

/// Leaves out whatever is malformed: any part of a search can be done again.
pub(crate) fn search_from_wire(search: pb::SavedSearch) -> SavedSearch {
    if let Some(fixings) = search.fixings {
        return SavedSearch::Restricted(fixings_from_wire(fixings));
    }
    let usage = |usage: &pb::MethodUsage| {
        let pb::MethodUsage { spent, clock, rounds, doubts, done: is_done, .. } = *usage;
        Some(MethodUsage {
            method: method_from_wire(usage.method).ok()?,
            spent,
            clock,
            rounds,
            doubts,
            is_done,
        })
    };
    SavedSearch::Open(Box::new(Snapshot {
        usages: search.usages.iter().filter_map(usage).collect(),
        warm_start: warm_start_from_wire(&search.warm_start),
        branching: tree_from_wire(&search.branching).ok(),
        goal: search.goal as Cost,
        compression: tree_from_wire(&search.compression).ok(),
        basis: search.basis,
        patches: patches_from_wire(search.patches).unwrap_or_default(),
        patches_bound: search.patches_bound as Cost,
    }))
}

/// Most words of a warm start are near 0, and so take one or two bytes.
#[derive(Message)]
struct Words(#[prost(sint32, repeated, tag = "1")] Vec<i32>);

pub(crate) fn warm_start_to_wire(warm_start: &WarmStart) -> Bytes {
    Words(warm_start.words.iter().map(|word| word.cast_signed()).collect()).encode_to_vec().into()
}

/// `None` if it is empty or of another release. The search then makes its own.
pub(crate) fn warm_start_from_wire(bytes: &[u8]) -> Option<WarmStart> {
    let Words(words) = Words::decode(bytes).ok().filter(|_| !bytes.is_empty())?;
    Some(WarmStart::new(words.into_iter().map(i32::cast_unsigned).collect()))
}

fn fixings_to_wire(Fixings { cut, kept, below }: Fixings) -> pb::Fixings {
    pb::Fixings { cut, kept, below: (below != Cost::MAX).then_some(below as u64) }
}

fn fixings_from_wire(pb::Fixings { cut, kept, below }: pb::Fixings) -> Fixings {
    Fixings { cut, kept, below: below.map_or(Cost::MAX, |below| below as Cost) }
}

fn patches_to_wire(patches: &Lists) -> Option<pb::Patches> {
    let sizes = patches.iter().map(|patch| patch.len() as u32).collect();
    (patches.len() > 0).then(|| pb::Patches { sizes, vertices: patches.items().to_vec() })
}

fn patches_from_wire(patches: Option<pb::Patches>) -> Result<Lists, Malformed> {
    let pb::Patches { sizes, vertices } = patches.unwrap_or_default();
    Lists::with_lengths(&sizes, &vertices).ok_or(Malformed::Patches)
}

fn trees_to_wire<'a>(trees: impl IntoIterator<Item = &'a Tree>) -> Vec<u64> {
    let number = |node: &Node| match *node {
        Node::Split(v) => 2 * u64::from(v),
        Node::Leaf(CLOSED) => 1,
        Node::Leaf(bound) => 2 * bound as u64 + 3,
    };
    trees.into_iter().flat_map(Tree::nodes).map(number).collect()
}

fn trees_from_wire(numbers: &[u64]) -> Result<Vec<Tree>, Malformed> {
    let (mut trees, mut nodes, mut splits) = (Vec::new(), Vec::new(), 0);
    for &number in numbers {
        nodes.push(match number {
            1 => Node::Leaf(CLOSED),
            _ if number % 2 == 1 => Node::Leaf((number / 2 - 1) as Cost),
            _ => Node::Split((number / 2).try_into().map_err(|_| Malformed::Tree)?),
        });
        splits += usize::from(number % 2 == 0);
        if nodes.len() > 2 * splits {
            splits = 0;
            trees.extend(Tree::from_preorder(std::mem::take(&mut nodes)));
        }
    }
    if nodes.is_empty() { Ok(trees) } else { Err(Malformed::Tree) }
}

fn tree_from_wire(numbers: &[u64]) -> Result<Tree, Malformed> {
    let [tree] = trees_from_wire(numbers)?.try_into().map_err(|_| Malformed::Tree)?;
    Ok(tree)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::{Executor, Inbox, Options, Plan, Stop};
    use crate::testing::{Rng, random_cubic};

    #[test]
    fn methods_keep_their_stored_numbers() {
        let name = |number| method_from_wire(number).map_or("-", |method| method.name);
        let stored = "quick-tries reductions relaxation local-search treewidth compression - patches \
                      branch-and-bound maxsat paper relaxed-compression russian-dolls";
        assert_eq!((1..=13).map(name).collect::<Vec<_>>().join(" "), stored);
        assert_eq!(methods().count(), 12);
    }

    #[test]
    fn trees_keep_their_stored_form_and_must_be_whole() {
        let trees = [Tree::chain(&[(5, 0), (0, 7)], CLOSED), Tree::leaf(2)];
        let numbers = [10, 0, 1, 17, 3, 7];
        assert_eq!(trees_to_wire(&trees), numbers);
        assert_eq!(trees_from_wire(&numbers), Ok(trees.to_vec()));
        assert_eq!(trees_from_wire(&numbers[..4]), Err(Malformed::Tree));
    }

    #[test]
    fn a_search_goes_on_over_the_wire() {
        let instance = random_cubic(&mut Rng::with_seed(1), 80).into();
        let (options, stop) = (Options::default(), Stop::default());
        let mut plan = Plan::new(&instance, &options, &stop).unwrap();
        plan.start_slicing(0);
        let executor = Executor::new(1 << 30);
        while let Some(slice) = plan.lease(1) {
            let warm_start = slice
                .request
                .warm_start
                .as_ref()
                .and_then(|warm_start| warm_start_from_wire(&warm_start_to_wire(warm_start)));
            let request = request_from_wire(request_to_wire(&slice.request), warm_start).unwrap();
            let part = plan.parts()[slice.part].clone();
            assert!(request.fits(&part.instance) && request.warm_start == slice.request.warm_start);
            let shared = std::cell::RefCell::new(&mut plan);
            let result =
                executor.run(&part, &request, 1 << 30, &Inbox::default(), &stop, &|update| {
                    shared.borrow_mut().update(slice.part, update).unwrap();
                });
            plan.settle(slice.id, result_from_wire(result_to_wire(result)).unwrap(), &stop)
                .unwrap();
            if let Some(search) = plan.save(slice.part).and_then(|saved| saved.search) {
                assert_eq!(search_from_wire(search_to_wire(search.clone())), search);
            }
        }
        let alone = crate::solve(&instance, &options).unwrap();
        assert_eq!((plan.verdict(), plan.progress().size), (Some(alone.status), alone.cover.len()));
    }

    #[test]
    fn a_warm_start_travels_packed_and_one_that_0_2_stored_is_passed_over() {
        let words = [2, 400, (-2i32).cast_unsigned(), 0, 0.5f32.to_bits(), u32::MAX / 2];
        let bytes = warm_start_to_wire(&WarmStart::new(words.into()));
        assert_eq!((bytes.len(), &*warm_start_from_wire(&bytes).unwrap().words), (17, &words[..]));
        assert_eq!(warm_start_from_wire(&[1, 0, 0, 0, 0, 0, 0, 0]), None);
    }
}
