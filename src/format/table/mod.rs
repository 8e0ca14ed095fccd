//! Edge lists, CSV and TSV: an edge per row.
//!
//! The layout is told from the first rows. The rest is streamed, and at the end the whole graph
//! is held against what was assumed.

mod cells;
mod columns;
mod header;
mod layout;
mod names;
mod sample;

use cells::Cells;
use cells::SPACE;
use header::HEADER_FLAGS;
use layout::Layout;
use sample::{Start, start_of};

use super::error::{Fault, Result, quoted};
use super::labelled::Labelled;
use super::number::{is_numeric, is_whole, plain, plain_pair, weighted_pair};
use super::text::Text;
use super::{Format, Input, ReadOptions};

/// With no `format`, the delimiter is told by content.
pub(super) fn read(
    text: &mut Text,
    format: Option<Format>,
    options: &ReadOptions,
) -> Result<Input> {
    let layout = Layout::of(text, format, options)?;
    let (delimiter, body_line) = (layout.delimiter, layout.body_line);
    let shape = (layout.ends, layout.width);
    let quickly = |line: &str| match shape {
        ([0, 1], 2) => plain_pair(line, delimiter),
        ([0, 1], 3) => weighted_pair(line, delimiter),
        _ => None,
    };
    let mut table = Table { layout, options, graph: Labelled::new(options), noted: Vec::new() };
    let (mut cells, mut row_line, mut last_width) = (Cells::new(delimiter), 0, None);
    while let Some((at, line)) = text.next_line()? {
        if !cells.is_open() {
            (row_line, last_width) = (at, None);
            if at < body_line {
                continue;
            }
            if let Some((u, v)) = quickly(line) {
                table.graph.add_keys(u, v).map_err(|fault| fault.at(at))?;
                continue;
            }
            if table.skips(line, at) {
                continue;
            }
        }
        if cells.feed(line).map_err(|fault| fault.at(row_line))? && cells.width() > 0 {
            table.add(&cells, row_line).map_err(|fault| fault.at(row_line))?;
            last_width = Some(if table.lacks_an_end(&cells) { 0 } else { cells.len() });
        }
    }
    if cells.is_open() {
        return Err(Fault::malformed("a quote is not closed: is the file cut short?").at(row_line));
    }
    if text.ended_mid_line() && last_width.is_some_and(|width| width < table.layout.width) {
        table.note(Remark::OpenEnd, || format!("line {row_line} is incomplete: is it cut short?"));
    }
    table.finish()
}

struct Table<'a> {
    layout: Layout,
    options: &'a ReadOptions,
    graph: Labelled<'a>,
    noted: Vec<Remark>,
}

/// Each is noted once, for the first line that shows it.
#[derive(PartialEq)]
enum Remark {
    Marked,
    OneEnd,
    NameAmongNumbers,
    LineBreak,
    OpenEnd,
}

