//! The question that a certificate is about.

use std::io::BufRead;

use crate::error::{Fault, require};
use crate::words::Words;

/// With these, and costs that add up to less than 2^64, an edge's number fits 32 bits thrice over.
const MOST_VERTICES: usize = 1 << 28;
const MOST_EDGES: usize = 1 << 30;

/// A graph whose vertices are numbered from 0, and which of its paths a cover must meet.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Instance {
    /// The vertices on a path.
    pub path_vertices: usize,
    /// Whether a path must follow each edge from its first end to its second.
    pub is_directed: bool,
    /// The cost of each vertex.
    pub costs: Vec<u64>,
    /// The vertices that no cover may hold, in rising order.
    pub protected: Vec<usize>,
    /// The vertices that every cover must hold, in rising order.
    pub required: Vec<usize>,
    /// In rising order. Without direction, the lower end comes first.
    pub edges: Vec<[usize; 2]>,
}

impl Instance {
    pub(crate) fn read(words: &mut Words<impl BufRead>) -> Result<Self, Fault> {
        words.expect("paths")?;
        let path_vertices = words.number(2..=64)?;
        let is_directed = words.one_of(&["undirected", "directed"])? == 1;
        words.expect("costs")?;
        let count = words.number(0..=MOST_VERTICES)?;
        let costs =
            (0..count).map(|_| words.number(0..=u64::MAX)).collect::<Result<Vec<_>, _>>()?;
        if costs.iter().map(|&cost| u128::from(cost)).sum::<u128>() > 1 << 62 {
            return Err(Fault::TooLarge("the sum of the costs"));
        }
        words.expect("protected")?;
        let protected = words.vertices(count)?;
        words.expect("required")?;
        let required = words.vertices(count)?;
        words.expect("edges")?;
        let edges = (0..words.number(0..=MOST_EDGES)?)
            .map(|_| Ok([words.index(count)?, words.index(count)?]))
            .collect::<Result<Vec<_>, Fault>>()?;
        let is_plain = |&[u, v]: &[usize; 2]| u < v || is_directed && u > v;
        require(
            protected.is_sorted()
                && required.is_sorted()
                && edges.is_sorted_by(|a, b| a < b)
                && edges.iter().all(is_plain),
            "the instance's lists are not in rising order",
        )?;
        Ok(Self { path_vertices, is_directed, costs, protected, required, edges })
    }
}
