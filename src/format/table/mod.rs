//! Edge lists, CSV, TSV and sheets. docs/tables.md states each rule in a sentence.
//!
//! | question | answered in |
//! | --- | --- |
//! | What are the rows and their cells? | `delimiter`, `comments`, `cells` |
//! | Is a row part of a matrix, a list of neighbours, or an edge? | `matrix`, `lists`, `transposed`, `edges` |
//! | Which row names the columns? | `header`, `names` |
//! | Which two columns hold the ends? | `ends`, `column` |
//!
//! The rules are tried on a `sample` of the first rows. The layout that fits then streams the
//! `body` into a graph, the `result` is looked at, and the `report` says what was done.

mod body;
pub(super) mod cells;
mod column;
mod comments;
pub(super) mod delimiter;
mod edges;
mod ends;
mod header;
mod lists;
mod matrix;
pub(super) mod names;
mod report;
mod result;
mod sample;
mod transposed;

use self::body::Body;
use self::edges::Edges;
use self::header::Header;
use self::matrix::Matrix;
pub(crate) use self::report::Report;
use self::sample::Sample;
use super::columns::columns_flag;
use super::error::{Fault, Result};
use super::text::Text;
use super::{Format, Input, ReadOptions};

/// What else than an edge a row may be, each with the flags that say so.
type Readings = Vec<(&'static str, String)>;

/// With no `format`, the delimiter is told by content.
pub(super) fn read(
    text: &mut Text,
    format: Option<Format>,
    options: &ReadOptions,
) -> Result<Input> {
    let (sample, mut body) = Body::open(text, format, options)?;
    read_rows(&sample, format, &mut body)
        .map_err(|fault| fault.at(sample.below_titles()[0].line))?;
    body.finish()
}

/// Any rows could be edges, so they are edges only where no other layout fits.
fn read_rows(sample: &Sample<'_>, format: Option<Format>, body: &mut Body<'_>) -> Result<()> {
    let (matrix, readings) = (Matrix::of(sample), &mut Readings::new());
    match format {
        Some(Format::AdjacencyMatrix) => return matrix.read(body),
        Some(Format::Transposed) => return transposed::read(sample, body),
        Some(Format::AdjacencyList) => return lists::read(&Header::find(sample)?, None, body),
        _ if sample.options.columns.is_some() || body.comments.is_konect => {
            return Edges::of(&Header::find(sample)?, body.comments.is_konect)?.read(body);
        }
        _ if matrix.fits(readings)? => return matrix.read(body),
        _ if transposed::fits(sample, readings) => return transposed::read(sample, body),
        _ => {}
    }
    let header = Header::find(sample)?;
    if let Some(style) = lists::fit(&header, readings) {
        return lists::read(&header, Some(style), body);
    }
    let flags = match Edges::of(&header, false) {
        edges if readings.is_empty() => return edges?.read(body),
        Ok(Edges { unsettled: Some(rules), .. }) => rules.offers(Vec::new()),
        edges => columns_flag(edges.map_or([0, 1], |edges| edges.ends)),
    };
    readings.push(("hold one edge", flags));
    Err(Fault::doubt("a row", readings))
}

/// Whether `part` is more than half of `all`.
fn is_most(part: usize, all: usize) -> bool {
    2 * part > all
}
