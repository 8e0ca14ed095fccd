//! How a table is refused: with each reading that the evidence allows, and the flags that pick it.

use crate::format::error::Fault;

/// Reads as "SUBJECT may READING (FLAGS) or READING (FLAGS)".
pub(crate) fn doubt(subject: &str, readings: &[(&str, impl AsRef<str>)]) -> Fault {
    let offers = readings.iter().map(|(reading, flags)| format!("{reading} ({})", flags.as_ref()));
    Fault::ambiguous(format!("{subject} may {}", offers.collect::<Vec<_>>().join(" or ")))
}
