//! A file of labels as a set of vertices: a cover, or those to protect or require.

use std::path::Path;

use rustc_hash::FxHashMap;

use super::columns::cell;
use super::error::{ReadError, Result, bail, quoted};
use super::label_table::{Columns, LabelTable, Row, find_vertices};
use super::options::Role;
use super::spelling::words;
use super::table::names::is_column_name;
use super::{Input, ReadOptions};
use crate::graph::Vertex;

/// The cells of a column that marks some of the rows, in lower case. The last are those of `--sites`.
const YES: &[&str] = &["yes", "y", "true", "1", "1.0", "x", "ja", "oui", "chosen", "required"];
const NO: &[&str] = &["", "no", "n", "false", "0", "0.0", "nein", "non", "other", "protected"];

/// A file that lists vertices by their labels, as that of `--protect` does. It is unpacked and
/// decoded as a graph is, and may serve many graphs.
///
/// ```no_run
/// use pathcut::format::{self, ReadOptions, VertexList};
///
/// let mut input = format::read("roads.csv")?;
/// let list = VertexList::open_protected("listed.xlsx", &ReadOptions::default())?;
/// for v in list.vertices(&mut input)? {
///     input.instance.protect(v)?;
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct VertexList(LabelTable);

impl VertexList {
    /// Of `options`, only `encoding`, `protect_sheet` and `protect_column` are used.
    ///
    /// # Errors
    /// If the file cannot be opened or decoded.
    pub fn open_protected(
        path: impl AsRef<Path>,
        options: &ReadOptions,
    ) -> Result<Self, ReadError> {
        LabelTable::open(path.as_ref(), Role::Protect, options).map(Self)
    }

