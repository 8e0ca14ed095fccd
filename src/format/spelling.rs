//! Labels that are, or may be, two spellings of one.

use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

use super::number::{is_whole, whole_value};

/// The usual spelling of a name that has another. Editors differ in how they store accents and
/// spaces, and pandas writes `2.0` for 2 in a column that has a gap, as R writes `2e+05`.
pub(super) fn usual(name: &str) -> Option<String> {
    if name.starts_with(|c: char| c.is_ascii_digit()) && name.contains("e+") {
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

/// What is left of a name without case, width, padding, a full stop or the form of a number.
pub(super) fn gist(name: &str) -> String {
    let plain: String = match name.is_ascii() {
        true => name.to_ascii_lowercase(),
        false => name.nfkc().flat_map(char::to_lowercase).collect(),
    };
    let plain = plain.trim().trim_end_matches('.');
    whole_value(plain).map_or_else(|| plain.to_owned(), |value| value.to_string())
}
