//! The flags that pick columns, in the table of a graph, of its costs, or of some of its vertices.

use super::error::{Result, bail, quoted};
use super::spelling::simplified;

/// The column that `flag` asks for, by its number from 1 or by its name.
pub(super) fn find_column(
    flag: &str,
    asked: &str,
    names: &[String],
    width: usize,
) -> Result<usize> {
    let place = asked.parse::<usize>().ok().and_then(|number| number.checked_sub(1));
    let exact = || names.iter().position(|name| name == asked);
    let loose = || names.iter().position(|name| simplified(name) == simplified(asked));
    let Some(column) = place.filter(|&place| place < width).or_else(exact).or_else(loose) else {
        let name = |at: usize| names.get(at).map_or((at + 1).to_string(), |name| quoted(name));
        let all = Vec::from_iter((0..width.min(12)).map(name)).join(", ");
        bail!("{flag}: there is no {} among the columns {all}", quoted(asked));
    };
    Ok(column)
}

/// The flag for each choice of columns, with their names if they have any.
pub(super) fn offers<const N: usize>(
    flag: &str,
    choices: impl IntoIterator<Item = [usize; N]>,
    names: &[String],
) -> String {
    let offer = |columns: [usize; N]| {
        let numbers = columns.map(|at| (at + 1).to_string()).join(",");
        let named =
            columns.map(|at| quoted(names.get(at).map_or("", String::as_str))).join(" and ");
        if names.is_empty() {
            format!("{flag} {numbers}")
        } else {
            format!("{flag} {numbers} ({named})")
        }
    };
    Vec::from_iter(choices.into_iter().map(offer)).join(" or ")
}

pub(super) fn columns_flag(ends: [usize; 2]) -> String {
    offers("--columns", [ends], &[])
}
