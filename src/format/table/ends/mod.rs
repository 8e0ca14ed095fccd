//! Picks the two columns that hold the ends of the edges. Each `pair` of `column`s is a `reading`,
//! which gets points for its values, its names and its place. The best is taken if no other
//! contests it.

pub(super) mod column;
mod pair;
mod reading;

use self::column::{Column, Kind, Values};
use self::pair::Sharing;
use self::reading::Reading;
use super::header::{Header, names};
use super::rows::cells::SPACE;
use super::rows::sample::{Row, Sample};
use crate::format::error::{Fault, Result};
use crate::format::labelled::Labelled;

/// Two attributes of the same few values agree in this share of the rows, and a graph's ends do not.
const MANY_LOOPS: f64 = 0.2;

/// Pairs are weighed among so many columns, and those that are named as pairs.
const MOST_COLUMNS: usize = 40;

/// Every pair of columns of a table.
pub(crate) struct Weighing {
    readings: Vec<Reading>,
    header: Header,
    has_spaces: bool,
}

/// The ends, and the weighing if only the whole table can confirm them.
pub(crate) fn choose(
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
                readings.push(Reading::new(header, [(*u, a), (*v, b)], named.copied(), &values));
            }
        }
        let mut weighing =
            Self { readings, header: header.clone(), has_spaces: sample.delimiter == SPACE };
        weighing.follow_custom(&columns);
        // Beside a first choice that may well be a graph, only a network or shared labels are worth
        // a doubt. A category would repeat some vertex, so a clean star is `u v weight`.
        if let Some(first) = weighing.readings.iter().find(|reading| reading.is_plausible()) {
            let is_star = sample.is_whole && first.ends == [0, 1] && first.pair.is_one_star;
            weighing.readings.retain(|reading| {
                let may_be_network = (reading.pair.is_network && !is_star) || !sample.is_whole;
                let is_rival = may_be_network || reading.shares_labels();
                reading.repute() > 0.0 || (is_rival && reading.pair.loops < MANY_LOOPS)
            });
        }
        weighing
    }

    /// Unless names say otherwise, the ends come first, after any index and measures.
    fn follow_custom(&mut self, columns: &[(usize, Column)]) {
        if self.readings.iter().any(Reading::is_well_named) {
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
