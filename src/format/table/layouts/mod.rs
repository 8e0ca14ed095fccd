//! The ways in which a table can hold a graph. Each makes a [`Claim`] on the first rows, and the
//! one that wins reads them all.

mod edges;
mod lists;
mod matrix;
mod transposed;
mod vertices;

use self::edges::Edges;
use self::lists::Lists;
use self::matrix::Matrix;
use super::collector::Collector;
use super::doubt::doubt;
use super::header::Header;
use super::rows::body::Body;
use super::rows::sample::Sample;
use crate::format::error::Result;
use crate::format::{Format, ReadOptions};

pub(super) trait Layout {
    /// Streams all rows into `table`.
    fn read(self: Box<Self>, body: &mut Body<'_>, table: &mut Collector<'_>) -> Result<()>;
}

/// What the first rows say for a layout.
enum Claim {
    None,
    /// They fit it, but no better than they fit edges. With what a row would be, and the flags.
    Possible(&'static str, String),
    Clear(Box<dyn Layout>),
}

/// Any rows could be edges, so edges win only where no other layout has a claim.
pub(super) fn choose(
    sample: &Sample<'_>,
    format: Option<Format>,
    options: &ReadOptions,
) -> Result<Box<dyn Layout>> {
    let header = Header::find(sample, options);
    let edges = |header: Result<Header>| Edges::of(sample, header?, options);
    match format {
        Some(Format::AdjacencyMatrix) => return Ok(Box::new(Matrix::of(sample, options))),
        Some(Format::AdjacencyList) => return Ok(Box::new(Lists::of(sample, header, options)?)),
        _ if options.columns.is_some() || sample.comments.is_konect => {
            return Ok(Box::new(edges(header)?));
        }
        _ => {}
    }
    let claims = [
        matrix::claim(sample, options),
        Ok(transposed::claim(sample)),
        lists::claim(sample, header.as_ref().ok()),
        Ok(vertices::claim(sample, header.as_ref().ok())),
    ];
    let mut readings = Vec::new();
    for claim in claims {
        match claim? {
            Claim::None => {}
            Claim::Possible(reading, flags) => readings.push((reading, flags)),
            Claim::Clear(layout) => return Ok(layout),
        }
    }
    if readings.is_empty() {
        return Ok(Box::new(edges(header)?));
    }
    let flags = edges(header).map_or("--columns names the ends".into(), |edges| edges.flags());
    readings.push(("hold one edge", flags));
    Err(doubt("a row", &readings).at(sample.below_titles().first().unwrap_or(&sample.rows[0]).line))
}
