//! Slices and proofs on the wire. What comes from it is checked for its form here, and against its
//! part by whoever uses it.

use prost::bytes::Bytes;

use super::{convert, pb};
use crate::graph::{Cost, Lists};
use crate::solve::{
    Account, Answer, CLOSED, Hints, Method, Narrowing, Node, Order, PartProof, Prospect, Snapshot,
    Tree,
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

const METHODS: [(Method, pb::Method); Method::ALL.len()] = [
    (Method::Glance, pb::Method::Glance),
    (Method::Reduce, pb::Method::Reduce),
    (Method::Relax, pb::Method::Relax),
    (Method::Anneal, pb::Method::Anneal),
    (Method::Tabulate, pb::Method::Tabulate),
    (Method::Compress, pb::Method::Compress),
    (Method::Windows, pb::Method::Windows),
    (Method::Patches, pb::Method::Patches),
    (Method::Branch, pb::Method::Branch),
    (Method::Maxsat, pb::Method::Maxsat),
];

const PROSPECTS: [(Prospect, pb::Prospect); 3] = [
    (Prospect::Good, pb::Prospect::Good),
    (Prospect::Poor, pb::Prospect::Poor),
    (Prospect::Done, pb::Prospect::Done),
];

fn method_to_wire(method: Method) -> i32 {
    METHODS.iter().find(|pair| pair.0 == method).map_or(0, |pair| pair.1.into())
}

fn method_from_wire(method: pb::Method) -> Result<Method, Malformed> {
    METHODS.iter().find(|pair| pair.1 == method).map(|pair| pair.0).ok_or(Malformed::Method)
}

/// An order without its hints, which travel apart.
pub(crate) fn order_to_wire(order: &Order) -> pb::Order {
    pb::Order {
        method: method_to_wire(order.method),
        effort: order.effort,
        seed: order.seed,
        cutoff: order.cutoff as u64,
        cubes: trees_to_wire([&order.cubes]),
        goal: order.goal as u64,
        basis: order.basis.clone(),
        patches: patches_to_wire(&order.patches),
    }
}

pub(crate) fn order_from_wire(order: pb::Order, hints: Option<Hints>) -> Result<Order, Malformed> {
    Ok(Order {
        method: method_from_wire(order.method())?,
        effort: order.effort,
        seed: order.seed,
        cutoff: order.cutoff as Cost,
        cubes: tree_from_wire(&order.cubes)?,
        goal: order.goal as Cost,
        basis: order.basis,
        patches: patches_from_wire(order.patches)?,
        hints,
    })
}

pub(crate) fn answer_to_wire(answer: Answer) -> pb::Answer {
    pb::Answer {
        spent: answer.spent,
        prospect: PROSPECTS
            .iter()
            .find(|pair| pair.0 == answer.prospect)
            .map_or(0, |pair| pair.1.into()),
        stats: Some(convert::stats_to_wire(answer.stats)),
        subtrees: trees_to_wire(&answer.subtrees),
        basis: answer.basis,
        narrowing: answer.narrowing.map(narrowing_to_wire),
        hints: answer.hints.as_ref().map(hints_to_wire).unwrap_or_default(),
        patches: patches_to_wire(&answer.patches),
        bound: answer.bound as u64,
    }
}

pub(crate) fn answer_from_wire(answer: pb::Answer) -> Result<Answer, Malformed> {
    let prospect = PROSPECTS.iter().find(|pair| pair.1 == answer.prospect());
    Ok(Answer {
        spent: answer.spent,
        prospect: prospect.map_or(Prospect::Unknown, |pair| pair.0),
        stats: convert::stats_from_wire(answer.stats.unwrap_or_default()),
        subtrees: trees_from_wire(&answer.subtrees)?,
        basis: answer.basis,
        narrowing: answer.narrowing.map(narrowing_from_wire),
        hints: hints_from_wire(&answer.hints),
        patches: patches_from_wire(answer.patches)?,
        bound: answer.bound as Cost,
    })
}

pub(crate) fn proof_to_wire(proof: PartProof) -> pb::PartProof {
    let snapshot = match proof {
        PartProof::Open(snapshot) => *snapshot,
        PartProof::Narrowed(narrowing) => {
            return pb::PartProof {
                narrowing: Some(narrowing_to_wire(narrowing)),
                ..Default::default()
            };
        }
    };
    let account = |Account { method, spent, clock, rounds, doubts, is_done }| pb::Account {
        method: method_to_wire(method),
        spent,
        clock,
        rounds,
        doubts,
        done: is_done,
    };
    pb::PartProof {
        narrowing: None,
        accounts: snapshot.accounts.into_iter().map(account).collect(),
        hints: snapshot.hints.as_ref().map(hints_to_wire).unwrap_or_default(),
        branching: trees_to_wire(&snapshot.branching),
        goal: snapshot.goal as u64,
        compression: trees_to_wire(&snapshot.compression),
        basis: snapshot.basis,
        patches: patches_to_wire(&snapshot.patches),
        patches_bound: snapshot.patches_bound as u64,
    }
}

/// Leaves out whatever is malformed: any piece of a proof can be done again.
pub(crate) fn proof_from_wire(proof: pb::PartProof) -> PartProof {
    if let Some(narrowing) = proof.narrowing {
        return PartProof::Narrowed(narrowing_from_wire(narrowing));
    }
    let account = |account: &pb::Account| {
        let pb::Account { spent, clock, rounds, doubts, done: is_done, .. } = *account;
        Some(Account {
            method: method_from_wire(account.method()).ok()?,
            spent,
            clock,
            rounds,
            doubts,
            is_done,
        })
    };
    PartProof::Open(Box::new(Snapshot {
        accounts: proof.accounts.iter().filter_map(account).collect(),
        hints: hints_from_wire(&proof.hints),
        branching: tree_from_wire(&proof.branching).ok(),
        goal: proof.goal as Cost,
        compression: tree_from_wire(&proof.compression).ok(),
        basis: proof.basis,
        patches: patches_from_wire(proof.patches).unwrap_or_default(),
        patches_bound: proof.patches_bound as Cost,
    }))
}

pub(crate) fn hints_to_wire(hints: &Hints) -> Bytes {
    hints.words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>().into()
}

pub(crate) fn hints_from_wire(bytes: &[u8]) -> Option<Hints> {
    let words = bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word));
    (!bytes.is_empty()).then(|| Hints::new(words.collect()))
}

