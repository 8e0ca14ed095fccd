//! Tells a table's titles and header from its edges. A row whose cells come back as vertices is
//! never dropped.

use rustc_hash::FxHashSet;

use super::cells::{Cells, SPACE};
use super::comments::MARKS;
use super::missing::is_missing;
use super::names::{Naming, is_column_name, named_pairs, simplified};
use super::sample::{Row, Sample, all_differ, count_up};
use super::{columns_flag, doubt, is_most};
use crate::format::ReadOptions;
use crate::format::error::{Fault, Result, quoted};
use crate::format::number::{is_figure, is_numeric, is_whole, plain};

/// A header is looked for this far down.
pub(super) const MOST_TITLE_ROWS: usize = 20;

/// What the top of a table says of its columns.
#[derive(Clone)]
pub(super) struct Header {
    /// `None` if the columns have no names.
    pub line: Option<u64>,
    pub names: Vec<String>,
    /// The index of the first row below the header and the titles.
    pub body: usize,
    pub width: usize,
    /// Whether only its words set it apart from an edge.
    pub may_be_edge: bool,
}

impl Header {
    pub fn find(sample: &Sample<'_>, options: &ReadOptions) -> Result<Self> {
        let titles = (sample.rows.len() - sample.below_titles().len()) % sample.rows.len();
        let place = match options.header {
            Some(false) => None,
            _ => header_place(&sample.rows[titles..], options)?.map(|place| titles + place),
        };
        let has_counts =
            options.header.is_none() && is_counts(&sample.rows[titles..], sample.is_whole);
        let body = place.map_or(titles + usize::from(has_counts), |place| place + 1);
        let below = &sample.rows[body..];
        let width = width_of(below);
        let row = match place.map(|place| &sample.rows[place]) {
            None if options.header == Some(false) => None,
            None => in_comment(sample, sample.line_of(body), width, options),
            // The words of a title, above rows that are split at spaces.
            Some(row) if sample.delimiter == SPACE && row.width > width => None,
            Some(row) => Some(row.clone()),
        };
        let may_be_edge = place.is_some()
            && options.header.is_none()
            && row.as_ref().is_some_and(|row| (2..width).all(|at| !heads_figures(row, below, at)));
        let (line, mut names) = row.map_or((None, Vec::new()), |row| (Some(row.line), row.cells));
        if width == names.len() + 1 && has_row_names(below) && !names.iter().all(|n| is_whole(n)) {
            names.insert(0, String::new());
        }
        Ok(Self { line, width: width.max(names.len()), names, body, may_be_edge })
    }

    /// Empty if the column has none.
    pub fn name(&self, column: usize) -> &str {
        self.names.get(column).map_or("", String::as_str)
    }

    /// The columns that `--columns` means. Numbers are places, unless only the header has them
    /// both, as pandas' `0,1`.
    pub fn asked_for(&self, asked: &[String; 2]) -> Result<[usize; 2]> {
        let find = |asked| find_column("--columns", asked, &self.names, self.width);
        let ends = match asked.each_ref().map(|asked| self.names.iter().position(|n| n == asked)) {
            [Some(u), Some(v)] if asked.contains(&"0".into()) => [u, v],
            _ => [find(&asked[0])?, find(&asked[1])?],
        };
        if ends[0] == ends[1] {
            return Err(Fault::malformed("--columns names one column twice"));
        }
        Ok(ends)
    }

    /// The flag that picks these columns, and their names.
    pub fn offer(&self, [u, v]: [usize; 2]) -> String {
        let names = format!(" ({} and {})", quoted(self.name(u)), quoted(self.name(v)));
        columns_flag([u, v]) + if self.line.is_some() { &names } else { "" }
    }
}

/// The column that `flag` asks for, by its number from 1 or by its name.
pub(crate) fn find_column(
    flag: &str,
    asked: &str,
    names: &[String],
    width: usize,
) -> Result<usize> {
    let place = asked.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
    let exact = || names.iter().position(|name| name == asked);
    let loose = || names.iter().position(|name| simplified(name) == simplified(asked));
    place.filter(|&place| place < width).or_else(exact).or_else(loose).ok_or_else(|| {
        let name = |at: usize| names.get(at).map_or((at + 1).to_string(), |name| quoted(name));
        let all = (0..width.min(12)).map(name).collect::<Vec<_>>().join(", ");
        Fault::malformed(format!("{flag}: there is no {} among the columns {all}", quoted(asked)))
    })
}