impl Table<'_> {
    fn note(&mut self, remark: Remark, note: impl FnOnce() -> String) {
        if !self.noted.contains(&remark) {
            self.noted.push(remark);
            self.layout.notes.push(note());
        }
    }

    fn skips(&mut self, line: &str, at: u64) -> bool {
        let start = start_of(line);
        if start != Start::Marked || self.layout.numeric {
            return start != Start::Row;
        }
        let delimiter = self.layout.delimiter;
        let skipped = delimiter == SPACE || !line.contains(char::from(delimiter));
        self.note(Remark::Marked, || match skipped {
            true => format!("line {at} was skipped as a comment; in quotes, it would be a label"),
            false => {
                format!("line {at} was read as an edge; a comment needs a space after its mark")
            }
        });
        skipped
    }

    fn lacks_an_end(&self, cells: &Cells) -> bool {
        self.layout.ends.iter().any(|&end| cells.get(end).is_empty())
    }

    fn add(&mut self, cells: &Cells, at: u64) -> Result<()> {
        let [u, v] = self.layout.ends.map(|end| cells.get(end));
        if self.layout.header.as_ref().is_some_and(|(_, names)| *names == [u, v] && !is_whole(u)) {
            return Ok(());
        }
        self.check_width(cells)?;
        self.layout.weighted |= cells.attributes() == Some(true);
        if u.is_empty() || v.is_empty() {
            self.note(Remark::OneEnd, || {
                format!("rows that lack an end, as line {at}, add no edge")
            });
            let lone = if u.is_empty() { v } else { u };
            return if lone.is_empty() { Ok(()) } else { self.graph.queue_edge(lone, lone) };
        }
        if self.layout.mostly_numeric
            && let Some(name) = [u, v].into_iter().find(|end| !is_numeric(end))
        {
            self.note(Remark::NameAmongNumbers, || {
                format!("{} on line {at} was read as a vertex, among numbers", quoted(name))
            });
        }
        if u.contains('\n') || v.contains('\n') {
            self.note(Remark::LineBreak, || format!("a quoted label on line {at} spans lines"));
        }
        self.graph.queue_edge(u, v)
    }

    /// A row of another width may hold a label with the delimiter in it, or a list of neighbours.
    fn check_width(&mut self, cells: &Cells) -> Result<()> {
        let Layout { delimiter, width, ends, numeric, .. } = self.layout;
        let needed = ends[0].max(ends[1]) + 1;
        if cells.len() < needed {
            return Err(Fault::malformed(format!(
                "expected the two ends of an edge, found only {}: is the row cut short?",
                quoted(&cells.iter().collect::<Vec<_>>().join(" "))
            )));
        }
        let found = cells.width();
        if found == width || self.options.columns.is_some() || (found < width && delimiter != SPACE)
        {
            return Ok(());
        }
        // What no vertex of this table looks like is a weight or an attribute.
        let mut extras = cells.iter().skip(needed);
        let attribute = |cell: &str| if numeric { !is_whole(cell) } else { is_numeric(cell) };
        let ends_are_sound = numeric || !ends.iter().any(|&end| is_numeric(cells.get(end)));
        let first_is_sound = found > width || self.layout.header.is_some() || numeric;
        if ends_are_sound && first_is_sound && extras.all(attribute) && (found > 2 || width == 3) {
            self.layout.weighted |= found > needed;
            return Ok(());
        }
        Err(Fault::ambiguous(format!(
            "this row has {found} cells, and the first has {width}: quote labels that hold the \
             delimiter, or settle it with --columns {},{}, --skip-lines or --format",
            ends[0] + 1,
            ends[1] + 1
        )))
    }

    fn finish(mut self) -> Result<Input> {
        self.graph.flush()?;
        let rows = self.graph.edges().len() as u64;
        match self.layout.stated_edges {
            // SNAP may list both directions of an edge that it counts once.
            Some((line, stated)) if rows < stated && !self.options.ignore_counts => {
                return Err(Fault::counts("edges", stated, rows).at(line));
            }
            _ if rows == 0 => self.layout.notes.push("the table has no edges".into()),
            _ if self.options.header.is_none() => self.check_top()?,
            _ => {}
        }
        self.layout.notes.extend(self.graph.merge_spellings());
        self.layout.notes.extend(self.graph.look_alikes());
        let mut input = self.graph.finish()?;
        input.notes = self.layout.notes;
        input.note_ignored(self.layout.directed, self.layout.weighted);
        Ok(input)
    }

    /// Holds the choice between header and edge against the whole graph.
    fn check_top(&mut self) -> Result<()> {
        let (graph, layout) = (&self.graph, &mut self.layout);
        if let Some((line, names)) = &layout.header {
            let settled = layout.header_is_certain || self.options.columns.is_some();
            let is_vertex = |name: &&String| plain(name).is_none() && graph.find(name).is_some();
            return match names.iter().find(is_vertex).filter(|_| !settled) {
                Some(name) => Err(Fault::ambiguous(format!(
                    "{} names a column and a vertex alike: {HEADER_FLAGS}",
                    quoted(name)
                ))
                .at(*line)),
                None => Ok(()),
            };
        }
        let Some((&(u, v), rest)) = graph.edges().split_first() else { return Ok(()) };
        let line = layout.body_line;
        let within = |&(a, b): &(u32, u32)| a.max(b) <= u;
        let is_count = layout.numeric && layout.width == 2 && plain(&graph.label(u)).is_some();
        if is_count
            && [v as usize, 2 * v as usize].contains(&rest.len())
            && v > 1
            && rest.iter().all(within)
        {
            return Err(Fault::ambiguous(format!(
                "\"{u} {v}\" may count the vertices and edges, or be an edge: {HEADER_FLAGS}, \
                 or --format metis"
            ))
            .at(line));
        }
        let touches = |&(a, b): &(u32, u32)| a == u || a == v || b == u || b == v;
        if layout.doubtful_line.is_some() && !rest.is_empty() && !rest.iter().any(touches) {
            layout.notes.push(format!(
                "line {line} may be a header or an edge ({HEADER_FLAGS}); it touches no other \
                 edge, so the cover is the same either way"
            ));
        }
        let repeated = || rest.iter().any(|&edge| edge == (0, 1) || edge == (1, 0));
        if (u, v) == (0, 1) && b",;".contains(&layout.delimiter) && !repeated() {
            layout.notes.push(format!(
                "line {line} was read as an edge, though pandas also writes 0,1 as a header \
                 ({HEADER_FLAGS})"
            ));
        }
        Ok(())
    }
}