fn narrowing_to_wire(Narrowing { cut, kept, below }: Narrowing) -> pb::Narrowing {
    pb::Narrowing { cut, kept, below: (below != Cost::MAX).then_some(below as u64) }
}

fn narrowing_from_wire(pb::Narrowing { cut, kept, below }: pb::Narrowing) -> Narrowing {
    Narrowing { cut, kept, below: below.map_or(Cost::MAX, |below| below as Cost) }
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
    use crate::solve::{Inbox, Options, Plan, Stop, Workbench};
    use crate::testing::{Rng, random_cubic};

    #[test]
    fn trees_keep_their_stored_form_and_must_be_whole() {
        let trees = [Tree::chain(&[(5, 0), (0, 7)], CLOSED), Tree::leaf(2)];
        let numbers = [10, 0, 1, 17, 3, 7];
        assert_eq!(trees_to_wire(&trees), numbers);
        assert_eq!(trees_from_wire(&numbers), Ok(trees.to_vec()));
        assert_eq!(trees_from_wire(&numbers[..4]), Err(Malformed::Tree));
    }

    #[test]
    fn a_proof_goes_on_over_the_wire() {
        let instance = random_cubic(&mut Rng::with_seed(1), 80).into();
        let (options, stop) = (Options::default(), Stop::default());
        let mut plan = Plan::new(&instance, &options, &stop).unwrap();
        plan.start_slicing(0);
        let workbench = Workbench::new(1 << 30);
        while let Some(slice) = plan.lease(1) {
            let hints =
                slice.order.hints.as_ref().and_then(|hints| hints_from_wire(&hints_to_wire(hints)));
            let order = order_from_wire(order_to_wire(&slice.order), hints).unwrap();
            let part = plan.parts()[slice.part].clone();
            assert!(order.fits(&part.instance) && order.hints == slice.order.hints);
            let shared = std::cell::RefCell::new(&mut plan);
            let answer =
                workbench.run(&part, &order, 1 << 30, &Inbox::default(), &stop, &|update| {
                    shared.borrow_mut().update(slice.part, update).unwrap();
                });
            plan.settle(slice.id, answer_from_wire(answer_to_wire(answer)).unwrap(), &stop)
                .unwrap();
            if let Some(proof) = plan.save(slice.part).and_then(|saved| saved.proof) {
                assert_eq!(proof_from_wire(proof_to_wire(proof.clone())), proof);
            }
        }
        let alone = crate::solve(&instance, &options).unwrap();
        assert_eq!((plan.verdict(), plan.progress().size), (Some(alone.status), alone.cover.len()));
    }
}
