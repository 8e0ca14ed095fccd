//! Tells a table's titles and header from its edges. A row whose cells come back as vertices is
//! never dropped.

use rustc_hash::FxHashSet;

use super::cells::{Row, SPACE, Splitter};
use super::comments::MARKS;
use super::is_most;
use super::names::{Naming, is_column_name, is_index, named_pairs};
use super::sample::{Sample, all_differ, column};
use crate::format::columns::{cell, find_columns};
use crate::format::error::{Fault, Result, bail, quoted};
use crate::format::number::{count_up, is_figure, is_numeric, is_whole, plain};
use crate::format::options::{MOST_TITLE_ROWS, ReadOptions};
use crate::format::spelling::{is_missing, simplified};

/// What the top of a table says of its columns.
pub(super) struct Header<'a> {
    pub sample: &'a Sample<'a>,
    /// `None` if the columns have no names.
    pub line: Option<u64>,
    pub names: Vec<String>,
    /// The sampled rows below the header and the titles.
    pub rows: &'a [Row],
    pub width: usize,
    /// Whether only its words set it apart from an edge.
    pub may_be_edge: bool,
}

impl<'a> Header<'a> {
    pub fn find(sample: &'a Sample<'a>) -> Result<Self> {
        let (all, told) = (sample.below_titles(), sample.options.header);
        let place = if told == Some(false) { None } else { place(all, sample.options)? };
        let has_counts = told.is_none() && is_counts(all, sample.is_whole);
        let rows = &all[place.map_or(has_counts.into(), |place| place + 1)..];
        let width = width_of(rows);
        let row = match place.map(|place| &all[place]) {
            None if told == Some(false) => None,
            None => in_comment(sample, rows, width),
            // The words of a title, above rows that are split at spaces.
            Some(row) if sample.delimiter == SPACE && row.width > width => None,
            row => row.cloned(),
        };
        let may_be_edge = place.is_some()
            && told.is_none()
            && row.as_ref().is_some_and(|row| (2..width).all(|at| !heads_figures(row, rows, at)));
        let mut names = Vec::from_iter(row.iter().flat_map(Row::cells).map(String::from));
        let is_count = names.iter().all(|name| is_whole(name)) && names != ["0", "1"];
        if width == names.len() + 1 && has_row_names(rows) && !is_count {
            names.insert(0, String::new());
        }
        let line = row.map(|row| row.line);
        Ok(Self { sample, line, width: width.max(names.len()), names, rows, may_be_edge })
    }

    /// Empty if the column has none.
    pub fn name(&self, column: usize) -> &str {
        cell(&self.names, column)
    }

    /// Whether the first of the rows has words as ends that never come back, and would be a header itself.
    pub fn has_second_row(&self, ends: [usize; 2]) -> bool {
        let is_word = |cell: &str| !cell.is_empty() && !is_missing(cell) && !is_figure(cell);
        ends.iter().any(|&end| is_word(self.rows[0].get(end)))
            && !recurs(self.rows, &self.rows[0], ends)
            && (is_above_figures(self.rows, 0) || stands_out(self.rows))
    }

    /// The columns that `--columns` means. Numbers are places, unless only the header has them
    /// both, as pandas' `0,1`.
    pub fn asked_for(&self) -> Result<Option<[usize; 2]>> {
        let Some(asked) = &self.sample.options.columns else { return Ok(None) };
        let [u, v] = match asked.each_ref().map(|name| self.names.iter().position(|n| n == name)) {
            [Some(u), Some(v)] if asked.contains(&"0".into()) => [u, v],
            _ => find_columns("--columns", asked, &self.names, self.width)?,
        };
        if u == v { bail!("--columns names one column twice") } else { Ok(Some([u, v])) }
    }
}

/// The header's place among the rows. Those above it are titles.
fn place(rows: &[Row], options: &ReadOptions) -> Result<Option<usize>> {
    let top = &rows[..rows.len().min(MOST_TITLE_ROWS)];
    let asked = top.iter().position(|row| is_asked_for(row, options));
    if let Some(place) = asked.or_else(|| naming_ends(rows)).or(is_of_pandas(rows).then_some(0)) {
        return Ok(Some(place));
    }
    // The first edge below a header may have a word among its numbers, as `1,2,unknown`.
    let is_numbered = |at: usize| rows[at].is_numeric_in([0, 1]) && !is_of_pandas(&rows[at..]);
    let is_edge = |at: usize| at > 0 && is_numbered(at) && is_above_figures(rows, at - 1);
    let Some(place) = (0..top.len()).rev().find(|&at| is_above_figures(rows, at) && !is_edge(at))
    else {
        return Ok((options.header == Some(true) || stands_out(rows)).then_some(0));
    };
    let (row, width) = (&rows[place], width_of(&rows[place + 1..]));
    if options.header.is_none() && row.width == width && has_figure_as_end(row) {
        return Err(header_or_edge([row.get(0), row.get(1)], "be a title").at(row.line));
    }
    Ok(Some(place))
}

