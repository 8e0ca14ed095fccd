//! One pass over JSON text before it is parsed.

use std::borrow::Cow;

use crate::format::error::Result;
use crate::format::options::allow_depth;

/// Refuses endless nesting, which the parser skips over unchecked in raw values. Turns the `NaN`
/// and `Infinity` that Python writes into `null`, and drops the marks between the records of a
/// sequence.
pub(super) fn checked(text: &str, first_line: u64) -> Result<Cow<'_, str>> {
    let (mut depth, mut line, mut in_string, mut escaped) = (0usize, first_line, false, false);
    let (mut mended, mut copied) = (String::new(), 0);
    for (at, byte) in text.bytes().enumerate() {
        match byte {
            _ if escaped => escaped = false,
            b'"' => in_string = !in_string,
            b'\\' => escaped = in_string,
            _ if in_string => {}
            b'\n' => line += 1,
            b'[' | b'{' => {
                depth += 1;
                allow_depth(depth).map_err(|fault| fault.at(line))?;
            }
            b']' | b'}' => depth = depth.saturating_sub(1),
            0x1e => {
                mended.push_str(&text[copied..at]);
                copied = at + 1;
            }
            b'N' | b'I' | b'-' if at >= copied => {
                let mut words = ["NaN", "Infinity", "-Infinity"].into_iter();
                if let Some(word) = words.find(|word| text[at..].starts_with(word)) {
                    mended.extend([&text[copied..at], "null"]);
                    copied = at + word.len();
                }
            }
            _ => {}
        }
    }
    Ok(if copied == 0 { text.into() } else { (mended + &text[copied..]).into() })
}
