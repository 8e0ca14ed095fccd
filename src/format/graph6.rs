//! graph6 and sparse6, the one-line formats of nauty: six bits to a character, from `?` up.

use super::builder::Builder;
use super::error::{Result, bail, fault};
use super::{Input, ReadOptions};

/// Whether the line is one of these graphs, as far as a glance can tell.
pub(super) fn resembles(line: &str) -> bool {
    let line = line.trim();
    let fits = |(vertices, data): (u64, &[u8])| data.len() as u128 == dense_length(vertices);
    without_header(line) != line
        || match line.strip_prefix(':') {
            Some(sparse) => split_size(sparse).is_ok(),
            None => split_size(line).is_ok_and(fits),
        }
}

pub(super) fn read(line: &str, options: &ReadOptions) -> Result<Input> {
    let line = without_header(line.trim());
    if line.starts_with(['&', ';']) {
        bail!(Unsupported, "digraph6 and incremental sparse6 are not read");
    }
    let sparse = line.strip_prefix(':');
    let (vertices, data) = split_size(sparse.unwrap_or(line))?;
    let mut graph = Builder::numbered(vertices, Some(0), options)?;
    match sparse {
        Some(_) => read_sparse(vertices, data, &mut graph)?,
        None => read_dense(vertices, data, &mut graph)?,
    }
    graph.finish()
}

fn without_header(line: &str) -> &str {
    line.strip_prefix(">>graph6<<").or_else(|| line.strip_prefix(">>sparse6<<")).unwrap_or(line)
}

/// The number of vertices, and the characters after it.
fn split_size(line: &str) -> Result<(u64, &[u8])> {
    if let Some(odd) = line.chars().find(|c| !('?'..='~').contains(c)) {
        bail!("{odd:?} is not a character of graph6 or sparse6");
    }
    let (size, data) = match line.as_bytes() {
        [b'~', b'~', rest @ ..] => rest.split_at_checked(6),
        [b'~', rest @ ..] => rest.split_at_checked(3),
        all => all.split_at_checked(1),
    }
    .ok_or_else(|| fault!("the line is cut short in its number of vertices"))?;
    Ok((size.iter().fold(0, |value, byte| value << 6 | u64::from(byte - b'?')), data))
}

fn dense_length(vertices: u64) -> u128 {
    (u128::from(vertices) * u128::from(vertices.saturating_sub(1)) / 2).div_ceil(6)
}

fn bits(data: &[u8]) -> impl Iterator<Item = bool> + '_ {
    data.iter().flat_map(|byte| (0..6).rev().map(move |place| (byte - b'?') >> place & 1 == 1))
}

/// A bit for each pair, column by column of the upper triangle.
fn read_dense(vertices: u64, data: &[u8], graph: &mut Builder) -> Result<()> {
    let needed = dense_length(vertices);
    if data.len() as u128 != needed {
        bail!(
            "{vertices} vertices take {needed} characters, but the line has {}: is it cut short?",
            data.len()
        );
    }
    let pairs = (1..vertices).flat_map(|v| (0..v).map(move |u| (u, v)));
    let mut edges = pairs.zip(bits(data)).filter(|&(_, bit)| bit);
    edges.try_for_each(|((u, v), _)| graph.add_numbers(u, v))
}

/// Each step is a bit that moves on to the next vertex, and a vertex: a later one to jump to, or
/// an earlier one that is a neighbour.
fn read_sparse(vertices: u64, data: &[u8], graph: &mut Builder) -> Result<()> {
    let width = (u64::BITS - vertices.saturating_sub(1).leading_zeros()).max(1) as usize;
    let (mut bits, mut current) = (bits(data), 0);
    let mut left = 6 * data.len();
    while left > width {
        current += u64::from(bits.next() == Some(true));
        let other = bits.by_ref().take(width).fold(0, |value, bit| value << 1 | u64::from(bit));
        if other.max(current) >= vertices {
            break;
        }
        left -= width + 1;
        if other > current {
            current = other;
        } else {
            graph.add_numbers(other, current)?;
        }
    }
    // Padding is all ones, after at most one zero. Some writers add whole characters of it.
    let mut rest = self::bits(data).skip(6 * data.len() - left + 1);
    if left >= 6 && !rest.all(|bit| bit) {
        bail!("the line is cut short, or names a vertex that does not exist");
    }
    Ok(())
}
