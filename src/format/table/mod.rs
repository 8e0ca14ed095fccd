//! Edge lists, CSV, TSV and sheets. docs/tables.md states each rule in a sentence.
//!
//! | question | answered in |
//! | --- | --- |
//! | What are the rows and their cells? | `delimiter`, `comments`, `cells` |
//! | Is a row part of a matrix, a list of neighbours, or an edge? | `matrix`, `lists`, `transposed`, `edges` |
//! | Which row names the columns? | `header`, `names` |
//! | Which two columns hold the ends? | `ends`, `column` |
//! | Which cells stand for no vertex? | `missing` |
//!
//! The rules are tried on a `sample` of the first rows. The layout that fits then streams the
//! `body` into a graph, the `result` is looked at, and the `report` says what was done.

mod body;
mod cells;
mod column;
mod comments;
mod delimiter;
mod edges;
mod ends;
mod header;
mod lists;
mod matrix;
mod missing;
mod names;
mod report;
mod result;
mod sample;
mod transposed;

use self::body::Body;
pub(super) use self::cells::{Cells, SPACE};
pub(super) use self::delimiter::{declared_delimiter, likely_delimiter};
use self::edges::Edges;
use self::header::Header;
pub(super) use self::header::find_column;
use self::lists::Lists;
use self::matrix::Matrix;
pub(super) use self::missing::NOT_CALCULATED;
pub(super) use self::names::{is_column_name, names_two_ends, words};
pub(crate) use self::report::Report;
use self::sample::Sample;
pub(super) use self::sample::count_up;
use self::transposed::Transposed;
use super::error::{Fault, Result};
use super::text::Text;
use super::{Format, Input, ReadOptions};

trait Layout {
    /// Streams all rows into the graph.
    fn read(self: Box<Self>, body: &mut Body<'_>) -> Result<()>;
}

/// Whether the first rows fit a layout.
enum Fit {
    No,
    /// They fit edges as well. With what a row would be, and the flags that say so.
    Also(&'static str, String),
    Only(Box<dyn Layout>),
}

/// With no `format`, the delimiter is told by content.
pub(super) fn read(
    text: &mut Text,
    format: Option<Format>,
    options: &ReadOptions,
) -> Result<Input> {
    let sample = Sample::take(text, format, options)?;
    let top_line = sample.below_titles().first().unwrap_or(&sample.rows[0]).line;
    let layout = choose_layout(&sample, format, options).map_err(|fault| fault.at(top_line))?;
    let (cells, comments) = (Cells::new(sample.delimiter), sample.comments);
    let mut body = Body::new(text, cells, comments, options);
    layout.read(&mut body)?;
    body.finish()
}

/// Any rows could be edges, so they are edges only where no other layout fits.
fn choose_layout(
    sample: &Sample<'_>,
    format: Option<Format>,
    options: &ReadOptions,
) -> Result<Box<dyn Layout>> {
    let header = Header::find(sample, options);
    let edges = || Edges::of(sample, header.clone()?, options);
    let fits = match format {
        Some(Format::AdjacencyMatrix) => return Ok(Box::new(Matrix::of(sample, options))),
        Some(Format::AdjacencyList) => return Ok(Box::new(Lists::of(sample, &header?, options)?)),
        Some(Format::Transposed) => return Ok(Box::new(Transposed::of(sample))),
        _ if options.columns.is_some() || sample.comments.is_konect => Vec::new(),
        _ => {
            let lists = header.as_ref().map_or(Fit::No, |header| lists::fit(sample, header));
            vec![matrix::fit(sample, options)?, transposed::fit(sample), lists]
        }
    };
    let mut readings = Vec::new();
    for fit in fits {
        match fit {
            Fit::No => {}
            Fit::Also(reading, flags) => readings.push((reading, flags)),
            Fit::Only(layout) => return Ok(layout),
        }
    }
    if readings.is_empty() {
        return Ok(Box::new(edges()?));
    }
    let flags = |edges: Edges| {
        edges.unsettled.map_or(columns_flag(edges.ends), |rules| rules.offers(Vec::new()))
    };
    readings.push(("hold one edge", edges().map_or(columns_flag([0, 1]), flags)));
    Err(doubt("a row", &readings))
}

/// A refusal that reads "SUBJECT may READING (FLAGS) or READING (FLAGS)".
fn doubt(subject: &str, readings: &[(&str, impl AsRef<str>)]) -> Fault {
    let offers = readings.iter().map(|(reading, flags)| format!("{reading} ({})", flags.as_ref()));
    Fault::ambiguous(format!("{subject} may {}", offers.collect::<Vec<_>>().join(" or ")))
}

fn columns_flag([u, v]: [usize; 2]) -> String {
    format!("--columns {},{}", u + 1, v + 1)
}

/// Whether `part` is more than half of `all`.
fn is_most(part: usize, all: usize) -> bool {
    2 * part > all
}
