//! Random graphs as adjacency lists, in each style, with and without counts and weights.
//! `cargo test --test cli random_lists -- --nocapture` prints how many are read with no flag.

use std::collections::BTreeSet;

use fastrand::Rng;
use pathcut::format::{Format, Input};

use crate::offers::offered_graphs;
use crate::random_tables::{random_edges, seeds};
use crate::support::read_with;

const FILES: u64 = 1500;
/// Lists with a row that passes for a header or a line of counts, or with counts or weights that pass
/// for neighbours or labels.
const RARE: [u64; 12] =
    [3246, 5227, 5771, 5783, 9357, 11811, 12747, 12972, 13770, 71200, 72054, 705000];

/// What stands after the vertex, between the pieces, and at the end of a row.
const STYLES: [[&str; 3]; 9] = [
    [" ", " ", ""],
    ["\t", "\t", ""],
    [",", ",", ""],
    [",", ";", ""],
    ["\t", ", ", ""],
    [",\"[", ", ", "]\""],
    [": ", " ", ""],
    [": ", ", ", ""],
    [" -> ", " ", ""],
];

/// The text, and its edges.
fn random_lists(seed: u64) -> (String, BTreeSet<BTreeSet<String>>) {
    let rng = &mut Rng::with_seed(seed);
    let count = if seed.is_multiple_of(100) { 1500 } else { rng.usize(15..60) };
    let (prefix, first) = rng.choice([("", 0), ("", 1), ("", 500), ("v", 0)]).unwrap();
    let label = |v: usize| format!("{prefix}{}", first + v);
    let (edges, is_mutual) = (random_edges(rng, count), rng.bool());
    let [after, between, end] = rng.choice(STYLES).unwrap();
    let has_count = after == between && rng.u8(..4) == 0;
    let mut marks = vec![None, None, None, Some((":", "")), Some(("(", ")"))];
    marks.extend([Some((between, "")), Some((",", ""))].into_iter().filter(|_| between == "\t"));
    marks.extend((after == between).then_some(Some((between, ""))));
    let (mark, heaviest) = (rng.choice(marks).unwrap(), rng.choice([9, 999]).unwrap());

    let mut lists = vec![Vec::new(); count];
    for &[u, v] in &edges {
        for [u, v] in [[u, v], [v, u]].into_iter().take(1 + usize::from(is_mutual)) {
            let weight =
                mark.map(|(open, close)| format!("{open}{}{close}", rng.u32(1..=heaviest)));
            lists[u].push(label(v) + &weight.unwrap_or_default());
        }
    }
    let row = |(u, list): (usize, Vec<String>)| {
        let pieces: Vec<_> =
            has_count.then(|| list.len().to_string()).into_iter().chain(list).collect();
        format!("{}{after}{}{end}\n", label(u), pieces.join(between))
    };
    let text = lists.into_iter().enumerate().map(row).collect();
    (text, edges.iter().map(|ends| ends.map(label).into()).collect())
}

fn edges_of(input: &Input) -> BTreeSet<BTreeSet<String>> {
    let label = |v| input.labels.get(v).into_owned();
    input.instance.graph().edges().map(|(u, v)| [label(u), label(v)].into()).collect()
}

#[test]
fn lists_give_their_graph_or_a_refusal_with_the_flag_that_does() {
    let (mut refused, mut faults) = (0, Vec::new());
    let seeds = seeds((0..FILES).chain(RARE));
    for &seed in &seeds {
        let (text, edges) = random_lists(seed);
        let gives_graph = |format| {
            read_with("f", &text, |options| options.format = format).map(|i| edges_of(&i) == edges)
        };
        let untold = gives_graph(None).map_err(|error| error.to_string());
        refused += usize::from(untold.is_err());
        let is_fine = untold.clone().unwrap_or_else(|error| {
            error.contains("METIS; --format")
                || offered_graphs(&text, &error).iter().any(|input| edges_of(input) == edges)
        });
        if !is_fine || !gives_graph(Some(Format::AdjacencyList)).unwrap_or(false) {
            let top: Vec<_> = text.lines().take(3).collect();
            faults.push(format!("seed {seed}: {untold:?} for {top:?}"));
        }
    }
    println!("{refused} of {} are refused", seeds.len());
    assert!(faults.is_empty(), "{} faults: {:#?}", faults.len(), &faults[..faults.len().min(30)]);
    assert!(10 * refused <= seeds.len(), "{refused}");
}
