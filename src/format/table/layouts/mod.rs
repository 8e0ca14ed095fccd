//! The ways in which a table can hold a graph, each with its reader.

mod edges;
mod lists;
mod matrix;
mod transposed;

use self::edges::Edges;
use self::lists::Lists;
use self::matrix::Matrix;
use self::transposed::Transposed;
use super::collector::Collector;
use super::rows::body::Body;
use super::rows::sample::Sample;
use crate::format::error::Result;
use crate::format::{Format, ReadOptions};

pub(super) enum Layout {
    Edges(Box<Edges>),
    Lists(Lists),
    Matrix(Matrix),
    Transposed(Transposed),
}

impl Layout {
    /// Any rows could be edges, so the other layouts are asked first. Each takes the table if the
    /// evidence for it is clear, refuses it if edges are as likely, and passes otherwise.
    pub fn of(sample: &Sample<'_>, format: Option<Format>, options: &ReadOptions) -> Result<Self> {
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

    pub fn read(self, body: &mut Body<'_>, table: &mut Collector<'_>) -> Result<()> {
        match self {
            Self::Edges(edges) => edges.read(body, table),
            Self::Lists(lists) => lists.read(body, table),
            Self::Matrix(matrix) => matrix.read(body, table),
            Self::Transposed(transposed) => transposed.read(body, table),
        }
    }
}
