//! Inequalities that hold for all that may stay of a part. Their right sides are derived here.

use std::io::BufRead;

use crate::error::{Fault, require};
use crate::part::Part;
use crate::subsets;
use crate::words::Words;

/// The terms that may be known at once, which take some 500 MB. A row counts as the second number more.
const MOST_TERMS: usize = 1 << 25;
const ROW_TERMS: usize = 8;
const LARGEST_COEFFICIENT: i64 = 1 << 16;

/// Something that is 1 or 0 for each cover.
#[derive(Debug, Clone, Copy)]
pub enum Variable {
    Stays(u32),
    /// The vertex stays alone, or as the centre of a star.
    IsCentre(u32),
    /// Both ends of the edge stay.
    Together(u32),
    /// The edge's lower end is a leaf of its other end, or else the reverse.
    Leaf {
        edge: u32,
        is_lower: bool,
    },
}

/// The sum of the terms is at most `limit`. A clique's row counts a triangle in it as 1, not 0.
#[derive(Default)]
pub struct Row {
    pub terms: Vec<(Variable, i32)>,
    pub limit: i64,
    /// For the row of a clique, its vertices in rising order.
    pub clique: Vec<usize>,
    /// The row of a clique whose edges this one counts on.
    pub within: Option<usize>,
}

#[derive(Default)]
pub struct Rows {
    pub all: Vec<Row>,
    terms: usize,
}

fn edge(part: &Part, u: usize, v: usize) -> Result<u32, Fault> {
    require(part.has_pieces, "such paths allow no row on edges")?;
    part.edge(u, v)
        .map(|edge| edge as u32)
        .ok_or(Fault::False("a row needs an edge that is not there"))
}

fn leaf(part: &Part, leaf: usize, centre: usize) -> Result<Variable, Fault> {
    let edge = edge(part, leaf, centre)?;
    Ok(Variable::Leaf { edge, is_lower: part.edges[edge as usize][0] == leaf })
}

impl Rows {
    fn reserve(&mut self, terms: usize) -> Result<(), Fault> {
        self.terms += terms + ROW_TERMS;
        if self.terms > MOST_TERMS { Err(Fault::TooLarge("the terms of the rows")) } else { Ok(()) }
    }

    /// Not all of a path stays.
    pub fn add_path(&mut self, part: &Part, words: &mut Words<impl BufRead>) -> Result<(), Fault> {
        let path = part.read_path(words)?;
        self.add_sum(path.iter().map(|&v| (v, 1)).collect(), path.len() - 1)
    }

    /// A row on vertices alone, each with its coefficient.
    fn add_sum(&mut self, terms: Vec<(usize, usize)>, limit: usize) -> Result<(), Fault> {
        self.reserve(terms.len())?;
        let terms = terms.iter().map(|&(v, times)| (Variable::Stays(v as u32), times as i32));
        self.all.push(Row { terms: terms.collect(), limit: limit as i64, ..Row::default() });
        Ok(())
    }

    /// No two ends of a tree stay connected, if each way between them holds a path.
    pub fn add_tree(&mut self, part: &Part, words: &mut Words<impl BufRead>) -> Result<(), Fault> {
        let tree = words.vertices(part.len())?;
        require(tree.len() > 1, "a tree needs two ends")?;
        let parents = (1..tree.len()).map(|at| words.index(at)).collect::<Result<Vec<_>, _>>()?;
        // For each vertex, its children, and the vertices from it to the nearest end so far.
        let (mut children, mut nearest) = (vec![0; tree.len()], vec![None; tree.len()]);
        nearest[0] = Some(1);
        for (at, parent) in (1..tree.len()).zip(parents).rev() {
            let (u, v, below) = (tree[parent], tree[at], nearest[at].unwrap_or(1));
            require(part.has_arc(u, v) && part.has_arc(v, u), "a tree needs two-way edges")?;
            let is_far = nearest[parent].is_none_or(|other| other + below >= part.path_vertices);
            require(is_far, "two ends of a tree are too near")?;
            nearest[parent] = Some(nearest[parent].unwrap_or(usize::MAX).min(below + 1));
            children[parent] += 1;
        }
        let limit = tree.len() - 1;
        self.add_sum(
            tree.into_iter().zip(children).map(|(v, own)| (v, own.max(1))).collect(),
            limit,
        )
    }

    /// Any sum over a few vertices and their edges, with the most that it can be.
    pub fn add_local(&mut self, part: &Part, words: &mut Words<impl BufRead>) -> Result<(), Fault> {
        let vertices = words.vertices(part.len())?;
        if vertices.len() > subsets::MOST_VERTICES {
            return Err(Fault::TooLarge("the vertices of a local row"));
        }
        let (mut terms, mut weights) = (Vec::new(), subsets::Weights::default());
        let count = words.number(0..=vertices.len().pow(2))?;
        self.reserve(count)?;
        for _ in 0..count {
            let (i, j) = (words.index(vertices.len())?, words.index(vertices.len())?);
            let coefficient = words.number(-LARGEST_COEFFICIENT..=LARGEST_COEFFICIENT)?;
            weights[i.max(j)][i.min(j)] += coefficient;
            let variable = match i == j {
                true => Variable::Stays(vertices[i] as u32),
                false => Variable::Together(edge(part, vertices[i], vertices[j])?),
            };
            terms.push((variable, coefficient as i32));
        }
        let limit = subsets::maximum(part, &vertices, &weights)?;
        self.all.push(Row { terms, limit, ..Row::default() });
        Ok(())
    }

