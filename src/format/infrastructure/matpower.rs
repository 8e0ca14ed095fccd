//! MATPOWER's cases: MATLAB code that sets the matrices `bus`, `branch` and perhaps `dcline`. As in
//! MATPOWER, a line is left out if its status is 0 or one of its buses is of the isolated type.

use rustc_hash::FxHashSet;

use crate::format::builder::Builder;
use crate::format::error::{Result, bail, fault, quoted};
use crate::format::number::{whole, whole_value};
use crate::format::text::Text;
use crate::format::words::words;
use crate::format::{Input, ReadOptions};

const ISOLATED: u64 = 4;

#[derive(Clone, Copy, PartialEq)]
struct Matrix {
    name: &'static str,
    /// The columns that are read, from 1: a bus and its type, or two buses and a status.
    columns: &'static [usize],
}

const BUS: Matrix = Matrix { name: "bus", columns: &[1, 2] };
const BRANCH: Matrix = Matrix { name: "branch", columns: &[1, 2, 11] };
const DC_LINE: Matrix = Matrix { name: "dcline", columns: &[1, 2, 3] };
/// The links of three-phase grids, of DC grids, and of PowerModels.
const EXTENSIONS: [&str; 3] = ["line3p", "branchdc", "switch"];
/// What MATPOWER's constants call those columns.
const COLUMN_NAMES: [&str; 5] = ["BUS_I", "BUS_TYPE", "F_BUS", "T_BUS", "BR_STATUS"];

pub(in crate::format) fn resembles(head: &str) -> bool {
    let mut targets = head.lines().filter_map(|line| Some(line.split_once('=')?.0.trim()));
    targets.any(|target| match target.strip_prefix("function") {
        Some(results) => results.trim() == "mpc" || results.contains("baseMVA"),
        None => target.ends_with(".baseMVA") || target == "mpc.bus",
    })
}

#[derive(Default)]
struct Case {
    graph: Builder,
    seen: Vec<Matrix>,
    /// The matrix that is not closed yet, and the length of its rows.
    open: Option<(Matrix, Option<usize>)>,
    isolated: FxHashSet<u64>,
    /// The two buses, the status, and the line of the file.
    lines: Vec<[u64; 4]>,
}

pub(in crate::format) fn read(text: &mut Text, options: &ReadOptions) -> Result<Input> {
    let mut case = Case { graph: Builder::new(options), ..Case::default() };
    let (mut code, mut comment_depth) = (String::new(), 0usize);
    text.for_each_line(|at, line| {
        match line.trim() {
            "%{" => comment_depth += 1,
            "%}" => comment_depth = comment_depth.saturating_sub(1),
            _ if comment_depth > 0 => {}
            line => {
                let line = line.split(['%', '#']).next().unwrap_or(line);
                let continued = line.split_once("...").map(|(before, _)| before);
                code.extend([" ", continued.unwrap_or(line)]);
                if continued.is_none() {
                    code.split(';').try_for_each(|part| case.take(part, at))?;
                    code.clear();
                }
            }
        }
        Ok(())
    })?;
    case.finish()
}

impl Case {
    /// A statement, or a row of the open matrix.
    fn take(&mut self, code: &str, line: u64) -> Result<()> {
        let rest = if self.open.is_some() { Some(code) } else { self.statement(code)? };
        let Some(rest) = rest else { return Ok(()) };
        let (row, after) = rest.split_once(']').unzip();
        self.add_row(row.unwrap_or(rest), line)?;
        self.open.take_if(|_| after.is_some());
        Ok(())
    }

    /// If the statement opens a matrix, returns what follows the bracket.
    fn statement<'c>(&mut self, code: &'c str) -> Result<Option<&'c str>> {
        let Some((target, value)) = code.split_once('=') else { return Ok(None) };
        let (variable, indices) = target.split_once('(').unzip();
        let path = variable.unwrap_or(target).trim();
        let name = path.split_once('.').map_or(path, |(_, field)| field);
        if EXTENSIONS.contains(&name) && indices.is_none() {
            bail!(Unsupported, "{} has lines of another kind, which are not read", quoted(path));
        }
        let known = [BUS, BRANCH, DC_LINE].into_iter().find(|matrix| matrix.name == name);
        let Some(matrix) = known.filter(|_| value.trim() != name) else { return Ok(None) };
        match (indices, value.trim_start().strip_prefix('[')) {
            (None, Some(rows)) if !self.seen.contains(&matrix) => {
                self.seen.push(matrix);
                self.open = Some((matrix, None));
                Ok(Some(rows))
            }
            (Some(indices), _) if !matrix.is_rewired_at(indices) => Ok(None),
            _ => Err(fault!(
                Unsupported,
                "code sets {}, and code is not run: in MATPOWER, \
                 savecase('plain.m', loadcase('FILE')) writes the case out",
                quoted(path)
            )),
        }
    }

    fn add_row(&mut self, row: &str, line: u64) -> Result<()> {
        let entries = || words(row, |c| c.is_whitespace() || c == ',');
        let found = entries().count();
        let Some((matrix, length)) = self.open.as_mut().filter(|_| found > 0) else {
            return Ok(());
        };
        let expected = *length.get_or_insert(found.max(matrix.columns[matrix.columns.len() - 1]));
        if found != expected {
            bail!("a row of {} has {found} entries, not {expected}", matrix.name);
        }
        let mut numbers = [0, 0, 0, line];
        for (number, column) in numbers.iter_mut().zip(matrix.columns) {
            // MATLAB may write 7 as `7.0` or `7e+00`.
            let word = entries().nth(column - 1).unwrap_or("");
            let plain = whole_value(word).map_or(word.into(), |value| value.to_string());
            *number = whole(Some(&plain), "a whole number")?;
        }
        if *matrix != BUS {
            self.lines.push(numbers);
            return self.graph.options.allow_edges(self.lines.len() as u64).map(drop);
        }
        let [bus, kind, ..] = numbers;
        self.isolated.extend((kind == ISOLATED).then_some(bus));
        self.graph.add_node(&bus.to_string())
    }

    fn finish(mut self) -> Result<Input> {
        if let Some((Matrix { name, .. }, _)) = self.open {
            bail!("{name} is not closed: is it cut short?");
        }
        if !self.seen.contains(&BUS) || !self.seen.contains(&BRANCH) {
            bail!("there is no matrix bus or branch: is it cut short?");
        }
        let mut unused = 0;
        for &[u, v, status, line] in &self.lines {
            if status == 0 || self.isolated.contains(&u) || self.isolated.contains(&v) {
                unused += 1;
            } else {
                self.graph.add_edge(&u.to_string(), &v.to_string(), line)?;
            }
        }
        let note = format!("lines that are out of service were left out ({unused})");
        self.graph.notes.extend((unused > 0).then_some(note));
        self.graph.finish()
    }
}

impl Matrix {
    /// Whether `ROWS, COLUMNS)` may be a column that is read. Many cases convert their units so.
    fn is_rewired_at(self, indices: &str) -> bool {
        let indices = indices.trim_end().trim_end_matches(')').trim_end();
        let before_columns = if indices.ends_with(']') { '[' } else { ',' };
        let Some((_, columns)) = indices.rsplit_once(before_columns) else { return true };
        words(columns, |c| c.is_whitespace() || ",]".contains(c)).any(|word| match word.parse() {
            Ok(column) => self.columns.contains(&column),
            Err(_) => {
                COLUMN_NAMES.contains(&word)
                    || !word.chars().all(|c| c.is_ascii_uppercase() || c == '_')
            }
        })
    }
}
