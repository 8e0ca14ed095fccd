//! A table of `id,label`, which lists vertices. It holds no graph, but one may follow it.

use super::{Claim, Layout};
use crate::format::error::{Fault, Result};
use crate::format::table::collector::Collector;
use crate::format::table::header::Header;
use crate::format::table::header::names::{names_two_ends, simplified};
use crate::format::table::rows::body::Body;
use crate::format::table::rows::sample::{Sample, all_differ};

struct Vertices {
    header_line: u64,
}

pub(super) fn claim(sample: &Sample<'_>, header: Option<&Header>) -> Claim {
    let Some((header, header_line)) = header.and_then(|header| Some((header, header.line?))) else {
        return Claim::None;
    };
    let name = |column| header.name(column).map(simplified).unwrap_or_default();
    let rows = sample.rows[header.body..].iter().take_while(|row| !names_two_ends(&row.cells));
    let is_clear = name(0) == "id"
        && ["label", "name"].contains(&&*name(1))
        && all_differ(rows.map(|row| row.get(0)))
        && header.named_pairs().is_empty();
    if is_clear { Claim::Clear(Box::new(Vertices { header_line })) } else { Claim::None }
}

impl Layout for Vertices {
    fn read(self: Box<Self>, body: &mut Body<'_>, _: &mut Collector<'_>) -> Result<()> {
        let cause = loop {
            if !body.next_row()? {
                break "this looks like a table of vertices, not an edge per row: if it is one, \
                    --columns names the ends"
                    .to_owned();
            }
            if names_two_ends(&body.cells.iter().collect::<Vec<_>>()) {
                let above = body.line - 1;
                break format!(
                    "a table of vertices stands above the edges: --skip-lines {above} reads those"
                );
            }
        };
        Err(Fault::ambiguous(cause).at(self.header_line))
    }
}
