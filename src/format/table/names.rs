//! What people and tools call a table's columns.

/// Words that name an edge's two ends.
const ENDS: [(&str, &str); 14] = [
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("src", "trg"),
    ("source", "destination"),
    ("source", "dest"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("sender", "receiver"),
    ("parent", "child"),
    ("head", "tail"),
    ("start", "end"),
];
/// What may stand before or after such a word, as in `FromNodeId`.
const VERTEX: [&str; 7] = ["", "id", "node", "nodeid", "vertex", "name", "label"];
/// Stems that are numbered or lettered, as in `node_1` and `protein_a`.
const STEMS: [&str; 12] = [
    "node", "vertex", "id", "nodeid", "v", "protein", "gene", "user", "person", "name", "column",
    "col",
];

/// How sure it is that two cells are the names of columns, and not of vertices.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Certainty {
    /// As `source` and `target`.
    Sure,
    /// As `u` and `v`, or `node1` and `node2`.
    Likely,
}

/// A name in lower case, without spaces and punctuation.
pub(super) fn simplified(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The two columns that are named as an edge's ends.
pub(super) fn named_ends(cells: &[String]) -> Option<([usize; 2], Certainty)> {
    let names: Vec<String> = cells.iter().take(256).map(|cell| simplified(cell)).collect();
    let pair = |first: [&str; 2], second: [&str; 2]| {
        let find = |[start, end]: [&str; 2]| {
            names.iter().position(|name| name.strip_prefix(start) == Some(end))
        };
        Some([find(first)?, find(second)?])
    };
    let sure = ENDS.iter().find_map(|&(from, to)| {
        let with = |noun| pair([from, noun], [to, noun]).or_else(|| pair([noun, from], [noun, to]));
        VERTEX.into_iter().find_map(with)
    });
    let likely = || {
        let with = |stem| pair([stem, "1"], [stem, "2"]).or_else(|| pair([stem, "a"], [stem, "b"]));
        pair(["u", ""], ["v", ""]).or_else(|| STEMS.into_iter().find_map(with))
    };
    sure.map(|ends| (ends, Certainty::Sure)).or_else(|| Some((likely()?, Certainty::Likely)))
}

pub(super) fn is_index(name: &str) -> bool {
    ["", "index", "unnamed0", "row", "edge", "edgeid"].contains(&simplified(name).as_str())
}

pub(super) fn is_weight(name: &str) -> bool {
    let weights = ["weight", "weights", "cost", "length", "distance", "capacity", "score", "value"];
    weights.contains(&simplified(name).as_str())
}
