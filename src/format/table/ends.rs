//! Picks the two columns that hold the ends of the edges: every pair gets points for its values,
//! its names and its place, and the best is taken if no other contests it.

use super::cells::SPACE;
use super::column::{Column, Kind, Values};
use super::header::Header;
use super::names::{self, Certainty};
use super::pair::{Pair, Sharing};
use super::sample::{Row, Sample};
use crate::format::error::{Fault, Result};
use crate::format::labelled::Labelled;

// The points. tests/cli/random_tables.rs measures what a change to them does.
const ONE_SET: f64 = 4.0;
const TWO_SETS: f64 = 1.5;
const TWO_SETS_OF_NUMBERS: f64 = 2.0;
const TWO_SETS_OF_LIKE_TEXTS: f64 = 2.5;
const LOOK_ALIKE: f64 = 1.0;
const PER_AVOIDED: f64 = 0.5;
const BY_LUCK: f64 = 0.5;
const MOST_FOR_AVOIDED: f64 = 3.0;
const LOOPS: f64 = -1.0;
const MEASURE: f64 = -2.0;
const MAY_BE_TIMES: f64 = -1.0;
const NAMED_SURE: f64 = 4.5;
const NAMED_LIKELY: f64 = 3.0;
const NAMED_POSSIBLE: f64 = 2.0;
const CUSTOMARY: f64 = 2.0;
const SIDE_BY_SIDE: f64 = 0.5;
/// The lead that wins. Numbers that overlap need twice this to overrule `u v weight`.
const CLEAR_LEAD: f64 = 1.5;
/// From here on, a pair's values alone make it a network.
const STRONG: f64 = 3.0;

/// Two attributes of the same few values agree in this share of the rows, and a graph's ends do not.
const MANY_LOOPS: f64 = 0.2;

/// Fewer edges may be stars by chance.
const FEWEST_STARS: usize = 8;

/// Pairs are weighed among so many columns, and those that are named as pairs.
const MOST_COLUMNS: usize = 40;

/// Every pair of columns of a table.
pub(super) struct Weighing {
    readings: Vec<Reading>,
    header: Header,
    has_spaces: bool,
}

struct Reading {
    ends: [usize; 2],
    pair: Pair,
    /// For each column that is a measure, a time or an index, by its values or its name.
    against: f64,
    named: f64,
    is_customary: bool,
    /// Whether these are the first two columns and both numbers, so that overlap is no accident.
    is_trusted: bool,
    /// How many of the two columns have no value twice.
    keys: usize,
}

/// The ends, and the weighing if only the whole table can confirm them.
pub(super) fn choose(
    sample: &Sample<'_>,
    header: &Header,
    rows: &[Row],
) -> Result<([usize; 2], Option<Weighing>)> {
    if header.width <= 2 {
        return Ok(([0, 1], None));
    }
    let weighing = Weighing::new(sample, header, rows);
    let by_repute = |a: &&Reading, b: &&Reading| a.repute().total_cmp(&b.repute());
    let Some(favourite) = weighing.readings.iter().max_by(by_repute) else {
        let cause = "an edge needs two columns: --delimiter or --format may settle it";
        return Err(Fault::malformed(cause));
    };
    let contenders = weighing.contenders();
    let is_clear = contenders.len() == 1;
    let is_final = contenders[0].ends == favourite.ends || contenders[0].shares_labels();
    // The first rows of a large graph are often lone edges or stars, while its weights repeat.
    let may_improve =
        !sample.is_whole && favourite.pair.kind.is_some() && !favourite.shares_labels();
    if may_improve && !(is_clear && is_final) {
        return Ok((favourite.ends, Some(weighing)));
    }
    match contenders[..] {
        [only] if only.lists_vertices(header, rows) => Err(Fault::ambiguous(format!(
            "this looks like vertices with their values, not an edge per row: if it is one, {} reads it",
            header.offer(only.ends)
        ))),
        [only] => Ok((only.ends, None)),
        _ => Err(weighing.doubt(&contenders)),
    }
}

