//! A file of labels as a set of vertices: a cover, or those to protect or require.

use std::fs::File;
use std::path::Path;

use rustc_hash::FxHashMap;

use super::column_flag::{find_column, offers};
use super::error::{Fault, ReadError, bail, quoted};
use super::label_table::{LabelTable, Row, find_vertices, label_columns};
use super::options::Role;
use super::spelling::words;
use super::table::names::is_column_name;
use super::{Input, ReadOptions};
use crate::graph::Vertex;

/// The cells of a column that marks some of the rows, in lower case. The last are those of `--sites`.
const YES: [&str; 9] = ["yes", "y", "true", "1", "x", "ja", "oui", "chosen", "required"];
const NO: [&str; 9] = ["", "no", "n", "false", "0", "nein", "non", "other", "protected"];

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
pub struct VertexList {
    name: String,
    table: LabelTable,
}

impl VertexList {
    /// Of `options`, only `encoding`, `protect_sheet` and `protect_column` are used.
    ///
    /// # Errors
    /// If the file cannot be opened or decoded.
    pub fn open_protected(
        path: impl AsRef<Path>,
        options: &ReadOptions,
    ) -> Result<Self, ReadError> {
        Self::open(path.as_ref(), Role::Protect, options)
    }

    /// Of `options`, only `encoding`, `require_sheet` and `require_column` are used.
    ///
    /// # Errors
    /// If the file cannot be opened or decoded.
    pub fn open_required(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, ReadError> {
        Self::open(path.as_ref(), Role::Require, options)
    }

    /// Of `options`, only `encoding`, `cover_sheet` and `cover_column` are used.
    ///
    /// # Errors
    /// If the file cannot be opened or decoded.
    pub fn open_cover(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, ReadError> {
        Self::open(path.as_ref(), Role::Cover, options)
    }

    fn open(path: &Path, role: Role, options: &ReadOptions) -> Result<Self, ReadError> {
        let name = path.to_string_lossy().into_owned();
        Ok(Self { table: LabelTable::read(&name, File::open(path), role, options)?, name })
    }

    /// The vertices of `input` that the file names, after [`Input::include`] has added any of them.
    ///
    /// # Errors
    /// If the graph lacks one, or several columns may hold the labels.
    pub fn vertices(&self, input: &mut Input) -> Result<Vec<Vertex>, ReadError> {
        let listed = input.expect_labels(&[&self.table.text]).and_then(|()| self.table.list(input));
        listed.and_then(LabelList::all_known).map_err(|fault| fault.in_file(&self.name))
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
    pub fn all_known(self) -> Result<Vec<Vertex>, Fault> {
        let stranger = self.strangers.first().map(|label| Fault::malformed(no_such_vertex(label)));
        stranger.map_or(Ok(self.vertices), Err)
    }
}

impl LabelTable {
    /// The vertices of `input` that the table names. Under a header a row has one label, and else
    /// any number.
    pub fn list(&self, input: &Input) -> Result<LabelList, Fault> {
        let labels: Vec<_> = self.rows.iter().flat_map(Row::texts).collect();
        let found = labels.iter().copied().zip(find_vertices(input, &labels));
        let found: FxHashMap<_, _> = found.filter_map(|(label, v)| Some((label, v?))).collect();
        let is_comment = |row: &&Row| {
            row.whole == "#" || ["# ", "```"].iter().any(|mark| row.whole.starts_with(mark))
        };
        let rows =
            self.rows.iter().filter(|row| found.contains_key(&*row.whole) || !is_comment(row));
        let rows: Vec<_> = rows.collect();

        let is_name = |cell: &String| is_column_name(cell) || self.column.as_ref() == Some(cell);
        let mut top =
            rows.iter().take_while(|row| !row.texts().any(|text| found.contains_key(text)));
        let body = top.position(|row| row.cells.iter().any(is_name)).map_or(0, |header| header + 1);
        let (header, rows) =
            (body.checked_sub(1).map_or(&[][..], |at| &rows[at].cells), &rows[body..]);
        let column = self.column_of_labels(input, header, rows)?;

        let marks = column.map_or(Ok(None), |column| self.column_of_marks(header, rows, column))?;

        let (mut vertices, mut strangers) = (Vec::new(), Vec::new());
        for row in rows.iter().filter(|row| marks.is_none_or(|at| is_among(&YES, row, at))) {
            let is_short = header.is_empty() && column.is_none() && row.whole.len() <= 40;
            let labels = match column {
                Some(column) => vec![row.cells.get(column).map_or("", String::as_str)],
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
        let has_more = |column: usize| rows.iter().any(|row| row.cells.len() > column + 1);
        let has_other_columns = marks.is_none() && column.is_some_and(has_more);
        Ok(LabelList { vertices, strangers, has_other_columns })
    }

    /// The column of yes and no that is called as the list is, such as `protected`. Another such
    /// column is refused, unless a flag has named the labels.
    fn column_of_marks(
        &self,
        header: &[String],
        rows: &[&Row],
        labels: usize,
    ) -> Result<Option<usize>, Fault> {
        let has_marks =
            |at| rows.iter().all(|row| is_among(&YES, row, at) || is_among(&NO, row, at));
        let mut columns = (0..header.len()).filter(|&at| at != labels && has_marks(at));
        let own_names = self.role.usual_sheets()[0];
        let is_own = |&at: &usize| match &words(&header[at])[..] {
            [word] => own_names.contains(&&**word),
            [is, word] => is == "is" && own_names.contains(&&**word),
            _ => false,
        };
        if let Some(own) = columns.clone().find(is_own) {
            return Ok(Some(own));
        }
        let has = |marks: &[&str], at| rows.iter().any(|row| is_among(marks, row, at));
        match columns.find(|&at| has(&YES, at) && has(&NO, at) && self.column.is_none()) {
            Some(at) => bail!(
                Ambiguous,
                "the column {} marks only some rows: call it {} to take those, or take all with {} {}",
                quoted(&header[at]),
                quoted(own_names[own_names.len() - 1]),
                self.role.flag("column"),
                labels + 1
            ),
            None => Ok(None),
        }
    }

    /// `None` if every cell is a label.
    fn column_of_labels(
        &self,
        input: &Input,
        header: &[String],
        rows: &[&Row],
    ) -> Result<Option<usize>, Fault> {
        let flag = self.role.flag("column");
        let rows: Vec<_> = rows.iter().map(|row| &row.cells).collect();
        // Unknown words at the top may be a header, or labels that were mistyped.
        if let ([], [top, below @ ..]) = (header, &rows[..])
            && top.len() > 1
            && find_vertices(input, top).iter().all(Option::is_none)
            && let columns @ [first, ..] = &label_columns(input, top, below, 0..top.len())[..]
        {
            let offers =
                Vec::from_iter(columns.iter().map(|&at| format!("{flag} {}", quoted(&top[at]))));
            let (cause, offers) = (no_such_vertex(&top[*first]), offers.join(" or "));
            bail!(Ambiguous, "{cause}: if it is a header, {offers} reads it");
        }
        if let Some(asked) = &self.column {
            let width = rows.iter().map(|row| row.len()).max().unwrap_or(0);
            return find_column(&flag, asked, header, width.max(header.len())).map(Some);
        }
        if header.len() < 2 {
            return Ok(None);
        }
        match label_columns(input, header, &rows, 0..header.len())[..] {
            // pandas and R put an unnamed index first.
            [] => Ok(header.iter().position(|name| !name.is_empty())),
            [only] => Ok(Some(only)),
            ref several => {
                let offers = offers(&flag, several.iter().map(|&at| [at]), header);
                Err(Fault::ambiguous(format!("several columns name vertices: {offers} picks one")))
            }
        }
    }
}

fn is_among(marks: &[&str], row: &Row, column: usize) -> bool {
    let cell = row.cells.get(column).map_or("", String::as_str);
    marks.iter().any(|mark| mark.eq_ignore_ascii_case(cell))
}

pub(crate) fn no_such_vertex(label: &str) -> String {
    format!("the graph has no vertex {}", quoted(label))
}
