//! What is left of a label, of a column's name or of an empty cell, without its spelling.

use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

use super::number::{is_whole, value, whole_value};

/// What people and programs write in a cell that has no value.
pub(super) const NOTHING: [&str; 23] = [
    "NA", "N/A", "n/a", "na", "<NA>", "#N/A", "NULL", "Null", "null", "\\N", "NaN", "nan", "None",
    "none", "NONE", "n.a.", "N.A.", "nil", "NIL", "-", "--", "?", ".",
];
/// Stands in a sheet's text for a formula that has no result.
pub(super) const NOT_CALCULATED: &str = "#NOT_CALCULATED!";
/// What a spreadsheet shows where a formula failed.
pub(super) const ERRORS: [&str; 9] =
    ["#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#ERROR!"];

pub(super) fn is_missing(cell: &str) -> bool {
    is_nothing(cell) || ERRORS.contains(&cell) || cell == NOT_CALCULATED
}

pub(super) fn is_nothing(cell: &str) -> bool {
    cell.len() <= 4 && !cell.starts_with(|c: char| c.is_ascii_digit()) && NOTHING.contains(&cell)
}

/// The usual spelling of a name that has another. Editors differ in how they store accents and
/// spaces, and pandas writes `2.0` for 2 in a column that has a gap, as R writes `2e+05`.
pub(super) fn usual(name: &str) -> Option<String> {
    if name.starts_with(|c: char| c.is_ascii_digit())
        && (name.contains("e+") || name.contains("E+"))
    {
        return whole_value(name).map(|value| value.to_string());
    }
    if name.is_ascii() {
        return name.strip_suffix(".0").filter(|whole| is_whole(whole)).map(String::from);
    }
    if is_nfc_quick(name.chars()) == IsNormalized::Yes && !name.contains('\u{a0}') {
        return None;
    }
    let usual: String = name.nfc().map(|c| if c == '\u{a0}' { ' ' } else { c }).collect();
    (usual != name).then_some(usual)
}

/// Whether a spreadsheet has cut a number of twelve or more digits down to six, as `1.23457E+11`.
pub(super) fn is_rounded(name: &str) -> bool {
    name.len() <= 11 && name.contains("E+") && value(name).is_ok_and(|value| value >= 1e11)
}

/// Whether it is as `007`, `2e5` or `A`, which are spelled so on purpose.
pub(super) fn is_code(name: &str) -> bool {
    let mut others = name.chars().filter(|c| !c.is_ascii_digit());
    others.next().is_none_or(char::is_alphabetic) && others.next().is_none()
}

/// What is left of a name without case, width, padding, a full stop or the form of a number.
pub(super) fn gist(name: &str) -> String {
    let plain: String = match name.is_ascii() {
        true => name.to_ascii_lowercase(),
        false => name.nfkc().flat_map(char::to_lowercase).collect(),
    };
    let plain = plain.trim().trim_end_matches('.');
    whole_value(plain).map_or_else(|| plain.to_owned(), |value| value.to_string())
}

/// A name in lower case, without spaces and punctuation.
pub(super) fn simplified(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The words of `start_date` or `startDate`, in lower case.
pub(super) fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut after_lower) = (String::new(), false);
    for c in name.chars() {
        spaced.extend((after_lower && c.is_uppercase()).then_some(' '));
        spaced.extend(c.to_lowercase());
        after_lower = c.is_lowercase();
    }
    let words = spaced.split(|c: char| !c.is_alphabetic());
    words.filter(|word| !word.is_empty()).map(String::from).collect()
}
