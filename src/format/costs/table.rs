//! A file of labels and their costs.

use std::fs::File;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::{Decimal, Stated, is_blank, refuse_thousands, scale, vertex};
use crate::format::error::{Fault, ReadError, Result, quoted};
use crate::format::label_table::{LabelTable, find_vertices};
use crate::format::number::is_numeric;
use crate::format::table::{Cells, SPACE, is_column_name};
use crate::format::{Input, ReadOptions, json, spelling};
use crate::graph::Vertex;

/// What the column of costs is called in a wider table, the surest first.
const COST_NAMES: [&str; 3] = ["cost", "price", "weight"];
/// The labels are looked for among so many columns.
const MOST_COLUMNS: usize = 40;

type Row = Vec<String>;

/// A table of labels and costs, with or without a header, or a JSON object of them. It is unpacked
/// and decoded as a graph is, and may serve many graphs.
///
/// ```no_run
/// use pathcut::format::{self, CostTable, ReadOptions};
///
/// let mut input = format::read("roads.csv")?;
/// CostTable::open("prices.csv", &ReadOptions::default())?.apply(&mut input)?;
/// # Ok::<(), format::ReadError>(())
/// ```
#[derive(Debug, Clone)]
pub struct CostTable {
    name: String,
    rows: Vec<Row>,
    /// The rows split at white space, where that is as likely: `a 1,5` may be a label and 1.5.
    spaced_rows: Vec<Row>,
    /// Spreadsheets write semicolons where the comma is the decimal mark.
    has_semicolons: bool,
    default: Option<Decimal>,
}

impl CostTable {
    /// Reads the file at `path`. Of `options`, only `encoding` and `default_cost` are used.
    ///
    /// # Errors
    /// If the file cannot be opened or decoded.
    pub fn open(
        path: impl AsRef<Path>,
        options: &ReadOptions,
    ) -> std::result::Result<Self, ReadError> {
        let name = path.as_ref().to_string_lossy();
        Self::of(&name, LabelTable::read(&name, File::open(&path), options)?, options)
    }

    pub(crate) fn of(
        name: &str,
        table: LabelTable,
        options: &ReadOptions,
    ) -> std::result::Result<Self, ReadError> {
        let (text, has_semicolons) = (table.text(), table.delimiter() == b';');
        let (rows, spaced_rows) = match json::cost_rows(text) {
            Some(rows) => (rows.map_err(|fault| fault.in_file(name))?, None),
            None => {
                let spaced_rows =
                    split_at_spaces(text).filter(|_| b",|".contains(&table.delimiter()));
                (table.into_cells(), spaced_rows)
            }
        };
        let (spaced_rows, default) = (spaced_rows.unwrap_or_default(), options.default_cost);
        Ok(Self { name: name.into(), rows, spaced_rows, has_semicolons, default })
    }

    /// Gives each vertex of `input` its cost, and sets [`Input::cost_decimals`]. Rows for labels
    /// that the graph lacks get a note.
    ///
    /// # Errors
    /// If a cost is negative, missing, repeated or unreadable, or the total is past
    /// [`MAX_TOTAL_COST`](crate::MAX_TOTAL_COST). The message names the vertex.
    pub fn apply(&self, input: &mut Input) -> std::result::Result<(), ReadError> {
        self.try_apply(input).map_err(|fault| fault.in_file(&self.name))
    }

    fn try_apply(&self, input: &mut Input) -> Result<()> {
        input.expect_labels(&self.rows.iter().flatten().collect::<Vec<_>>())?;
        let labelled = [&self.spaced_rows, &self.rows].map(|rows| Labelled::of(rows, input));
        let [spaced, plain] = labelled;
        let Labelled { mut rows, column } =
            if spaced.named() > plain.named() { spaced } else { plain };
        rows.retain(|(v, row)| v.is_some() || !row[0].starts_with(['#', '%']) || is_header(row));
        let titles = rows.iter().take_while(|&&(v, row)| is_title(v, row, column)).count();
        let (titles, rows) = rows.split_at(titles);
        let header = titles.last().map(|&(_, row)| row).filter(|row| row.len() > 1);
        let costs = cost_column(input, header, rows, column)?;
        let stated: Vec<_> =
            rows.iter().filter_map(|&(v, row)| Some((v?, cell(row, costs)))).collect();
        let strangers = rows.iter().filter(|(v, _)| v.is_none()).map(|(_, row)| cell(row, column));
        let strangers: Vec<_> = strangers.collect();
        if stated.is_empty() && input.instance.graph().vertex_count() > 0 {
            let first = strangers.first().map(|label| format!(": the first is {}", quoted(label)));
            let cause = format!("no row names a vertex of the graph{}", first.unwrap_or_default());
            return Err(Fault::malformed(cause));
        }
        refuse_misspelled(input, &stated, &strangers)?;
        if !self.has_semicolons {
            refuse_thousands(input, &stated, ',')?;
        }
        if stated.iter().any(|(_, text)| text.contains(',')) {
            refuse_thousands(input, &stated, '.')?;
        }
        scale(input, &stated, self.default)?;
        input.note_costs_are_read();
        if let Some(header) = header.filter(|header| header.len() > 2) {
            let [labels, costs] = [column, costs].map(|at| quoted(cell(header, at)));
            input.notes.push(format!("--costs: read the columns {labels} and {costs}"));
        }
        if let Some(first) = strangers.first() {
            let (count, first) = (strangers.len(), quoted(first));
            let note =
                format!("--costs: ignored labels that the graph lacks ({count}), as {first}");
            input.notes.push(note);
        }
        Ok(())
    }
}

