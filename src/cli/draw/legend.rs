//! What the marks mean, in as many rows as that takes.

use std::fmt::{self, Formatter};

use super::marks::Mark;

pub(super) const WIDTH: f32 = 640.0;
const ROW_HEIGHT: f32 = 24.0;
/// Around all rows together, and at each side.
const MARGIN: f32 = 20.0;
/// No usual sans-serif font is wider than this, on average, at 14 pixels.
const CHAR_WIDTH: f32 = 8.4;
/// For an entry's mark, and the space before the next.
const MARK_WIDTH: f32 = 44.0;

/// Each entry with its place.
pub(super) struct Legend(Vec<(Mark, String, [i32; 2])>);

impl Legend {
    /// Its rows are centred in `width`.
    pub fn new(entries: Vec<(Mark, String)>, width: f32) -> Self {
        let width_of = |text: &str| MARK_WIDTH + CHAR_WIDTH * text.chars().count() as f32;
        let mut rows: Vec<(f32, Vec<_>)> = Vec::new();
        for (mark, text) in entries {
            let needed = width_of(&text);
            match rows.last_mut().filter(|(used, _)| used + needed <= width - 2.0 * MARGIN) {
                Some((used, row)) => {
                    row.push((mark, text, *used));
                    *used += needed;
                }
                None => rows.push((needed, vec![(mark, text, 0.0)])),
            }
        }
        let placed = rows.into_iter().enumerate().flat_map(|(line, (used, row))| {
            let (left, y) = ((width - used + MARK_WIDTH) / 2.0, (line as f32 + 0.5) * ROW_HEIGHT);
            row.into_iter().map(move |(mark, text, x)| (mark, text, [(left + x) as i32, y as i32]))
        });
        Self(placed.collect())
    }

    pub fn height(&self) -> f32 {
        self.0.last().map_or(0.0, |(.., [_, y])| *y as f32) + ROW_HEIGHT / 2.0 + MARGIN
    }

    pub fn write(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for &(mark, ref text, [x, y]) in &self.0 {
            mark.write(f, [x, y], "")?;
            let (x, y) = (x + 16, y + 5);
            writeln!(f, "<text x=\"{x}\" y=\"{y}\" font-size=\"14\" fill=\"#222\">{text}</text>")?;
        }
        Ok(())
    }
}