    /// At most one piece touches a clique. Any of its vertices lie on a path, also with direction.
    pub fn add_clique(
        &mut self,
        part: &Part,
        words: &mut Words<impl BufRead>,
    ) -> Result<(), Fault> {
        let (mut clique, mut terms) = (words.vertices(part.len())?, Vec::new());
        self.reserve(clique.len() * (clique.len() + 3) / 2)?;
        if !part.has_pieces {
            let is_linked = |at| clique[..at].iter().all(|&u| part.edge(u, clique[at]).is_some());
            require((0..clique.len()).all(is_linked), "that is no clique")?;
            return self.add_sum(clique.iter().map(|&v| (v, 1)).collect(), part.path_vertices - 1);
        }
        clique.sort_unstable();
        for (at, &v) in clique.iter().enumerate() {
            terms.push((Variable::Stays(v as u32), 1));
            for &u in &clique[..at] {
                terms.push((Variable::Together(edge(part, u, v)?), -1));
            }
        }
        self.all.push(Row { terms, limit: 1, clique, within: None });
        Ok(())
    }

    /// A member of a clique has a leaf in it only as a centre, and then at most one.
    pub fn add_limit(&mut self, part: &Part, words: &mut Words<impl BufRead>) -> Result<(), Fault> {
        let (row, centre) = (words.index(self.all.len())?, words.index(part.len())?);
        self.reserve(self.all[row].clique.len())?;
        let clique = &self.all[row].clique;
        require(clique.contains(&centre), "a limit's centre is not in its clique")?;
        let mut terms = vec![(Variable::IsCentre(centre as u32), -1)];
        for &u in clique.iter().filter(|&&u| u != centre) {
            terms.push((leaf(part, u, centre)?, 1));
        }
        self.all.push(Row { terms, within: Some(row), ..Row::default() });
        Ok(())
    }

    /// Each vertex of a cycle is marked in some of its roles, so an even number of edges have
    /// one marked end. Those cannot be just the edges that are called odd, which are odd in number.
    pub fn add_cycle(&mut self, part: &Part, words: &mut Words<impl BufRead>) -> Result<(), Fault> {
        let cycle = words.vertices(part.len())?;
        let count = cycle.len();
        self.reserve(5 * count)?;
        let flags = (0..count).map(|_| words.number(0..=31)).collect::<Result<Vec<i32>, _>>()?;
        let [as_centre, as_leaf_of_next, as_leaf_of_previous, otherwise, is_odd] =
            [4, 3, 2, 1, 0].map(|bit| flags.iter().map(|flag| flag >> bit & 1).collect::<Vec<_>>());
        let odd: i32 = is_odd.iter().sum();
        require(
            count >= 3 && odd % 2 == 1,
            "a cycle needs three edges, and an odd count of odd ones",
        )?;
        let mut terms = Vec::new();
        for at in 0..count {
            let (before, after) = ((at + count - 1) % count, (at + 1) % count);
            let (v, next) = (cycle[at], cycle[after]);
            let (forward, backward) = (leaf(part, v, next)?, leaf(part, next, v)?);
            // Half of what the mark of `v` adds for its two edges.
            let weight = is_odd[before] + is_odd[at] - 1;
            let beyond = |marks: &[i32]| weight * (marks[at] - otherwise[at]);
            terms.push((Variable::Stays(v as u32), weight * otherwise[at]));
            terms.push((Variable::IsCentre(v as u32), beyond(&as_centre)));
            terms.push((forward, beyond(&as_leaf_of_next)));
            terms.push((leaf(part, v, cycle[before])?, beyond(&as_leaf_of_previous)));
            // And of what it takes back if both ends of the edge to the next are marked.
            let (weight, in_triangle) = (1 - 2 * is_odd[at], otherwise[at] * otherwise[after]);
            let both = [
                as_leaf_of_next[at] * as_centre[after],
                as_centre[at] * as_leaf_of_previous[after],
            ];
            terms.push((Variable::Together(edge(part, v, next)?), weight * in_triangle));
            terms.push((forward, weight * (both[0] - in_triangle)));
            terms.push((backward, weight * (both[1] - in_triangle)));
        }
        // The edges must count as the row's, even those that add nothing.
        terms.retain(|term| term.1 != 0 || matches!(term.0, Variable::Together(_)));
        self.all.push(Row { terms, limit: i64::from(odd / 2), ..Row::default() });
        Ok(())
    }
}
