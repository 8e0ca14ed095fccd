//! Writes the steps of a certificate. docs/certificate-format.md specifies them.

use std::fmt::Display;
use std::io::{self, Write};

use rustc_hash::FxHashMap;

use super::cubes::Fix;
use crate::graph::{Cost, Instance, Vertex};

/// Half of the terms that the checker can know at once. A row counts as some more.
const MOST_TERMS: usize = 1 << 24;
const ROW_TERMS: usize = 8;

/// An inequality, as what the checker derives it from.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Row {
    Path(Vec<Vertex>),
    /// Each vertex with the place of its parent. The first has none.
    Tree(Vec<[u32; 2]>),
    Clique(Vec<Vertex>),
    /// The leaf limit of a vertex, in the clique at an earlier place among the rows.
    Limit(usize, Vertex),
    /// Each vertex with its flags.
    Cycle(Vec<[u32; 2]>),
    /// Each term as the two vertices that stay, which may be one, and its coefficient.
    Local(Vec<([Vertex; 2], i32)>),
}

/// Duals in fixed point, under which nothing that may stay gains.
#[derive(Debug, Clone, Default)]
pub(crate) struct Prices {
    /// A cost of 1.
    pub unit: i64,
    pub of_vertices: Vec<i64>,
    pub of_rows: Vec<(Row, i64)>,
}

/// After a write has failed, it writes no more.
pub(crate) struct Steps<'a> {
    out: &'a mut dyn Write,
    outcome: io::Result<()>,
    /// The present part's rows, by their numbers in the certificate. A limit names its clique so.
    rows: FxHashMap<Row, usize>,
    terms: usize,
}

impl<'a> Steps<'a> {
    pub fn new(out: &'a mut dyn Write) -> Self {
        Self { out, outcome: Ok(()), rows: FxHashMap::default(), terms: 0 }
    }

    pub fn has_failed(&self) -> bool {
        self.outcome.is_err()
    }

    fn word(&mut self, word: impl Display) {
        if self.outcome.is_ok() {
            self.outcome = write!(self.out, "{word}");
        }
    }

    fn words(&mut self, words: impl IntoIterator<Item = impl Display>) {
        words.into_iter().for_each(|word| self.word(format_args!(" {word}")));
    }

    /// Begins a line with a keyword, the length of a list, and the list.
    fn list(&mut self, keyword: &str, items: impl ExactSizeIterator<Item = impl Display>) {
        self.word(format_args!("\n{keyword} {}", items.len()));
        self.words(items);
    }

    pub fn begin(&mut self, instance: &Instance, cover: Option<&[Vertex]>) {
        let (graph, is_directed) = (instance.graph(), instance.is_directed());
        let direction = if is_directed { "directed" } else { "undirected" };
        self.word("pathcut-certificate 1");
        self.word(format_args!("\npaths {} {direction}", instance.path_vertices()));
        self.list("costs", graph.vertices().map(|v| instance.cost(v)));
        let protected: Vec<_> = graph.vertices().filter(|&v| instance.is_protected(v)).collect();
        self.list("protected", protected.iter());
        self.list("required", instance.required().iter());
        let edges = || instance.arcs().filter(|(u, v)| is_directed || u < v);
        self.word(format_args!("\nedges {}", edges().count()));
        edges().for_each(|(u, v)| self.word(format_args!("\n{u} {v}")));
        cover.inspect(|cover| self.list("cover", cover.iter()));
    }

    /// `None` claims that there is no cover.
    pub fn end(mut self, bound: Option<Cost>) -> io::Result<()> {
        match bound {
            Some(bound) => self.word(format_args!("\nbound {bound}\nend\n")),
            None => self.word("\nno-cover\nend\n"),
        }
        self.outcome.and_then(|()| self.out.flush())
    }

    /// The steps that follow know these vertices by their places.
    pub fn part(&mut self, vertices: &[Vertex]) {
        self.list("part", vertices.iter());
        (self.rows, self.terms) = Default::default();
    }

    pub fn tables(&mut self, order: &[Vertex]) {
        self.list("tables", order.iter());
    }

    pub fn node(&mut self, fixes: &[Fix]) {
        let decision =
            |fix: &Fix| format!("{} {}", if fix.is_kept { "keep" } else { "cut" }, fix.vertex);
        self.list("node", fixes.iter().map(decision));
    }

    pub fn force(&mut self, path: &[Vertex]) {
        self.list("force", path.iter());
    }

    pub fn mirror(&mut self, images: &[Vertex]) {
        self.list("mirror", images.iter());
    }

    /// States the rows that are new, and then the prices.
    pub fn duals(&mut self, prices: Prices) {
        if self.terms > MOST_TERMS / 2 {
            self.word("\nforget");
            (self.rows, self.terms) = Default::default();
        }
        let mut numbered: Vec<(usize, i64)> = Vec::with_capacity(prices.of_rows.len());
        for (row, price) in prices.of_rows {
            let row = match row {
                Row::Limit(clique, centre) => Row::Limit(numbered[clique].0, centre),
                other => other,
            };
            let number = self.rows.get(&row).copied().unwrap_or_else(|| self.state(row));
            numbered.push((number, price));
        }
        numbered.sort_unstable();
        self.word(format_args!("\nduals {}", prices.unit));
        self.words(prices.of_vertices);
        let rows = numbered.chunk_by(|a, b| a.0 == b.0);
        self.words([rows.clone().count()]);
        let mut next = 0;
        for copies in rows {
            let (number, price) = (copies[0].0, copies.iter().map(|copy| copy.1).sum::<i64>());
            self.word(format_args!(" {} {price}", number - next));
            next = number + 1;
        }
    }

    /// Returns the row's number.
    fn state(&mut self, row: Row) -> usize {
        match &row {
            Row::Path(path) => self.list("path", path.iter()),
            Row::Tree(members) => {
                self.list("tree", members.iter().map(|member| member[0]));
                self.words(members[1..].iter().map(|member| member[1]));
            }
            Row::Clique(members) => self.list("clique", members.iter()),
            Row::Limit(clique, centre) => self.word(format_args!("\nlimit {clique} {centre}")),
            Row::Cycle(links) => {
                self.list("cycle", links.iter().map(|link| link[0]));
                self.words(links.iter().map(|link| link[1]));
            }
            Row::Local(terms) => {
                let mut vertices: Vec<Vertex> = terms.iter().flat_map(|term| term.0).collect();
                vertices.sort_unstable();
                vertices.dedup();
                self.list("local", vertices.iter());
                self.words([terms.len()]);
                for (ends, coefficient) in terms {
                    self.words(ends.map(|v| vertices.partition_point(|&u| u < v)));
                    self.words([coefficient]);
                }
            }
        }
        self.terms += row.terms();
        let number = self.rows.len();
        self.rows.insert(row, number);
        number
    }
}

impl Row {
    /// About as the checker counts them. A limit's are counted with its clique.
    fn terms(&self) -> usize {
        ROW_TERMS
            + match self {
                Self::Path(path) => path.len(),
                Self::Tree(members) => members.len(),
                Self::Clique(members) => members.len() * (3 * members.len() + 3) / 2,
                Self::Limit(..) => 0,
                Self::Cycle(links) => 5 * links.len(),
                Self::Local(terms) => terms.len(),
            }
    }
}

impl Prices {
    /// Whether the checker has room for their rows.
    pub fn fit(&self) -> bool {
        self.of_rows.iter().map(|row| row.0.terms()).sum::<usize>() <= 3 * MOST_TERMS / 2
    }
}
