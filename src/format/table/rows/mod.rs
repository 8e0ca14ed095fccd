//! From lines of text to rows of cells: a `sample` to decide on, and then the whole `body`.

pub(super) mod body;
pub(super) mod cells;
pub(super) mod comments;
pub(super) mod delimiter;
pub(super) mod sample;
