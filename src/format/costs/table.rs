//! A file of labels and their costs.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::notation::{amounts, is_currency};
use super::{CostOptions, Stated, scale, vertex};
use crate::format::columns::cell;
use crate::format::error::{ReadError, Result, bail, quoted};
use crate::format::label_table::{Columns, LabelTable, find_vertices};
use crate::format::options::{MOST_TITLE_ROWS, Role};
use crate::format::table::cells::{self, SPACE, Splitter};
use crate::format::table::names::is_column_name;
use crate::format::{Input, ReadOptions, json, spelling};

/// The last word in the name of a column of costs, but for a currency. The plainest come first.
const COST_NAMES: [&[&str]; 2] = [&["cost", "costs", "price", "prices"], &["weight", "weights"]];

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
    columns: Option<[String; 2]>,
    options: CostOptions,
}

impl CostTable {
    /// Reads the file at `path`. Of `options`, only `encoding`, `cost_sheet`, `cost_columns`,
    /// `decimal_mark` and `default_cost` are used.
    ///
    /// # Errors
    /// If the file cannot be opened or decoded.
    pub fn open(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, ReadError> {
        Self::of(LabelTable::open(path.as_ref(), Role::Costs, options)?)
    }

    pub(crate) fn of(table: LabelTable) -> Result<Self, ReadError> {
        let (text, name) = (&table.text, table.name.clone());
        let columns = table.options.cost_columns.clone();
        let options = CostOptions { delimiter: Some(table.delimiter), ..(&table.options).into() };
        let spaced = b",|".contains(&table.delimiter).then(|| split_at_spaces(text)).flatten();
        let (rows, spaced_rows) = match json::cost_rows(text) {
            Some(rows) => (rows.map_err(|fault| fault.in_file(&name))?, Vec::new()),
            None => (table.into_cells(), spaced.unwrap_or_default()),
        };
        Ok(Self { name, rows, spaced_rows, columns, options })
    }

    /// Gives each vertex of `input` its cost, and sets [`Input::cost_decimals`]. Rows for labels
    /// that the graph lacks get a note.
    ///
    /// # Errors
    /// If a cost is negative, missing, repeated or unreadable, or the total is past
    /// [`MAX_TOTAL_COST`](crate::MAX_TOTAL_COST). The message names the vertex.
    pub fn apply(&self, input: &mut Input) -> Result<(), ReadError> {
        self.try_apply(input).map_err(|fault| fault.in_file(&self.name))
    }

    fn try_apply(&self, input: &mut Input) -> Result<()> {
        input.expect_labels(&self.rows.iter().flatten().collect::<Vec<_>>())?;
        let named = |rows: &[Row]| {
            let labels: Vec<_> = rows.iter().map(|row| cell(row, 0)).collect();
            find_vertices(input, &labels).into_iter().flatten().count()
        };
        let is_spaced =
            !self.spaced_rows.is_empty() && named(&self.spaced_rows) > named(&self.rows);
        let table = split_header(input, if is_spaced { &self.spaced_rows } else { &self.rows });
        let [labels, costs] = self.columns(input, &table)?;
        let vertices = find_vertices(input, &table.cells(labels));
        let rows = || vertices.iter().zip(&table.rows);
        let stated: Vec<_> = rows().filter_map(|(&v, row)| Some((v?, cell(row, costs)))).collect();
        let strangers = rows().filter(|(v, _)| v.is_none()).map(|(_, row)| cell(row, labels));
        let strangers: Vec<_> = strangers.collect();
        if stated.is_empty() && input.instance.graph().vertex_count() > 0 {
            let first = strangers.first().map(|label| format!(": the first is {}", quoted(label)));
            bail!("no row names a vertex of the graph{}", first.unwrap_or_default());
        }
        refuse_misspelled(input, &stated, &strangers)?;
        scale(input, &stated, self.options)?;
        if table.names.len() > 2 {
            let [labels, costs] = [labels, costs].map(|at| quoted(cell(table.names, at)));
            input.notes.push(format!("--costs: read the columns {labels} and {costs}"));
        }
        if let Some(first) = strangers.first() {
            let example = format!("({}), as {}", strangers.len(), quoted(first));
            input.notes.push(format!("--costs: ignored labels that the graph lacks {example}"));
        }
        Ok(())
    }

    /// The columns of the labels and of the costs.
    fn columns(&self, input: &Input, table: &Columns<'_>) -> Result<[usize; 2]> {
        const FLAG: &str = "--cost-columns";
        if let Some(asked) = &self.columns {
            return table.asked_for(FLAG, asked);
        }
        let Columns { names: header, rows } = table;
        let width = header.len().max(rows.iter().map(|row| row.len()).min().unwrap_or(0)).max(2);
        if let Some(row) = rows.iter().find(|row| row.len() > width) {
            bail!(
                Ambiguous,
                "the row of {} has more than {width} cells: a decimal comma between commas needs \
                 quotes, and --cost-columns ignores other columns",
                quoted(&row[0])
            );
        }
        let rank = |at: usize| cost_rank(cell(header, at));
        let mut labels = table.of_labels(input, (0..width).filter(|&at| rank(at).is_none()))?;
        // Two columns are a label and its cost, in that order unless they show the other.
        if labels.is_empty() || (width == 2 && labels.len() == 2) {
            labels = vec![usize::from(rank(0).is_some())];
        }
        let has_numbers =
            |&at: &usize| width == 2 || rows.iter().any(|row| is_amount(cell(row, at)));
        let is_index = |at: usize| width > 2 && !header.is_empty() && cell(header, at).is_empty();
        let mut readings = Vec::new();
        for &label in &labels {
            let others = Vec::from_iter((0..width).filter(|&at| at != label && !is_index(at)));
            let plainest = others.iter().filter_map(|&at| rank(at)).min();
            let fits =
                |at: &usize| rank(*at) == plainest && (plainest.is_some() || has_numbers(at));
            readings.extend(others.into_iter().filter(fits).map(|at| [label, at]));
        }
        table.only(FLAG, "the labels and the costs", readings)
    }
}

fn is_amount(cell: &str) -> bool {
    amounts(cell).iter().any(|amount| amount.is_ok())
}

/// How plainly the name is that of costs, the plainest least. `cost_center` is not.
fn cost_rank(name: &str) -> Option<(usize, bool)> {
    let mut words = spelling::words(name.split(['(', '[']).next().unwrap_or(name));
    if words.len() > 1 {
        words.pop_if(|last| is_currency(&last.to_uppercase()));
    }
    let rank = COST_NAMES
        .iter()
        .position(|names| words.last().is_some_and(|last| names.contains(&&**last)));
    rank.map(|rank| (rank, words != ["cost"]))
}

/// Passes over titles and comments.
fn split_header<'a>(input: &Input, rows: &'a [Row]) -> Columns<'a> {
    let is_header =
        |row: &Row| row.len() > 1 && row[0].len() > 1 && row.iter().all(|c| is_column_name(c));
    let firsts: Vec<_> = rows.iter().map(|row| cell(row, 0)).collect();
    let rows = find_vertices(input, &firsts).into_iter().map(|v| v.is_some()).zip(rows);
    let is_comment = |row: &Row| row[0].starts_with(['#', '%']) && !is_header(row);
    let rows: Vec<_> = rows.filter(|&(is_vertex, row)| is_vertex || !is_comment(row)).collect();
    // pandas heads an unnamed series with `,0`.
    let is_title = |&&(is_vertex, row): &&(bool, &Row)| {
        let has_cost = row.iter().any(|cell| is_amount(cell)) && row[..] != ["", "0"];
        is_header(row) || !(is_vertex || has_cost)
    };
    // A title may have a number too, so a header of usual names counts wherever it stands.
    let mut top = rows.iter().take_while(|(is_vertex, _)| !is_vertex).take(MOST_TITLE_ROWS);
    let named =
        top.position(|(_, row)| row.len() > 1 && row.iter().any(|name| cost_rank(name).is_some()));
    let titles = named.map_or_else(|| rows.iter().take_while(is_title).count(), |at| at + 1);
    let header = rows[..titles].last().map(|(_, row)| &row[..]).filter(|row| row.len() > 1);
    let rows = rows[titles..].iter().map(|&(_, row)| row).collect();
    Columns { names: header.unwrap_or_default(), rows }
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
            bail!("{vertex} has no cost: is {label} meant for it?");
        }
    }
    Ok(())
}

/// `None` unless white space parts every line.
fn split_at_spaces(text: &str) -> Option<Vec<Row>> {
    let (mut splitter, mut row) = (Splitter::new(SPACE), cells::Row::default());
    let split = |line| {
        splitter.begin(line, &mut row).ok().filter(|_| row.padded.len() > 1)?;
        Some(row.all().map(String::from).collect())
    };
    text.lines().filter(|line| !line.trim().is_empty()).map(split).collect()
}