/// Rows, each with the vertex that it names in the column that names the most.
struct Labelled<'a> {
    rows: Vec<(Option<Vertex>, &'a Row)>,
    column: usize,
}

impl<'a> Labelled<'a> {
    fn of(rows: &'a [Row], input: &Input) -> Self {
        let header = rows.iter().take_while(|row| !row.iter().any(|cell| is_numeric(cell))).last();
        // With no header the label comes first. pandas and R put an unnamed index before it.
        let columns = header.map_or(vec![0], |names| {
            let holds_labels = |&at: &usize| match &*names[at] {
                "" => names.len() == 2,
                name => cost_rank(name).is_none(),
            };
            (0..names.len().min(MOST_COLUMNS)).filter(holds_labels).collect()
        });
        let by_column = |column| {
            let labels: Vec<_> = rows.iter().map(|row| cell(row, column)).collect();
            Self { rows: find_vertices(input, &labels).into_iter().zip(rows).collect(), column }
        };
        let best = columns.into_iter().rev().map(by_column).max_by_key(Self::named);
        best.unwrap_or_else(|| by_column(0))
    }

    /// How many vertices are named. Costs that are also labels repeat, and so count for less.
    fn named(&self) -> usize {
        self.rows.iter().filter_map(|row| row.0).collect::<rustc_hash::FxHashSet<_>>().len()
    }
}

fn cell(row: &Row, column: usize) -> &str {
    row.get(column).map_or("", String::as_str)
}

fn cost_rank(name: &str) -> Option<usize> {
    COST_NAMES.iter().position(|word| name.to_lowercase().contains(word))
}

fn is_header(row: &Row) -> bool {
    row.len() > 1 && row[0].len() > 1 && row.iter().all(|cell| is_column_name(cell))
}

/// Whether a row may stand above the costs. pandas heads an unnamed series with `,0`.
fn is_title(v: Option<Vertex>, row: &Row, column: usize) -> bool {
    let has_number = row.iter().any(|cell| is_numeric(cell));
    is_header(row) || (v.is_none() && (!has_number || cell(row, column).is_empty()))
}

/// The column beside the labels, or in a wider table the one that its name or its numbers mark.
fn cost_column(
    input: &Input,
    header: Option<&Row>,
    rows: &[(Option<Vertex>, &Row)],
    labels: usize,
) -> Result<usize> {
    let width = header.map_or(2, Vec::len);
    if let Some(v) = rows.iter().find_map(|&(v, row)| v.filter(|_| row.len() > width)) {
        return Err(Fault::ambiguous(format!(
            "the row of {} has more than {width} cells: a header must name each column, \
             and a decimal comma between commas needs quotes",
            vertex(input, v)
        )));
    }
    let Some(names) = header else { return Ok(usize::from(labels == 0)) };
    let others = (0..width).filter(|&at| at != labels && (width == 2 || !names[at].is_empty()));
    let best_rank = others.clone().filter_map(|at| cost_rank(&names[at])).min();
    let mut likely: Vec<_> = others.filter(|&at| cost_rank(&names[at]) == best_rank).collect();
    if likely.len() > 1 {
        likely.retain(|&at| {
            rows.iter().map(|(_, row)| cell(row, at)).all(|cell| is_blank(cell) || is_numeric(cell))
        });
    }
    let exact = likely.iter().find(|&&at| names[at].eq_ignore_ascii_case(COST_NAMES[0]));
    exact.or(likely.first().filter(|_| likely.len() == 1)).copied().ok_or_else(|| {
        Fault::ambiguous("it is unclear which column holds the costs: call it \"cost\"")
    })
}

/// A slip such as `rome` for `Rome` must not leave a vertex with the default cost.
fn refuse_misspelled(input: &Input, stated: &[Stated<'_>], strangers: &[&str]) -> Result<()> {
    if strangers.is_empty() {
        return Ok(());
    }
    let gists: FxHashMap<_, _> =
        strangers.iter().map(|label| (spelling::gist(label), label)).collect();
    let mut is_stated = vec![false; input.instance.graph().vertex_count()];
    stated.iter().for_each(|&(v, _)| is_stated[v as usize] = true);
    for v in input.instance.graph().vertices().filter(|&v| !is_stated[v as usize]) {
        if let Some(label) = gists.get(&spelling::gist(&input.labels.get(v))) {
            let (vertex, label) = (vertex(input, v), quoted(label));
            return Err(Fault::malformed(format!(
                "{vertex} has no cost: is {label} meant for it?"
            )));
        }
    }
    Ok(())
}

/// `None` unless white space parts every line.
fn split_at_spaces(text: &str) -> Option<Vec<Row>> {
    let mut cells = Cells::new(SPACE);
    let split = |line| {
        cells.feed(line).ok().filter(|_| cells.len() > 1)?;
        Some(cells.iter().map(String::from).collect())
    };
    text.lines().filter(|line| !line.trim().is_empty()).map(split).collect()
}