impl Weighing {
    fn new(sample: &Sample<'_>, header: &Header, rows: &[Row]) -> Self {
        let named_pairs = header.named_pairs();
        let is_paired = |at: &usize| named_pairs.iter().any(|(ends, _)| ends.contains(at));
        let mut values = Values::default();
        let places = (0..header.width.min(256)).filter(|at| *at < MOST_COLUMNS || is_paired(at));
        let columns: Vec<_> = (places.take(2 * MOST_COLUMNS))
            .map(|at| (at, Column::new(rows, at, &mut values)))
            .filter(|(at, column)| column.kind != Kind::Empty || rows.is_empty() || is_paired(at))
            .collect();
        let mut readings = Vec::new();
        for (index, (u, a)) in columns.iter().enumerate() {
            for (v, b) in &columns[index + 1..] {
                let named =
                    named_pairs.iter().find(|(ends, _)| *ends == [*u, *v] || *ends == [*v, *u]);
                let is_span = header.name(*u).is_some_and(names::may_open_a_span)
                    && [a, b].iter().all(|column| column.may_be_times() || column.is_measure());
                readings.push(Reading {
                    ends: named.map_or([*u, *v], |&(ends, _)| ends),
                    pair: Pair::new(a, b, &values),
                    against: against(header, *u, a) + against(header, *v, b),
                    named: match named.filter(|_| !is_span) {
                        Some((_, Certainty::Sure)) => NAMED_SURE,
                        Some((_, Certainty::Likely)) => NAMED_LIKELY,
                        Some((_, Certainty::Possible)) => NAMED_POSSIBLE,
                        None => 0.0,
                    },
                    is_customary: false,
                    is_trusted: false,
                    keys: usize::from(a.is_key()) + usize::from(b.is_key()),
                });
            }
        }
        let mut weighing =
            Self { readings, header: header.clone(), has_spaces: sample.delimiter == SPACE };
        weighing.follow_custom(&columns);
        // Beside a first choice that may well be a graph, only a network or shared labels are worth
        // a doubt.
        let is_plausible = |reading: &Reading| {
            reading.repute() > 0.0 && reading.pair.look_alike && reading.against == 0.0
        };
        if weighing.readings.iter().any(is_plausible) {
            weighing.readings.retain(|Reading { pair, named, is_customary, .. }| {
                let may_be_network = pair.is_network || !sample.is_whole;
                let is_rival = may_be_network || pair.sharing == Sharing::Labels;
                *named > 0.0 || *is_customary || (is_rival && pair.loops < MANY_LOOPS)
            });
        }
        weighing
    }

    /// Unless names say otherwise, the ends come first, after any index and measures.
    fn follow_custom(&mut self, columns: &[(usize, Column)]) {
        if self.readings.iter().any(|reading| reading.named >= NAMED_LIKELY) {
            return;
        }
        let [(_, first), (_, second), ..] = columns else { return };
        let is_id =
            self.header.name(columns[0].0).is_some_and(|name| names::simplified(name) == "id");
        let has_index = (first.counts_rows || is_id) && first.kind != second.kind;
        let unnamed = columns.iter().skip(usize::from(has_index && columns.len() > 2));
        let unnamed = unnamed.filter(|(at, _)| !self.header.names_no_end(*at));
        let is_arrow = |column: &Column| column.counts.len() == 1 && column.shape.is_punctuation();
        let labels =
            unnamed.clone().filter(|(_, column)| !column.is_measure() && !is_arrow(column));
        // Labels may look like fractions, as arXiv's do.
        let front = &self.readings[0].pair;
        let are_labels =
            first.kind == Kind::Fraction && front.sharing != Sharing::None && front.loops == 0.0;
        let ((u, a), (v, b)) = match labels.take(2).collect::<Vec<_>>()[..] {
            [one, other] if !are_labels => (one, other),
            _ => (&columns[0], &columns[1]),
        };
        let come_first = are_labels || unnamed.take(2).map(|(at, _)| at).eq([u, v]);
        for reading in self.readings.iter_mut().filter(|r| r.ends == [*u, *v] || r.ends == [*v, *u])
        {
            // A key beside vertices is a vertex itself only in a list of parents.
            let is_tree =
                reading.pair.is_forest(b.is_key().into()) && (self.has_spaces || !a.counts_rows);
            reading.is_customary = true;
            reading.is_trusted = come_first && a.kind == b.kind && (reading.keys != 1 || is_tree);
        }
    }

    /// Holds the `ends` that were read against all their edges.
    pub fn confirm(mut self, ends: [usize; 2], graph: &Labelled<'_>) -> Result<()> {
        for reading in self.readings.iter_mut().filter(|reading| reading.ends == ends) {
            reading.pair.update(graph.sides(), graph.edges().len());
            reading.is_trusted |= reading.is_customary && reading.keys != 1;
        }
        match self.contenders()[..] {
            [only] if only.ends == ends => Ok(()),
            ref contenders => Err(self.doubt(contenders)),
        }
    }