/// Whether the row has the names of `--columns`.
fn is_asked_for(row: &Row, options: &ReadOptions) -> bool {
    let mut names = options.columns.iter().flatten().filter(|name| !is_whole(name)).peekable();
    let has = |name: &String| row.cells().any(|cell| simplified(cell) == simplified(name));
    names.peek().is_some() && names.all(has)
}

/// The first row that reads like `source,target`, unless edges stand above it.
fn naming_ends(rows: &[Row]) -> Option<usize> {
    let top = rows.iter().take(MOST_TITLE_ROWS).enumerate().filter(|(_, r)| r.attributes.is_none());
    let mut named = top.filter_map(|(at, row)| Some((at, row, *named_pairs(row.cells()).first()?)));
    let (at, row, (ends, naming)) = named.find(|&(at, row, (ends, naming))| {
        naming > Naming::Sides || (at == 0 && row.get(ends[0]).len() > 3 && !has_figure_as_end(row))
    })?;
    // As `node3` below `node1`, or `w` below `u`.
    let stem = |cell: &str| (cell.len() > 1).then(|| cell.replace(char::is_numeric, ""));
    let is_edge = |above: &Row| {
        let has_ends = ends.iter().all(|&at| is_whole(above.get(at))) || recurs(rows, above, ends);
        let begins_alike = stem(above.get(0)).is_some_and(|own| Some(own) == stem(row.get(0)));
        above.filled() > 1 && (begins_alike || (above.width == row.width && has_ends))
    };
    let is_like =
        |next: &Row| stem(next.get(ends[0])) == stem(row.get(ends[0])) && !next.is_numeric_in(ends);
    let comes_back = recurs(rows, row, ends) || recurs(rows, row, [0, 1]);
    let are_labels = comes_back || rows.get(at + 1).is_some_and(is_like);
    let is_header = (naming == Naming::Ends || !are_labels) && !rows[..at].iter().any(is_edge);
    is_header.then_some(at)
}

/// Whether the rows have one width but for the first, which counts their vertices and them.
fn is_counts(rows: &[Row], is_whole_table: bool) -> bool {
    let (row, below) = (&rows[0], &rows[1..]);
    let may_count =
        |m| counts_rows(m, below.len()) || (!is_whole_table && 2 * m as usize > below.len());
    let labels = || FxHashSet::from_iter(column(below, 0).chain(column(below, 1))).len();
    let mut numbers = row.cells().map_while(plain);
    below.iter().all(|other| other.width != row.width && other.width == below[0].width)
        && numbers.next().is_some_and(|n| n as usize >= labels())
        && numbers.any(may_count)
}

/// A file may list both directions of an edge that it counts once.
pub(super) fn counts_rows(number: u32, rows: usize) -> bool {
    number > 1 && [number as usize, 2 * number as usize].contains(&rows)
}

/// pandas calls its index nothing, and unnamed columns 0, 1 and so on. Those are no edge above
/// names or fractions, nor beside a name that heads numbers, as in `index,0,1` or `0,1,weight`.
fn is_of_pandas(rows: &[Row]) -> bool {
    let (first, below) = (&rows[0], &rows[1..]);
    let mut numbers = first.cells().skip_while(|name| is_index(name)).zip(0..);
    let is_numbered = numbers.all(|(n, at)| plain(n) == Some(at) || (at > 1 && is_column_name(n)));
    let is_no_edge = |(at, name)| match is_whole(name) {
        true => column(below, at).all(|cell| !cell.is_empty() && !is_whole(cell)),
        false => heads_figures(first, below, at),
    };
    let mut unnamed = 0..first.cells().take_while(|name| name.is_empty()).count();
    let has_index = unnamed.any(|at| !column(below, at).any(str::is_empty))
        || (is_numbered
            && (0..)
                .zip(below)
                .all(|(at, row)| row.width > first.width && plain(row.get(0)) == Some(at)));
    !below.is_empty() && (has_index || (is_numbered && first.cells().enumerate().any(is_no_edge)))
}

/// Whether the row has a word above a column of numbers or dates, and no edge stands above it.
fn is_above_figures(rows: &[Row], place: usize) -> bool {
    let (above, row, below) = (&rows[..place], &rows[place], &rows[place + 1..]);
    let could_be_edge = |row: &&Row| row.width == width_of(below);
    let is_edge = |row: &Row| row.attributes.is_some() || recurs(rows, row, [0, 1]);
    let is_top_of = |column: usize| {
        let is_data = |other: &Row| {
            is_figure(other.get(column)) || (has_figure_as_end(other) && has_figure_as_end(row))
        };
        heads_figures(row, below, column) && !above.iter().filter(could_be_edge).any(is_data)
    };
    let is_numbered = |row: &Row| row.filled() > 1 && is_whole(row.get(0));
    row.filled() > 1
        && !(is_numbered(row) && above.iter().any(is_numbered))
        && (0..row.cells().count()).any(is_top_of)
        && !rows[..=place].iter().filter(could_be_edge).any(is_edge)
}

