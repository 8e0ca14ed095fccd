//! Tsur's iterative compression.

use super::search::Search;

/// Runs until the search is over.
pub(super) fn run(_search: &Search<'_>) {}
