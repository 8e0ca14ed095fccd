//! Matrix Market: a square matrix whose entries are edges. Rows are numbered from 1.

use super::error::{Fault, Result};
use super::number::{plain_pair, value, whole};
use super::numbered::Numbered;
use super::text::{Text, is_filled};
use super::{Input, ReadOptions};

pub(super) fn is_banner(line: &str) -> bool {
    let start = line.trim_start().strip_prefix('%').map(|rest| rest.trim_start_matches('%'));
    start
        .and_then(|rest| rest.get(..12))
        .is_some_and(|word| word.eq_ignore_ascii_case("MatrixMarket"))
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
            let cause = "expected \"%%MatrixMarket matrix coordinate FIELD SYMMETRY\"";
            return Err(Fault::malformed(cause));
        };
        let triangle = (symmetry != "general").then_some(u64::from(symmetry == "skew-symmetric"));
        Ok(Self { dense: layout == "array", triangle })
    }
}

struct Matrix<'a> {
    banner: Banner,
    size: u64,
    edges: Numbered<'a>,
    stated: u64,
    entries: u64,
    /// The row and column of a dense matrix's next entry.
    next: (u64, u64),
    loops: u64,
    weighted: bool,
    zeros: bool,
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Input> {
    let mut banner = Banner::default();
    let size_line = size_line(text)?;
    let mut matrix = loop {
        match text.next_line()? {
            Some((at, line)) if at == size_line => {
                let line = line.trim_start().trim_start_matches('%');
                break Matrix::new(banner, line, options).map_err(|fault| fault.at(at))?;
            }
            Some((at, line)) if is_banner(line) => {
                banner = Banner::parse(line).map_err(|fault| fault.at(at))?;
            }
            Some(_) => {}
            None => return Err(Fault::malformed("there is no line \"ROWS COLUMNS ENTRIES\"")),
        }
    };
    while let Some((at, line)) = text.next_line()? {
        if !is_comment(line) {
            matrix.add(line).map_err(|fault| fault.at(at))?;
        }
    }
    if matrix.entries != matrix.stated && !options.ignore_counts {
        return Err(Fault::counts("entries", matrix.stated, matrix.entries).at(size_line));
    }
    let arcs = matrix.edges.added() - matrix.loops;
    let mut input = matrix.edges.finish();
    let one_way = arcs < 2 * input.instance.graph().edge_count() as u64;
    input.note_ignored(matrix.banner.triangle.is_none() && one_way, matrix.weighted);
    if matrix.zeros {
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

impl<'a> Matrix<'a> {
    fn new(banner: Banner, size_line: &str, options: &'a ReadOptions) -> Result<Self> {
        let mut words = size_line.split_whitespace();
        let size = whole(words.next(), "the number of rows")?;
        let columns = whole(words.next(), "the number of columns")?;
        let edges = Numbered::new(size, options)?.counting_from(1);
        if size != columns {
            let cause = format!("the matrix is {size} by {columns}, but a graph's is square");
            return Err(Fault::malformed(cause));
        }
        let stated = match (banner.dense, banner.triangle) {
            (false, _) => {
                options.allow_edges(whole(words.next(), "the number of entries")?)?.into()
            }
            (true, None) => size * size,
            (true, Some(below)) => size * (size + 1) / 2 - below * size,
        };
        let next = (1 + banner.triangle.unwrap_or(0), 1);
        let (entries, loops, weighted, zeros) = Default::default();
        Ok(Self { banner, size, edges, stated, entries, next, loops, weighted, zeros })
    }

    fn add(&mut self, line: &str) -> Result<()> {
        self.entries += 1;
        let mut words = line.split_ascii_whitespace();
        let (row, column) = if self.banner.dense {
            if self.is_zero(words)? {
                self.advance();
                return Ok(());
            }
            self.advance()
        } else if let Some((row, column)) = plain_pair(line, b' ') {
            (row.into(), column.into())
        } else {
            let place = (whole(words.next(), "a row")?, whole(words.next(), "a column")?);
            self.zeros |= self.is_zero(words)? && place.0 != place.1;
            place
        };
        self.loops += u64::from(row == column);
        self.edges.add(row, column)
    }

    /// Whether there is a value, and its real and imaginary parts are 0.
    fn is_zero<'w>(&mut self, parts: impl Iterator<Item = &'w str>) -> Result<bool> {
        let mut zero = None;
        for part in parts {
            let value = value(part)?;
            self.weighted |= value != 0.0 && value != 1.0;
            zero = Some(zero.unwrap_or(true) && value == 0.0);
        }
        Ok(zero.unwrap_or(false))
    }

    /// A dense matrix is listed column by column.
    fn advance(&mut self) -> (u64, u64) {
        let (row, column) = self.next;
        self.next = match self.banner.triangle {
            _ if row < self.size => (row + 1, column),
            Some(below) => (column + 1 + below, column + 1),
            None => (1, column + 1),
        };
        (row, column)
    }
}
