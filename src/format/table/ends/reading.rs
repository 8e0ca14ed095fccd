//! One pair of columns as the ends of the edges: its points, and when it contests a better one.

use super::column::{Column, Kind, Values};
use super::pair::{Pair, Sharing};
use crate::format::table::header::Header;
use crate::format::table::header::names::{self, Certainty};
use crate::format::table::rows::sample::Row;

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
/// The lead that wins.
const CLEAR_LEAD: f64 = 1.5;
/// From here on, a pair's values alone make it a network.
const STRONG: f64 = 3.0;

/// Fewer edges may be stars by chance.
const FEWEST_STARS: usize = 8;

pub(super) struct Reading {
    pub ends: [usize; 2],
    pub pair: Pair,
    /// For each column that is a measure, a time or an index, by its values or its name.
    against: f64,
    named: f64,
    /// Whether the two come first, after any index and measures.
    pub is_customary: bool,
    /// Whether these are the first two columns and both numbers, so that overlap is no accident.
    pub is_trusted: bool,
    /// How many of the two columns have no value twice.
    pub keys: usize,
}

fn against(header: &Header, at: usize, column: &Column) -> f64 {
    if column.is_measure() || header.names_no_end(at) {
        MEASURE
    } else {
        f64::from(column.may_be_times()) * MAY_BE_TIMES
    }
}

impl Reading {
    /// `named` has the ends in the order of their names, if those make a pair.
    pub fn new(
        header: &Header,
        [(u, a), (v, b)]: [(usize, &Column); 2],
        named: Option<([usize; 2], Certainty)>,
        values: &Values<'_>,
    ) -> Self {
        let is_span = header.name(u).is_some_and(names::may_open_a_span)
            && [a, b].iter().all(|column| column.may_be_times() || column.is_measure());
        Self {
            ends: named.map_or([u, v], |(ends, _)| ends),
            pair: Pair::new(a, b, values),
            against: against(header, u, a) + against(header, v, b),
            named: match named.filter(|_| !is_span) {
                Some((_, Certainty::Sure)) => NAMED_SURE,
                Some((_, Certainty::Likely)) => NAMED_LIKELY,
                Some((_, Certainty::Possible)) => NAMED_POSSIBLE,
                None => 0.0,
            },
            is_customary: false,
            is_trusted: false,
            keys: usize::from(a.is_key()) + usize::from(b.is_key()),
        }
    }

    pub fn points(&self) -> f64 {
        let side_by_side = f64::from(self.is_side_by_side()) * SIDE_BY_SIDE;
        self.for_values(self.is_trusted) + self.repute() + side_by_side
    }

    /// The points for its names and its place.
    pub fn repute(&self) -> f64 {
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

    pub fn is_well_named(&self) -> bool {
        self.named >= NAMED_LIKELY
    }

    /// Whether names or place speak for it, and its values do not speak against it.
    pub fn is_plausible(&self) -> bool {
        self.repute() > 0.0 && self.pair.look_alike && self.against == 0.0
    }

    pub fn shares_labels(&self) -> bool {
        self.pair.sharing == Sharing::Labels
    }

    /// Whether it wins only for want of a rival: its columns share nothing, and are a measure
    /// beside another kind of value, or a key and a category under a header.
    pub fn lists_vertices(&self, header: &Header, rows: &[Row]) -> bool {
        let has_stars =
            header.line.is_some() && rows.len() >= FEWEST_STARS && !self.pair.is_network;
        let (kinds_differ, are_apart) = (self.pair.kind.is_none(), !self.is_side_by_side());
        self.pair.sharing == Sharing::None
            && self.named == 0.0
            && ((kinds_differ && self.against <= MEASURE)
                || ((kinds_differ || are_apart) && has_stars && self.keys == 1))
    }

    pub fn contests(&self, best: &Self) -> bool {
        best.points() - self.points() < self.lead_needed_by(best)
            || (self.is_strong() && !best.outweighs_network(self))
    }

    /// Numbers that merely overlap need twice the lead to overrule `u v weight`.
    fn lead_needed_by(&self, best: &Self) -> f64 {
        let is_custom = self.is_customary && self.pair.kind.is_some();
        let has_only_numbers = !best.shares_labels() && best.named == 0.0;
        CLEAR_LEAD * if is_custom && has_only_numbers { 2.0 } else { 1.0 }
    }

    /// Whether its values alone make it a network.
    fn is_strong(&self) -> bool {
        self.pair.is_network
            && self.pair.sharing != Sharing::None
            && self.pair.loops == 0.0
            && self.against > MEASURE
            && self.for_values(false) >= STRONG
    }

    /// A lead in points is not enough against a strong rival, if it comes from place or names alone.
    fn outweighs_network(&self, rival: &Self) -> bool {
        let gives_only_stars = !self.pair.is_network && self.named < NAMED_SURE;
        let has_only_its_place =
            self.named == 0.0 && rival.for_values(false) - self.for_values(false) >= STRONG;
        let is_proven = self.shares_labels() && self.named > rival.named;
        !gives_only_stars && !has_only_its_place && (is_proven || !rival.shares_labels())
    }

    fn is_side_by_side(&self) -> bool {
        self.ends[0].abs_diff(self.ends[1]) == 1
    }
}
