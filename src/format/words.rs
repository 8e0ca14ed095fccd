//! Splits a line into words, and finds where brackets close.

/// Each word, or what stands in double quotes.
pub(super) fn words(mut line: &str, is_gap: fn(char) -> bool) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        let rest = Some(line.trim_start_matches(is_gap)).filter(|rest| !rest.is_empty())?;
        let word;
        (word, line) = match rest.strip_prefix('"') {
            Some(inside) => inside.split_once('"').unwrap_or((inside, "")),
            None => rest.split_once(is_gap).unwrap_or((rest, "")),
        };
        Some(word)
    })
}

/// The place of the bracket that closes the one with which `text` begins.
pub(super) fn closing(text: &str, [open, close]: [u8; 2]) -> Option<usize> {
    let mut depth = 0usize;
    text.bytes().position(|byte| {
        depth = depth + usize::from(byte == open) - usize::from(byte == close);
        depth == 0
    })
}

/// What is within the brackets of `(a, b)` or `[a, b],`, as programs print a row. Else the line.
pub(super) fn without_brackets(line: &str) -> &str {
    let row = line.trim_end_matches([' ', ',']);
    let last = match row.bytes().next() {
        Some(b'(') => closing(row, *b"()"),
        Some(b'[') => closing(row, *b"[]"),
        _ => None,
    };
    last.filter(|last| last + 1 == row.len()).map_or(line, |last| &row[1..last])
}