fn width_of(rows: &[Row]) -> usize {
    rows.iter().find(|row| row.filled() > 1).map_or(2, |row| row.width)
}

fn has_figure_as_end(row: &Row) -> bool {
    is_figure(row.get(0)) || is_figure(row.get(1))
}

fn heads_figures(row: &Row, below: &[Row], at: usize) -> bool {
    let has_value = |cell: &&str| !is_missing(cell) && !["", "inf", "Inf"].contains(cell);
    let (name, values) = (row.get(at), column(below, at).filter(has_value));
    let is_word = has_value(&name) && !is_figure(name);
    is_word && values.clone().all(is_figure) && is_most(values.count(), below.len())
}

/// Whether no cell of the first row comes back, and two are usual names of columns, or are spelled
/// unlike all below them.
fn stands_out(rows: &[Row]) -> bool {
    let (first, below) = (&rows[0], &rows[1..]);
    let classes = [char::is_uppercase, char::is_lowercase, char::is_numeric];
    let spelling = |cell: &str| classes.map(|class| cell.contains(class));
    let is_name = |&(at, cell): &(usize, &str)| {
        let is_unlike = |row: &Row| at < row.width && spelling(row.get(at)) != spelling(cell);
        is_column_name(cell) || (below.len() > 1 && below.iter().all(is_unlike))
    };
    let own: FxHashSet<_> = first.cells().filter(|cell| !cell.is_empty()).collect();
    !below.is_empty()
        && first.attributes.is_none()
        && !first.cells().any(is_figure)
        && first.cells().enumerate().filter(is_name).count() >= 2
        && !unlike(rows, first).flat_map(Row::cells).any(|cell| own.contains(cell))
}

/// The rows that are no copies of `row`, as files that were joined repeat their header.
fn unlike<'r>(rows: &'r [Row], row: &Row) -> impl Iterator<Item = &'r Row> {
    rows.iter().filter(|other| other.cells().ne(row.cells()))
}

/// Whether a word of `row` is an end of another row.
fn recurs(rows: &[Row], row: &Row, ends: [usize; 2]) -> bool {
    let others = unlike(rows, row).filter(|other| other.filled() > 1);
    let mut labels = others.flat_map(|other| ends.map(|end| other.get(end)));
    let words = ends.map(|end| Some(row.get(end)).filter(|end| !end.is_empty() && !is_figure(end)));
    labels.any(|label| words.contains(&Some(label)))
}

/// The last comment above the rows that names each column.
fn in_comment(sample: &Sample<'_>, rows: &[Row], width: usize) -> Option<Row> {
    let lines = Vec::from_iter((sample.first_line..rows.first()?.line).zip(sample.head.lines()));
    lines.into_iter().rev().take(MOST_TITLE_ROWS).find_map(|(line, text)| {
        let names = text.trim_start().strip_prefix(MARKS)?.trim_start_matches(['#', '%', ' ']);
        let mut row = Row { line, ..Row::default() };
        Splitter::new(sample.delimiter).begin(names, &mut row).ok()?;
        // Any sentence of the right length would pass for names apart by spaces.
        let is_no_sentence = (sample.delimiter != SPACE && row.width > 2)
            || is_asked_for(&row, sample.options)
            || named_pairs(row.cells()).iter().any(|([u, v], _)| u + 1 == *v);
        Some(row).filter(|row| is_no_sentence && row.width == width && !row.cells().any(is_figure))
    })
}

/// R leaves the column of row names out of its header.
fn has_row_names(rows: &[Row]) -> bool {
    let number = |row: &Row, column| row.get(column).parse::<u32>().ok().map(u64::from);
    // A path or a ring counts its rows too, in two columns.
    let steps = rows.iter().filter(|row| number(row, 0).map(|u| u + 1) == number(row, 1)).count();
    let leads_names =
        |row: &Row| is_whole(row.get(0)) && !is_numeric(row.get(1)) && !is_numeric(row.get(2));
    (count_up(column(rows, 0)) && steps + 1 < rows.len())
        || (all_differ(column(rows, 0)) && rows.iter().all(leads_names))
}

/// The doubt about a row at the top, which if it is no edge would do what `reading` says.
pub(super) fn header_or_edge(ends: [&str; 2], reading: &str) -> Fault {
    let [u, v] = ends.map(quoted);
    let readings = [(reading, "--header"), ("be an edge", "--no-header")];
    Fault::doubt(&format!("the row of {u} and {v}"), &readings)
}
