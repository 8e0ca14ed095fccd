//! The flags that pick columns, in the table of a graph, of its costs, or of some of its vertices.

use super::error::{Result, fault, quoted};
use super::spelling::simplified;

/// Empty if the row ends before it.
pub(super) fn cell(row: &[String], column: usize) -> &str {
    row.get(column).map_or("", String::as_str)
}

/// The columns that `flag` asks for, each by its number from 1 or by its name.
pub(super) fn find_columns<const N: usize>(
    flag: &str,
    asked: &[String; N],
    names: &[String],
    width: usize,
) -> Result<[usize; N]> {
    let mut columns = [0; N];
    for (column, asked) in columns.iter_mut().zip(asked) {
        let place = asked.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
        let exact = || names.iter().position(|name| name == asked);
        let loose = || names.iter().position(|name| simplified(name) == simplified(asked));
        *column =
            place.filter(|&at| at < width).or_else(exact).or_else(loose).ok_or_else(|| {
                let all = Vec::from_iter((0..width.min(12)).map(|at| called(names, at))).join(", ");
                fault!("{flag}: there is no {} among the columns {all}", quoted(asked))
            })?;
    }
    Ok(columns)
}

/// A column's name in a message, or else its number.
pub(super) fn called(names: &[String], column: usize) -> String {
    names.get(column).map_or((column + 1).to_string(), |name| quoted(name))
}

/// The flag for each choice of columns, with their names if they have any.
pub(super) fn offers<const N: usize>(
    flag: &str,
    choices: impl IntoIterator<Item = [usize; N]>,
    names: &[String],
) -> String {
    let offer = |columns: [usize; N]| {
        let offer = format!("{flag} {}", columns.map(|at| (at + 1).to_string()).join(","));
        let named = columns.map(|at| called(names, at)).join(" and ");
        if names.is_empty() { offer } else { format!("{offer} ({named})") }
    };
    Vec::from_iter(choices.into_iter().map(offer)).join(" or ")
}

pub(super) fn columns_flag(ends: [usize; 2]) -> String {
    offers("--columns", [ends], &[])
}
