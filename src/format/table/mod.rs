//! Edge lists, CSV, TSV and sheets. docs/formats.md states the rule by which a table is read.
//!
//! | question | answered in |
//! | --- | --- |
//! | What are the rows and their cells? | `rows` |
//! | Is a row an edge, a list of neighbours, or part of a matrix? | `layouts` |
//! | Which row names the columns? | `header` |
//! | Which two columns hold the ends? | `ends` |
//! | Which cells stand for no vertex? | `missing` |
//!
//! The first rows answer them, or leave a `doubt`. The layout then streams all rows into the
//! `collector`, what the first rows left open is held against the whole graph, and the `report`
//! says what was done.

mod collector;
mod doubt;
mod ends;
mod header;
mod layouts;
mod missing;
mod report;
mod rows;

use self::collector::Collector;
pub(super) use self::header::names::{is_column_name, names_two_ends};
pub(crate) use self::report::Report;
use self::rows::body::Body;
pub(super) use self::rows::cells::{Cells, SPACE};
pub(super) use self::rows::delimiter::{declared_delimiter, likely_delimiter};
use self::rows::sample::Sample;
use super::error::Result;
use super::text::Text;
use super::{Format, Input, ReadOptions};

/// With no `format`, the delimiter is told by content.
pub(super) fn read(
    text: &mut Text,
    format: Option<Format>,
    options: &ReadOptions,
) -> Result<Input> {
    let sample = Sample::take(text, format, options)?;
    let layout = layouts::choose(&sample, format, options)?;
    let mut table = Collector::new(options, &sample.comments);
    let (delimiter, comments) = (sample.delimiter, sample.comments);
    let mut body = Body::new(text, delimiter, comments);
    layout.read(&mut body, &mut table)?;
    table.finish(body)
}
