//! The rules that pick the two columns of the ends: a named pair, two columns, the first two, and
//! the only network. A table that none fits, or that has a rival pair, is refused.

use rustc_hash::FxHashMap;

use super::column::{Column, Kind, Pair};
use super::header::Header;
use super::is_most;
use super::names::{self, Naming, named_pairs, names_two_ends};
use super::sample::{MOST_EDGE_CELLS, column};
use crate::format::builder::Builder;
use crate::format::columns::{called, offers};
use crate::format::error::{Fault, Result, bail, fault};
use crate::format::number::{count_up, is_whole};
use crate::format::spelling::simplified;

/// Pairs that have no names are looked for among so many columns of labels.
const MOST_PAIRED: usize = 40;

pub(super) struct Ends<'a> {
    header: &'a Header<'a>,
    columns: Vec<Column<'a>>,
    /// The columns that hold anything, but for an index.
    filled: Vec<usize>,
    /// Each two of them that may hold labels, in the order of their places.
    pairs: Vec<Pair>,
}

impl<'a> Ends<'a> {
    /// The first rows of a large graph are often lone edges or stars. Where they settle nothing,
    /// this gives the first two columns, and the rules to `confirm` on all their edges.
    pub fn settle(header: &'a Header<'a>) -> Result<([usize; 2], Option<Self>)> {
        let below_ids = header.rows.iter().filter(|_| header.name(0).eq_ignore_ascii_case("id"));
        let mut headers = below_ids.filter(|row| names_two_ends(row.cells()));
        if let Some(above) = headers.find(|row| row.cells().ne(&header.names)).map(|r| r.line - 1) {
            bail!(Ambiguous, "vertices stand above the edges: --skip-lines {above} reads those");
        }
        let columns = Column::all(header);
        let is_index = |at| header.line.is_some() && names::is_index(header.name(at));
        let is_empty = |at| column(header.rows, at).all(str::is_empty);
        let has_two = header.width == 2 && (header.line.is_some() || !is_empty(1));
        let is_filled = |&at: &usize| has_two || !(is_empty(at) || is_index(at));
        let filled: Vec<_> = (0..columns.len()).filter(is_filled).collect();
        let &[u, v, ..] = &filled[..] else {
            bail!("an edge needs two columns: --delimiter may settle it");
        };
        // Labels may look like fractions, as arXiv's do.
        let first = std::cell::LazyCell::new(|| Pair::new(&columns, [u, v]));
        let are_labels = |at| at <= v && first.is_one_set() && first.loops == 0;
        let may_hold_labels = |&at: &usize| {
            let name = header.name(at);
            let is_coordinate =
                ["x", "y", "z"].contains(&name) && (at > v || header.name(u) != "x");
            !names::is_measure(name)
                && !is_coordinate
                && (columns[at].kind != Kind::Measure || are_labels(at))
        };
        let labels =
            Vec::from_iter(filled.iter().copied().filter(may_hold_labels).take(MOST_PAIRED));
        let pairs = labels.iter().flat_map(|&u| labels.iter().map(move |&v| [u, v]));
        let pairs = pairs.filter(|[u, v]| u < v).map(|ends| Pair::new(&columns, ends)).collect();
        let rules = Self { header, columns, filled, pairs };
        match (rules.choose(), rules.pairs.first()) {
            (Err(_), Some(first)) => Ok((first.ends, Some(rules))),
            (chosen, _) => Ok((chosen?, None)),
        }
    }

    pub fn confirm(mut self, graph: &Builder) -> Result<()> {
        if let ([first, ..], false) = (&mut self.pairs[..], self.header.sample.is_whole) {
            (first.labels, first.shared) = graph.sides();
            first.rows = graph.edges().len();
        }
        if self.choose()? == self.pairs[0].ends { Ok(()) } else { Err(self.unclear(Vec::new())) }
    }

