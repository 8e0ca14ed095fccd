//! Matrix Market: a square matrix whose entries are edges. Rows are numbered from 1.

use super::builder::Builder;
use super::error::{Fault, Result, bail};
use super::foreign::begins;
use super::number::{plain_edge, value, whole};
use super::text::{Text, is_filled};
use super::{Input, ReadOptions};

pub(super) fn is_banner(line: &str) -> bool {
    let line = line.trim_start();
    line.starts_with('%') && begins(line.trim_start_matches('%'), "MatrixMarket")
}

/// What the first line says. The default suits the files that lack one.
#[derive(Default)]
struct Banner {
    dense: bool,
    /// For a dense matrix that lists only its lower triangle: how far below the diagonal it starts.
    triangle: Option<u64>,
}

impl Banner {
    fn parse(line: &str) -> Result<Self> {
        let line = line.to_ascii_lowercase();
        let words: Vec<_> = line.split_whitespace().skip(1).take(4).collect();
        let ["matrix", layout @ ("coordinate" | "array"), _, symmetry] = words[..] else {
            bail!("expected \"%%MatrixMarket matrix coordinate FIELD SYMMETRY\"");
        };
        let triangle = (symmetry != "general").then_some(u64::from(symmetry == "skew-symmetric"));
        Ok(Self { dense: layout == "array", triangle })
    }

    /// The graph without its edges, its number of vertices, and how many entries follow.
    fn sizes(&self, line: &str, options: &ReadOptions) -> Result<(Builder, u64, u64)> {
        let mut words = line.trim_start().trim_start_matches('%').split_whitespace();
        let size = whole(words.next(), "the number of rows")?;
        let columns = whole(words.next(), "the number of columns")?;
        let graph = Builder::numbered(size, Some(1), options)?;
        if size != columns {
            bail!("the matrix is {size} by {columns}, but a graph's is square");
        }
        let entries = match (self.dense, self.triangle) {
            (false, _) => {
                options.allow_edges(whole(words.next(), "the number of entries")?)?.into()
            }
            (true, None) => size * size,
            (true, Some(below)) => size * (size + 1) / 2 - below * size,
        };
        Ok((graph, size, entries))
    }
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Input> {
    let (mut banner, size_line) = (Banner::default(), size_line(text)?);
    while text.line() < size_line
        && let Some((at, line)) = text.next_line()?
    {
        if is_banner(line) {
            banner = Banner::parse(line).map_err(|fault| fault.at(at))?;
        }
    }
    let parse = |line: &str| Some(banner.sizes(line, options));
    let (_, (mut graph, size, stated)) = text.header("ROWS COLUMNS ENTRIES", parse)?;
    graph.set_two_way(banner.triangle.is_some());
    // A dense matrix is listed column by column.
    let top = |column| banner.triangle.map_or(1, |below| column + below);
    let mut places = (1..=size).flat_map(|v| (top(v)..=size).map(move |u| (u, v)));
    let (mut entries, mut has_zeros) = (0, false);
    text.for_each_line(|_, line| {
        if is_comment(line) {
            return Ok(());
        }
        entries += 1;
        if !banner.dense
            && let Some((u, v)) = plain_edge(line, b' ', 2)
        {
            return graph.add_numbers(u.into(), v.into());
        }
        let mut words = line.split_ascii_whitespace();
        let (u, v) = match banner.dense {
            true => places.next().unwrap_or((1, size + 1)),
            false => (whole(words.next(), "a row")?, whole(words.next(), "a column")?),
        };
        // A value has a real part, and perhaps an imaginary one.
        let mut is_zero = words.clone().next().is_some();
        for part in words {
            let part = value(part)?;
            graph.weighted |= part != 0.0 && part != 1.0;
            is_zero &= part == 0.0;
        }
        has_zeros |= is_zero && !banner.dense && u != v;
        if is_zero && banner.dense { Ok(()) } else { graph.add_numbers(u, v) }
    })?;
    if entries != stated && !options.ignore_counts {
        return Err(Fault::counts("entries", stated, entries).at(size_line));
    }
    let arcs = graph.edges().iter().filter(|(u, v)| u != v).count();
    let mut input = graph.finish()?;
    let one_way = arcs < 2 * input.instance.graph().edge_count();
    input.note_ignored(banner.triangle.is_none() && one_way, false);
    if has_zeros {
        input.notes.push("entries that are listed with the value 0 were read as edges".into());
    }
    Ok(input)
}

/// The number of the first line that is no comment. Some collections have the sizes in the comment
/// above it: that holds if the entries fit them, and do not fit the line.
fn size_line(text: &mut Text) -> Result<u64> {
    const ENTRIES_SEEN: usize = 32;
    let first_line = text.line();
    let lines: Vec<_> = text.peek(ENTRIES_SEEN, |line| !is_comment(line))?.lines().collect();
    let first = lines.iter().position(|line| !is_comment(line)).unwrap_or(lines.len());
    let numbers = |at: usize| -> Vec<u64> {
        let words = lines[at].trim_start().trim_start_matches('%').split_whitespace();
        words.map_while(|word| word.parse().ok()).take(4).collect()
    };
    let holds_sizes = |at: usize| {
        let [rows, columns, _] = numbers(at)[..] else { return false };
        let mut entries = (first.max(at + 1)..lines.len()).filter(|&at| !is_comment(lines[at]));
        rows == columns && entries.all(|at| numbers(at).iter().take(2).all(|&end| end <= rows))
    };
    let is_sparse = !lines.first().is_some_and(|banner| banner.to_lowercase().contains("array"));
    let comment = lines[..first].iter().rposition(|line| is_filled(line));
    let is_entry = is_sparse && first < lines.len() && !holds_sizes(first);
    Ok(first_line + comment.filter(|&at| is_entry && holds_sizes(at)).unwrap_or(first) as u64)
}

fn is_comment(line: &str) -> bool {
    matches!(line.trim_start().bytes().next(), None | Some(b'%'))
}
