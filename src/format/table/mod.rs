//! Edge lists, CSV, TSV and sheets. docs/formats.md states the rule by which a table is read.
//!
//! 1. `sample` takes the first rows, with the help of `delimiter` and `comments`.
//! 2. `matrix`, `transposed` and `lists` each say whether the sample has their layout. If none
//!    does, a row is an edge: `top` finds the `header`, and `ends` weighs each `pair` of `column`s.
//! 3. The layout's reader streams the `body`. What the sample left open is then held against the
//!    whole graph, in `ends`, `first_row` and `missing`, and `report` says what was done.

mod body;
mod cells;
mod column;
mod comments;
mod delimiter;
mod edges;
mod ends;
mod first_row;
mod header;
mod lists;
mod matrix;
mod missing;
mod names;
mod pair;
mod report;
mod sample;
mod top;
mod transposed;

pub(super) use names::names_two_ends;
pub(crate) use report::Report;
pub(super) use {
    cells::{Cells, SPACE},
    delimiter::{declared_delimiter, likely_delimiter},
    names::is_column_name,
};

use self::body::{Body, Table};
use self::edges::Edges;
use self::lists::Lists;
use self::matrix::Matrix;
use self::sample::Sample;
use self::transposed::Transposed;
use super::error::Result;
use super::text::Text;
use super::{Format, Input, ReadOptions};

enum Layout {
    Edges(Box<Edges>),
    Lists(Lists),
    Matrix(Matrix),
    Transposed(Transposed),
}

/// With no `format`, the delimiter is told by content.
pub(super) fn read(
    text: &mut Text,
    format: Option<Format>,
    options: &ReadOptions,
) -> Result<Input> {
    let sample = Sample::take(text, format, options)?;
    let layout = Layout::of(&sample, format, options)?;
    let mut table = Table::new(options, &sample.comments);
    let (delimiter, comments) = (sample.delimiter, sample.comments);
    let mut body = Body::new(text, delimiter, comments);
    match layout {
        Layout::Edges(edges) => edges.read(&mut body, &mut table),
        Layout::Lists(lists) => lists.read(&mut body, &mut table),
        Layout::Matrix(matrix) => matrix.read(&mut body, &mut table),
        Layout::Transposed(transposed) => transposed.read(&mut body, &mut table),
    }?;
    table.finish(body)
}

impl Layout {
    fn of(sample: &Sample<'_>, format: Option<Format>, options: &ReadOptions) -> Result<Self> {
        match format {
            Some(Format::AdjacencyMatrix) => return Ok(Self::Matrix(Matrix::of(sample, options))),
            Some(Format::AdjacencyList) => return Lists::of(sample, options).map(Self::Lists),
            _ => {}
        }
        if options.columns.is_none() && !sample.comments.is_konect {
            if let Some(matrix) = Matrix::recognise(sample, options)? {
                return Ok(Self::Matrix(matrix));
            }
            if let Some(transposed) = Transposed::recognise(sample) {
                return Ok(Self::Transposed(transposed));
            }
            if let Some(lists) = Lists::recognise(sample, options)? {
                return Ok(Self::Lists(lists));
            }
        }
        Edges::of(sample, options).map(|edges| Self::Edges(Box::new(edges)))
    }
}