    /// The best reading, and those that contest it.
    fn contenders(&self) -> Vec<&Reading> {
        let mut ranked: Vec<_> = self.readings.iter().collect();
        ranked.sort_by(|a, b| b.points().total_cmp(&a.points()));
        let best = ranked[0];
        // With no header, the words of a name look like columns that describe each other.
        let are_columns = self.header.line.is_some() || !self.has_spaces || best.is_customary;
        let adds_nothing = |other: &Reading| {
            let is_apart = are_columns && !other.ends.iter().any(|end| best.ends.contains(end));
            best.pair.has_edges_of(&other.pair)
                || (is_apart && best.pair.is_described_by(&other.pair))
        };
        ranked.retain(|other| {
            other.ends == best.ends || (other.contests(best) && !adds_nothing(other))
        });
        ranked
    }

    fn doubt(&self, contenders: &[&Reading]) -> Fault {
        let offer = |reading: &&Reading| self.header.offer(reading.ends);
        let offers = contenders.iter().take(4).map(offer).collect::<Vec<_>>().join(" or ");
        let has_words = contenders.iter().any(|reading| reading.shares_labels());
        let hint =
            if self.has_spaces && has_words { "; labels with spaces need quotes" } else { "" };
        Fault::ambiguous(format!(
            "it is unclear which columns hold the two ends: {offers} settles it{hint}"
        ))
    }
}

fn against(header: &Header, at: usize, column: &Column) -> f64 {
    if column.is_measure() || header.names_no_end(at) {
        MEASURE
    } else {
        f64::from(column.may_be_times()) * MAY_BE_TIMES
    }
}

impl Reading {
    fn points(&self) -> f64 {
        let side_by_side = f64::from(self.ends[0].abs_diff(self.ends[1]) == 1) * SIDE_BY_SIDE;
        self.for_values(self.is_trusted) + self.repute() + side_by_side
    }

    fn repute(&self) -> f64 {
        self.named + f64::from(self.is_customary) * CUSTOMARY
    }

    fn for_values(&self, is_trusted: bool) -> f64 {
        let pair = &self.pair;
        let one_set = match pair.sharing {
            Sharing::None => 0.0,
            Sharing::Numbers(share) if !is_trusted => {
                // A key, or a handful of values, overlaps any column of small numbers.
                let says_much = pair.both_repeat || self.keys == 2;
                (TWO_SETS + (ONE_SET - TWO_SETS) * share) / if says_much { 1.0 } else { 2.0 }
            }
            _ => ONE_SET,
        };
        let two_sets = match pair.kind {
            _ if !pair.both_repeat => 0.0,
            Some(Kind::Whole) => TWO_SETS_OF_NUMBERS,
            Some(Kind::Text) if pair.look_alike => TWO_SETS_OF_LIKE_TEXTS,
            _ => TWO_SETS,
        };
        one_set.max(two_sets).max(f64::from(pair.look_alike) * LOOK_ALIKE)
            + (PER_AVOIDED * (pair.avoided - BY_LUCK)).clamp(0.0, MOST_FOR_AVOIDED)
            + f64::from(pair.loops > 0.0) * LOOPS
            + self.against
    }

    /// Whether it wins only for want of a rival: two kinds of value that share nothing, of which
    /// one is a measure, or which under a header give no network.
    fn lists_vertices(&self, header: &Header, rows: &[Row]) -> bool {
        let has_stars =
            header.line.is_some() && rows.len() >= FEWEST_STARS && !self.pair.is_network;
        self.pair.kind.is_none()
            && self.pair.sharing == Sharing::None
            && self.named == 0.0
            && (self.against <= MEASURE || (has_stars && self.keys == 1))
    }

    fn shares_labels(&self) -> bool {
        self.pair.sharing == Sharing::Labels
    }

    fn contests(&self, best: &Self) -> bool {
        let overrules_custom =
            self.is_customary && self.pair.kind.is_some() && !best.shares_labels();
        let needed = CLEAR_LEAD * if overrules_custom && best.named == 0.0 { 2.0 } else { 1.0 };
        let is_strong = self.pair.is_network
            && self.pair.sharing != Sharing::None
            && self.pair.loops == 0.0
            && self.against > MEASURE
            && self.for_values(false) >= STRONG;
        // Neither place nor names alone outweigh such a network.
        let best_is_proven = best.shares_labels() && best.named > self.named;
        best.points() - self.points() < needed
            || (is_strong && !best.pair.is_network && best.named < NAMED_SURE)
            || (is_strong
                && best.named == 0.0
                && self.for_values(false) - best.for_values(false) >= STRONG)
            || (is_strong && self.shares_labels() && !best_is_proven)
    }
}