    /// Of `options`, only `encoding`, `require_sheet` and `require_column` are used.
    ///
    /// # Errors
    /// If the file cannot be opened or decoded.
    pub fn open_required(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, ReadError> {
        LabelTable::open(path.as_ref(), Role::Require, options).map(Self)
    }

    /// Of `options`, only `encoding`, `cover_sheet` and `cover_column` are used.
    ///
    /// # Errors
    /// If the file cannot be opened or decoded.
    pub fn open_cover(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, ReadError> {
        LabelTable::open(path.as_ref(), Role::Cover, options).map(Self)
    }

    /// The vertices of `input` that the file names, after [`Input::include`] has added any of them.
    ///
    /// # Errors
    /// If the graph lacks one, or several columns may hold the labels.
    pub fn vertices(&self, input: &mut Input) -> Result<Vec<Vertex>, ReadError> {
        self.0.list(input).and_then(LabelList::all_known).map_err(|f| f.in_file(&self.0.name))
    }
}

pub(crate) struct LabelList {
    pub vertices: Vec<Vertex>,
    /// The labels that the graph lacks.
    pub strangers: Vec<String>,
    /// Whether a row says more of its vertex, in a later column.
    #[cfg_attr(not(feature = "local"), expect(dead_code))]
    pub has_other_columns: bool,
}

impl LabelList {
    pub fn all_known(self) -> Result<Vec<Vertex>> {
        let Some(label) = self.strangers.first() else { return Ok(self.vertices) };
        let is_header = label.is_empty() || is_column_name(label);
        let advice = if is_header { ": delete a row of units, or a second header" } else { "" };
        bail!("{}{advice}", no_such_vertex(label))
    }
}

impl LabelTable {
    /// The vertices of `input` that the table names. Under a header a row has one label, and else
    /// any number.
    pub fn list(&self, input: &mut Input) -> Result<LabelList> {
        input.expect_labels(&[&self.text])?;
        let labels: Vec<_> = self.rows.iter().flat_map(Row::texts).collect();
        let found = labels.iter().copied().zip(find_vertices(input, &labels));
        let found: FxHashMap<_, _> = found.filter_map(|(label, v)| Some((label, v?))).collect();
        let is_comment = |row: &&Row| {
            row.whole == "#" || ["# ", "```"].iter().any(|mark| row.whole.starts_with(mark))
        };
        let rows =
            self.rows.iter().filter(|row| found.contains_key(&*row.whole) || !is_comment(row));
        let rows: Vec<_> = rows.collect();

        let (flag, _, asked) = self.role.flags(&self.options);
        let flag = &format!("{flag}column");
        let is_name = |cell: &String| is_column_name(cell) || asked.as_ref() == Some(cell);
        let mut top =
            rows.iter().take_while(|row| !row.texts().any(|text| found.contains_key(text)));
        let header = top.position(|row| row.cells.iter().any(is_name));
        let (names, rows) =
            header.map_or((&[][..], &rows[..]), |at| (&rows[at].cells, &rows[at + 1..]));
        let table = Columns { names, rows: rows.iter().map(|row| &row.cells).collect() };
        let column = column_of_labels(input, &table, flag, asked)?;
        let own_names = self.role.usual_sheets()[0];
        // The flag for the labels says to take every row, unless a column plainly picks some.
        let refuse = |cause: String| match column.filter(|_| asked.is_none()) {
            Some(labels) => bail!(
                Ambiguous,
                "{cause}: a column {} of yes and no picks rows, and {flag} {} takes all",
                quoted(own_names[own_names.len() - 1]),
                labels + 1
            ),
            None => Ok(()),
        };
        let marks = column.map_or(Ok(None), |labels| column_of_marks(&table, labels, self.role));
        let marks = marks.or_else(|cause| refuse(cause).map(|()| None))?;

        let (mut vertices, mut strangers) = (Vec::new(), Vec::new());
        let is_picked = |row: &&&Row| marks.is_none_or(|at| is_among(YES, cell(&row.cells, at)));
        for row in rows.iter().filter(is_picked) {
            let is_short = names.is_empty() && column.is_none() && row.whole.len() <= 40;
            let labels = match column {
                Some(column) => vec![cell(&row.cells, column)],
                None if found.contains_key(&*row.whole) || row.cells.is_empty() => {
                    vec![&*row.whole]
                }
                None => row.cells.iter().map(String::as_str).filter(|c| !c.is_empty()).collect(),
            };
            for label in labels {
                match found.get(label) {
                    Some(&v) => vertices.push(v),
                    None => strangers.push(if is_short { &row.whole } else { label }.to_owned()),
                }
            }
        }
        if marks.is_none() && vertices.len() >= input.vertex_count() {
            refuse("the table has a row for every vertex".into())?;
        }
        let has_other_columns = marks.is_none() && column.is_some_and(|at| table.width() > at + 1);
        Ok(LabelList { vertices, strangers, has_other_columns })
    }
}

/// `None` if every cell is a label.
fn column_of_labels(
    input: &Input,
    table: &Columns<'_>,
    flag: &str,
    asked: &Option<String>,
) -> Result<Option<usize>> {
    // Unknown words at the top may be a header, or labels that were mistyped.
    if let ([], [top, below @ ..]) = (table.names, &table.rows[..])
        && top.len() > 1
        && find_vertices(input, top).iter().all(Option::is_none)
        && let headed = (Columns { names: top, rows: below.into() })
        && let columns @ [first, ..] = &headed.of_labels(input, 0..top.len())?[..]
    {
        let offers =
            Vec::from_iter(columns.iter().map(|&at| format!("{flag} {}", quoted(&top[at]))));
        let (cause, offers) = (no_such_vertex(&top[*first]), offers.join(" or "));
        bail!(Ambiguous, "{cause}: if it is a header, {offers} reads it");
    }
    let [column] = match asked {
        Some(asked) => table.asked_for(flag, std::array::from_ref(asked))?,
        None if table.names.len() < 2 => return Ok(None),
        None => match table.of_labels(input, 0..table.names.len())?[..] {
            // pandas and R put an unnamed index first.
            [] => return Ok(table.names.iter().position(|name| !name.is_empty())),
            ref columns => table.only(flag, "the labels", columns.iter().map(|&at| [at]))?,
        },
    };
    Ok(Some(column))
}

/// The column of yes and no that is called as the list is, or why another column may pick rows.
fn column_of_marks(
    table: &Columns<'_>,
    labels: usize,
    role: Role,
) -> Result<Option<usize>, String> {
    let own_names = role.usual_sheets()[0];
    let mut others = (0..table.names.len()).filter(|&at| at != labels);
    let is_own = |&at: &usize| match &words(&table.names[at])[..] {
        [word] => own_names.contains(&&**word),
        [is, word] => is == "is" && own_names.contains(&&**word),
        _ => false,
    };
    let count = |marks, at| table.cells(at).iter().filter(|cell| is_among(marks, cell)).count();
    let has_marks = |at| count(YES, at) + count(NO, at) == table.rows.len();
    // A column `status` may say `equipped` in some rows.
    let picks = |&at: &usize| {
        let yes = if has_marks(at) { YES } else { own_names };
        (1..table.rows.len()).contains(&count(yes, at))
    };
    match others.clone().find(is_own).ok_or_else(|| others.find(picks)) {
        Ok(own) if has_marks(own) => Ok(Some(own)),
        // The table of `--sites`, after a spreadsheet or its user has changed its form.
        Err(Some(at)) if role != Role::Protect && words(&table.names[at]) == ["role"] => {
            Ok(Some(at))
        }
        Ok(at) | Err(Some(at)) => {
            Err(format!("the column {} may mark only some rows", quoted(&table.names[at])))
        }
        Err(None) => Ok(None),
    }
}

fn is_among(marks: &[&str], cell: &str) -> bool {
    marks.iter().any(|mark| mark.eq_ignore_ascii_case(cell))
}

pub(crate) fn no_such_vertex(label: &str) -> String {
    format!("the graph has no vertex {}", quoted(label))
}
