//! Numbers in text, read without allocating.

use super::error::{Result, fault, quoted};

/// The digits that `bytes` begins with, and what follows. Leading zeros and ten digits or more are
/// left to the slow paths, so the number prints as it was written.
#[inline]
fn leading(bytes: &[u8]) -> Option<(u32, &[u8])> {
    let (mut value, mut length) = (0u32, 0);
    while let Some(digit) =
        bytes.get(length).map(|byte| byte.wrapping_sub(b'0')).filter(|&d| d < 10)
    {
        value = value.wrapping_mul(10).wrapping_add(u32::from(digit));
        length += 1;
    }
    let plain = length == 1 || ((2..10).contains(&length) && bytes[0] != b'0');
    plain.then(|| (value, &bytes[length..]))
}

/// The value of a label that is a small number in its plain spelling.
#[inline]
pub(super) fn plain(label: &str) -> Option<u32> {
    leading(label.as_bytes()).filter(|(_, rest)| rest.is_empty()).map(|(value, _)| value)
}

/// The fast path: a line of `width` cells, which are two plain numbers and perhaps a weight. A
/// space as the `separator` also stands for a tab.
#[inline]
pub(super) fn plain_edge(line: &str, separator: u8, width: usize) -> Option<(u32, u32)> {
    let separates = |byte: u8| byte == separator || (separator, byte) == (b' ', b'\t');
    let in_weight = |byte: &u8| matches!(byte, b'0'..=b'9' | b'.' | b'-' | b'e');
    let (u, [gap, rest @ ..]) = leading(line.as_bytes())? else { return None };
    let (v, rest) = leading(rest).filter(|_| separates(*gap))?;
    let is_plain = match rest {
        [] => width == 2,
        [gap, weight @ ..] => {
            width == 3 && separates(*gap) && !weight.is_empty() && weight.iter().all(in_weight)
        }
    };
    is_plain.then_some((u, v))
}

pub(super) fn is_whole(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}

/// Whether a cell is a number of any kind, with a decimal point or comma.
pub(super) fn is_numeric(word: &str) -> bool {
    is_whole(word)
        || (word.bytes().any(|byte| byte.is_ascii_digit())
            && word.replacen(',', ".", 1).parse::<f64>().is_ok())
}

/// An entry of a matrix, or a weight.
pub(super) fn value(word: &str) -> Result<f64> {
    let parsed = word.parse().or_else(|_| word.replacen(',', ".", 1).parse());
    parsed.map_err(|_| fault!("expected a value, found {}", quoted(word)))
}

/// A count or a vertex number. One too large for 64 bits saturates, and so meets a limit.
pub(super) fn whole(word: Option<&str>, what: &str) -> Result<u64> {
    match word {
        Some(word) if is_whole(word) => Ok(word.parse().unwrap_or(u64::MAX)),
        Some(word) => Err(fault!("expected {what}, found {}", quoted(word))),
        None => Err(fault!("expected {what}, but the line is cut short")),
    }
}

/// The value of a whole number, which may also be written as `2.0` or `2e+00`.
pub(super) fn whole_value(cell: &str) -> Option<i64> {
    let is_whole = |value: &f64| value.fract() == 0.0 && value.abs() < 1e15;
    cell.parse().ok().or_else(|| cell.parse().ok().filter(is_whole).map(|value| value as i64))
}

/// Whether a cell is a number, or a date or a time of day in digits.
pub(super) fn is_figure(cell: &str) -> bool {
    let in_date = |byte: u8| byte.is_ascii_digit() || b"-/:.+ TZAPMUC".contains(&byte);
    let may_be_date =
        || cell.starts_with(|c: char| c.is_ascii_digit()) && cell.bytes().all(in_date);
    if is_whole(cell) || !may_be_date() {
        return is_numeric(cell);
    }
    let groups = cell.split(|c: char| !c.is_ascii_digit()).map(str::len);
    match groups.take(3).collect::<Vec<_>>()[..] {
        _ if is_numeric(cell) => true,
        [4, 1 | 2, 1 | 2] | [1 | 2, 1 | 2, 4] => true,
        [4, 2] => cell.contains('-'),
        [1 | 2, 1 | 2, ..] => cell.contains([':', '/']) && cell.matches('.').count() < 2,
        _ => false,
    }
}

/// Whether there are a few cells, and they count up from 0 or 1.
pub(super) fn count_up<'c>(cells: impl Iterator<Item = &'c str> + Clone) -> bool {
    let from = |first: usize| (first..).zip(cells.clone()).all(|(at, cell)| cell.parse() == Ok(at));
    cells.clone().count() >= 3 && (from(0) || from(1))
}