    fn choose(&self) -> Result<[usize; 2]> {
        if let Some(ends) = self.named_pair()? {
            return Ok(ends);
        }
        let [id, label] = [0, 1].map(|at| simplified(self.header.name(at)));
        let lists_vertices = id == "id" && ["label", "name"].contains(&&*label);
        let (Some((first, others)), false) = (self.pairs.split_first(), lists_vertices) else {
            return Err(self.no_network());
        };
        let is_keyed = self.header.line.is_some() && first.has_key() && !first.is_network();
        if self.filled.len() == 2 {
            let has_values = is_keyed && first.kinds == [Kind::Text, Kind::Whole];
            return if has_values { Err(self.no_network()) } else { Ok(first.ends) };
        }
        let numbers_follow = others.iter().all(|pair| pair.kinds[1] != Kind::Text);
        let are_alike = first.kinds[0] == first.kinds[1] || !first.has_key();
        let may_lead = first.shared > 0 || (numbers_follow && are_alike);
        if !may_lead || !(first.is_graph() || others.is_empty()) {
            return self.only_network(first);
        }
        let is_customary = numbers_follow && first.ends[..] == self.filled[..2];
        if others.iter().any(|pair| self.is_rival(pair, first, is_customary)) {
            return Err(self.unclear(Vec::new()));
        }
        if is_keyed { Err(self.no_network()) } else { Ok(first.ends) }
    }

    /// The pair that is named most plainly, or of several the one that the others only describe.
    fn named_pair(&self) -> Result<Option<[usize; 2]>> {
        let is_paired =
            |[u, v]: [usize; 2]| self.pairs.iter().any(|p| p.ends == [u.min(v), u.max(v)]);
        let named = named_pairs(&self.header.names).into_iter().filter_map(|(ends, naming)| {
            let pair = Pair::new(&self.columns, ends);
            let is_likely = is_paired(ends) && pair.may_share && pair.is_graph();
            let is_span = pair.kinds == [Kind::Measure; 2] && !self.pairs.is_empty();
            (is_likely || (naming > Naming::Sides && !is_span)).then_some((pair, naming))
        });
        let named: Vec<_> = named.collect();
        let Some(&(_, plainest)) = named.first() else { return Ok(None) };
        let named =
            Vec::from_iter(named.iter().filter(|(_, how)| *how == plainest).map(|(pair, _)| pair));
        let Some(&chosen) =
            named.iter().find(|pair| named.iter().all(|other| self.describes(other, pair)))
        else {
            return Err(self.unclear(named));
        };
        // `from` and `to` may be years, and `friend1` and `friend2` the friends of a third column.
        let is_rival = |pair: &&Pair| match (pair.kinds[0], plainest) {
            _ if pair.loops > 0 || pair.shared == 0 || self.describes(pair, chosen) => false,
            (Kind::Text, _) => plainest == Naming::Sides || chosen.kinds[0] != Kind::Text,
            (_, Naming::Sides) => pair.ends < chosen.ends && pair.is_network() && !pair.has_key(),
            _ => false,
        };
        match self.pairs.iter().find(is_rival) {
            Some(rival) => Err(self.unclear(vec![rival, chosen])),
            None => Ok(Some(chosen.ends)),
        }
    }

    /// Whether `pair` makes as good a graph as the first two columns do.
    fn is_rival(&self, pair: &Pair, first: &Pair, is_customary: bool) -> bool {
        let shares_as_many = pair.shared >= first.shared;
        let is_apart = !first.ends.contains(&pair.ends[0]);
        let is_mixed = first.kinds[0] != first.kinds[1];
        let is_named = self.header.line.is_some() && !is_whole(self.header.name(first.ends[0]));
        let counts_rows = count_up(column(self.header.rows, first.ends[1]));
        let is_no_weight = !self.header.sample.is_whole && is_most(pair.labels[1], pair.rows);
        let is_loose = first.shared == 0 && (is_named || is_no_weight || self.filled.len() > 3);
        let is_weak = is_loose || (counts_rows && !first.is_one_set());
        // A second column that counts the rows may hold children, each after its parent.
        let is_no_tree = first.labels[0] < first.rows && (pair.is_rising || !first.is_rising);
        match pair.kinds[0] {
            _ if !pair.may_share || !pair.is_graph() || self.describes(pair, first) => false,
            _ if first.has_key() && pair.ends[0] == first.ends[0] => false,
            _ if first.shared == 0 && (is_apart || first.has_key() || is_mixed) => true,
            _ if pair.loops > 0 => false,
            Kind::Text => pair.shared > 0,
            _ if first.kinds[0] == Kind::Text => false,
            _ if !is_customary || first.has_key() => {
                shares_as_many || (pair.is_simple && pair.shared > 0)
            }
            _ if first.is_simple && first.labels[0] == 1 => false,
            _ if is_weak && pair.is_simple && pair.shared > 0 => true,
            _ if !first.is_simple => shares_as_many || pair.is_network(),
            _ if !pair.is_network() => false,
            _ if is_apart || (counts_rows && is_no_tree) => true,
            _ if self.filled.len() > MOST_EDGE_CELLS => true,
            // `u v weight` is a convention, also under a line of counts or pandas' `0,1,2`.
            _ if self.header.line.is_none() => shares_as_many && !first.is_one_set(),
            _ => is_named,
        }
    }