/// The rows above the header are titles.
fn header_place(rows: &[Row], options: &ReadOptions) -> Result<Option<usize>> {
    let top = &rows[..rows.len().min(MOST_TITLE_ROWS)];
    if let Some(place) = top.iter().position(|row| is_asked_for(row, options)) {
        return Ok(Some(place));
    }
    if let Some(place) = naming_ends(rows) {
        return Ok(Some(place));
    }
    if is_of_pandas(rows) {
        return Ok(Some(0));
    }
    let Some(place) = (0..top.len()).rev().find(|&place| is_above_figures(rows, place)) else {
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
    let has = |name: &String| row.cells.iter().any(|cell| simplified(cell) == simplified(name));
    names.peek().is_some() && names.all(has)
}

/// The first row that reads like `source,target`, unless edges stand above it.
fn naming_ends(rows: &[Row]) -> Option<usize> {
    let top = rows.iter().take(MOST_TITLE_ROWS).enumerate().filter(|(_, row)| !row.has_attributes);
    let mut named = top.filter_map(|(at, row)| Some((at, row, *named_pairs(&row.cells).first()?)));
    let (at, row, (ends, naming)) = named.find(|&(at, row, (ends, naming))| {
        naming > Naming::Sides || (at == 0 && row.get(ends[0]).len() > 3 && !has_figure_as_end(row))
    })?;
    let is_edge = |above: &Row| {
        let is_numbered = ends.iter().all(|&end| is_whole(above.get(end)));
        above.filled() > 1 && above.width == row.width && (is_numbered || recurs(rows, above, ends))
    };
    // As `node3` below `node1`, or `w` below `u`.
    let stem = |cell: &str| (cell.len() > 1).then(|| cell.replace(char::is_numeric, ""));
    let is_like =
        |next: &Row| stem(next.get(ends[0])) == stem(row.get(ends[0])) && !next.is_numeric_in(ends);
    let are_labels = recurs(rows, row, ends) || rows.get(at + 1).is_some_and(is_like);
    let is_header = (naming == Naming::Ends || !are_labels) && !rows[..at].iter().any(is_edge);
    is_header.then_some(at)
}

/// Whether the first row is of another width than all below, and counts their vertices and them.
fn is_counts(rows: &[Row], is_whole_table: bool) -> bool {
    let [row, below @ ..] = rows else { return false };
    let may_count =
        |m| counts_rows(m, below.len()) || (!is_whole_table && 2 * m as usize > below.len());
    let labels: FxHashSet<_> = below.iter().flat_map(|row| [row.get(0), row.get(1)]).collect();
    let mut numbers = row.cells.iter().map_while(|cell| plain(cell));
    numbers.next().is_some_and(|n| n as usize >= labels.len())
        && numbers.any(may_count)
        && below.iter().all(|other| other.width != row.width)
}

/// A file may list both directions of an edge that it counts once.
pub(super) fn counts_rows(number: u32, rows: usize) -> bool {
    number > 1 && [number as usize, 2 * number as usize].contains(&rows)
}

/// pandas calls its index nothing, and unnamed columns 0, 1 and so on.
fn is_of_pandas(rows: &[Row]) -> bool {
    let [first, below @ ..] = rows else { return false };
    let is_numbered = first.cells.iter().enumerate().all(|(at, cell)| *cell == at.to_string());
    let is_text =
        |at: usize| below.iter().all(|row| !row.get(at).is_empty() && !is_whole(row.get(at)));
    let has_index = first.get(0).is_empty() && below.iter().all(|row| !row.get(0).is_empty());
    !below.is_empty() && (has_index || (is_numbered && (0..first.width).any(is_text)))
}

/// Whether the row has a word above a column of numbers or dates, and no edge stands above it.
fn is_above_figures(rows: &[Row], place: usize) -> bool {
    let (above, row, below) = (&rows[..place], &rows[place], &rows[place + 1..]);
    let could_be_edge = |row: &&Row| row.width == width_of(below);
    let is_edge = |row: &Row| row.has_attributes || recurs(rows, row, [0, 1]);
    let is_top_of = |column: usize| {
        let is_data = |other: &Row| {
            is_figure(other.get(column)) || (has_figure_as_end(other) && has_figure_as_end(row))
        };
        heads_figures(row, below, column) && !above.iter().filter(could_be_edge).any(is_data)
    };
    row.filled() > 1
        && (0..row.cells.len()).any(is_top_of)
        && !rows[..=place].iter().filter(could_be_edge).any(is_edge)
}

fn width_of(rows: &[Row]) -> usize {
    rows.iter().find(|row| row.filled() > 1).map_or(2, |row| row.width)
}

fn has_figure_as_end(row: &Row) -> bool {
    is_figure(row.get(0)) || is_figure(row.get(1))
}

fn heads_figures(row: &Row, below: &[Row], column: usize) -> bool {
    let has_value = |cell: &&str| !is_missing(cell) && !["", "inf", "Inf"].contains(cell);
    let values = || below.iter().map(|row| row.get(column)).filter(has_value);
    let name = row.get(column);
    has_value(&name)
        && !is_figure(name)
        && values().all(is_figure)
        && is_most(values().count(), below.len())
}

/// Whether no cell of the first row comes back, and two are usual names of columns, or are spelled
/// unlike all below them.
fn stands_out(rows: &[Row]) -> bool {
    let [first, below @ ..] = rows else { return false };
    let classes = [char::is_uppercase, char::is_lowercase, char::is_numeric];
    let spelling = |cell: &str| classes.map(|class| cell.contains(class));
    let is_name = |&(column, cell): &(usize, &String)| {
        let is_unlike =
            |row: &Row| column < row.width && spelling(row.get(column)) != spelling(cell);
        is_column_name(cell) || (below.len() > 1 && below.iter().all(is_unlike))
    };
    let is_new = |cell: &String| {
        let mut others = below.iter().filter(|row| row.cells != first.cells);
        cell.is_empty() || (!is_figure(cell) && others.all(|row| !row.cells.contains(cell)))
    };
    !below.is_empty()
        && !first.has_attributes
        && first.cells.iter().all(is_new)
        && first.cells.iter().enumerate().filter(is_name).count() >= 2
}

/// Whether a word of `row` is an end of another row. A copy of the row does not count, as files
/// that were joined repeat their header.
fn recurs(rows: &[Row], row: &Row, ends: [usize; 2]) -> bool {
    let others = || rows.iter().filter(|other| other.cells != row.cells && other.filled() > 1);
    let mut words = ends.iter().map(|&end| row.get(end)).filter(|cell| !cell.is_empty());
    words.any(|word| !is_figure(word) && others().any(|o| ends.iter().any(|&at| o.get(at) == word)))
}

/// The last comment above `body_line` that names each column.
fn in_comment(
    sample: &Sample<'_>,
    body_line: u64,
    width: usize,
    options: &ReadOptions,
) -> Option<Row> {
    let lines: Vec<_> = (sample.first_line..body_line).zip(sample.head.lines()).collect();
    lines.into_iter().rev().take(MOST_TITLE_ROWS).find_map(|(at, line)| {
        let names = line.trim_start().strip_prefix(MARKS)?.trim_start_matches(['#', '%', ' ']);
        let mut cells = Cells::new(sample.delimiter);
        let row = cells.feed(names).ok().map(|_| Row::new(at, &cells))?;
        // Any sentence of the right length would pass for names apart by spaces.
        let is_no_sentence = (sample.delimiter != SPACE && width > 2)
            || is_asked_for(&row, options)
            || named_pairs(&row.cells).iter().any(|([u, v], _)| u + 1 == *v);
        let has_words = !row.cells.iter().any(|cell| is_figure(cell));
        (row.width == width && has_words && is_no_sentence).then_some(row)
    })
}

/// R leaves the column of row names out of its header.
fn has_row_names(rows: &[Row]) -> bool {
    let first = rows.iter().map(|row| row.get(0));
    let number = |row: &Row, column| row.get(column).parse::<u32>().ok().map(u64::from);
    // A path or a ring counts its rows too, in two columns.
    let steps = rows.iter().filter(|row| number(row, 0).map(|u| u + 1) == number(row, 1)).count();
    let leads_names =
        |row: &Row| is_whole(row.get(0)) && !is_numeric(row.get(1)) && !is_numeric(row.get(2));
    (count_up(first.clone()) && steps + 1 < rows.len())
        || (all_differ(first) && rows.iter().all(leads_names))
}

/// The doubt about a row at the top, which if it is no edge would do what `reading` says.
pub(super) fn header_or_edge(ends: [&str; 2], reading: &str) -> Fault {
    let [u, v] = ends.map(quoted);
    let readings = [(reading, "--header"), ("be an edge", "--no-header")];
    doubt(&format!("the row of {u} and {v}"), &readings)
}