    /// Whether `other` is `pair`, or only tells more of its ends, as names do of ids.
    fn describes(&self, other: &Pair, pair: &Pair) -> bool {
        let cells =
            |pair: &Pair| pair.ends.map(|end| &self.columns[end].cells).into_iter().flatten();
        let mut known = FxHashMap::default();
        let mut ends = cells(pair).zip(cells(other)).filter_map(|(&own, &other)| own.zip(other));
        let may_differ = pair.ends[0] != other.ends[0] && pair.ends[1] != other.ends[1];
        let fits = |(v, own)| *known.entry(v).or_insert(own) == own && (may_differ || v == own);
        // Where no vertex comes twice, anything would describe it.
        other.ends.iter().all(|end| pair.ends.contains(end)) || (pair.shared > 0 && ends.all(fits))
    }

    /// A network, if no other pair is simple or shares more labels. Names count before numbers.
    fn only_network(&self, first: &Pair) -> Result<[usize; 2]> {
        let graphs = || self.pairs.iter().filter(|pair| pair.is_graph() && pair.may_share);
        let rank = |pair: &Pair| (pair.kinds[0] == Kind::Text && pair.shared > 0, pair.shared);
        let is_best = |only: &Pair| graphs().all(|pair| rank(pair) <= rank(only));
        let is_own = |only: &Pair| first.is_graph() || only.ends[0] != first.ends[0];
        match graphs().filter(|pair| pair.is_simple && pair.shared > 0).collect::<Vec<_>>()[..] {
            [only] if only.is_network() && is_best(only) && is_own(only) => Ok(only.ends),
            _ if graphs().next().is_some() => Err(self.unclear(Vec::new())),
            _ => Err(self.no_network()),
        }
    }

    /// The flags for the likeliest `readings`, or with none, for the likeliest of all pairs.
    pub fn offers<'p>(&'p self, mut readings: Vec<&'p Pair>) -> String {
        if readings.is_empty() {
            readings.extend(self.pairs.iter().filter(|pair| pair.may_share));
            readings.extend(self.pairs.first().filter(|pair| !pair.may_share));
        }
        readings.sort_by_key(|p| std::cmp::Reverse((p.is_graph(), p.is_network(), p.shared)));
        offers("--columns", readings.iter().take(6).map(|pair| pair.ends), &self.header.names)
    }

    fn unclear(&self, readings: Vec<&Pair>) -> Fault {
        let offers = self.offers(readings);
        fault!(Ambiguous, "it is unclear which columns hold the ends: {offers} settles it")
    }

    fn no_network(&self) -> Fault {
        let Header { names, rows, .. } = self.header;
        let is_empty = |&at: &usize| !names[at].is_empty() && column(rows, at).all(str::is_empty);
        if let Some(at) = (0..names.len().min(2)).find(is_empty).filter(|_| !rows.is_empty()) {
            return fault!(
                "the column {} is empty, and no others make a network",
                called(names, at)
            );
        }
        let ends = self.pairs.first().map_or([self.filled[0], self.filled[1]], |pair| pair.ends);
        fault!(
            Ambiguous,
            "no two columns make a network, so this looks like a table of vertices: if a row is an \
             edge, {} or another pair reads it",
            offers("--columns", [ends], &self.header.names)
        )
    }
}
