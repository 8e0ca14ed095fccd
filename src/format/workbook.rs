//! Turns a sheet of an .xlsx workbook into CSV, with a line for each of its rows. A cell gives the
//! value that was saved, whatever its formula or its number format.

use std::io::Cursor;

use super::ReadOptions;
use super::archive::Member;
use super::error::{Fault, Result, quoted};
use super::options::MOST_BUFFERED_BYTES;
use super::text::Text;
use super::xml::{self, Element, Step};
use crate::graph::Names;

const INDEX: &str = "xl/workbook.xml";
/// The size of Excel's grid.
const MOST_ROWS: usize = 1 << 20;
const MOST_COLUMNS: usize = 1 << 14;
/// What the sheet of edges is called, and the sheet of nodes beside it.
pub(super) const EDGE_SHEETS: &[&str] =
    &["edges", "edge", "links", "ties", "connections", "relationships"];
pub(super) const NODE_SHEETS: &[&str] = &["costs", "cost", "prices", "nodes", "node", "vertices"];

pub(super) struct Sheet {
    pub name: String,
    pub csv: String,
}

pub(super) fn is_one(members: &[Member]) -> bool {
    members.iter().any(|member| member.path == INDEX)
}

/// The sheet that is `asked` for, else the only one that is filled, else the one of a `usual` name.
pub(super) fn sheet(members: Vec<Member>, asked: Option<&str>, usual: &[&str]) -> Result<Sheet> {
    let mut workbook = Workbook { members };
    let (listed, strings) = (workbook.listed_sheets()?, workbook.shared_strings()?);
    if let Some(asked) = asked.filter(|asked| listed.iter().all(|sheet| sheet.name != *asked)) {
        let names: Vec<_> = listed.iter().take(12).map(|sheet| quoted(&sheet.name)).collect();
        let cause = format!("--sheet: there is no {} among {}", quoted(asked), names.join(", "));
        return Err(Fault::malformed(cause));
    }
    let (mut sheets, mut room) = (Vec::new(), MOST_BUFFERED_BYTES);
    for Listed { name, path, is_shown } in listed {
        if asked.map_or(is_shown, |asked| asked == name) {
            let mut writer = CsvWriter::new(&strings, room);
            workbook.walk(&path, &mut |step| writer.take(step))?;
            room = room.saturating_sub(writer.csv.len());
            sheets.extend((!writer.csv.is_empty()).then(|| Sheet { name, csv: writer.csv + "\n" }));
        }
    }
    let is_usual = |sheet: &Sheet| {
        let name = sheet.name.to_lowercase();
        usual.contains(&name.trim_end_matches("list").trim_end_matches([' ', '_']))
    };
    if sheets.iter().any(is_usual) {
        sheets.retain(is_usual);
    }
    if sheets.len() > 1 {
        let flag = |sheet: &Sheet| format!("--sheet {}", quoted(&sheet.name));
        let flags = sheets.iter().take(12).map(flag).collect::<Vec<_>>().join(" or ");
        return Err(Fault::ambiguous(format!("several sheets are filled: {flags} picks one")));
    }
    sheets.pop().ok_or_else(|| Fault::malformed("the sheet is empty"))
}

struct Workbook {
    members: Vec<Member>,
}

struct Listed {
    name: String,
    path: String,
    is_shown: bool,
}

impl Workbook {
    fn place(&self, path: &str) -> Option<usize> {
        self.members.iter().position(|member| member.path.eq_ignore_ascii_case(path))
    }

    /// Each part is walked once.
    fn walk(&mut self, path: &str, visit: &mut dyn FnMut(Step<'_>) -> Result<()>) -> Result<()> {
        let missing = || Fault::malformed(format!("the workbook lacks its part {}", quoted(path)));
        let part = self.members.swap_remove(self.place(path).ok_or_else(missing)?);
        let text = Text::new(Box::new(Cursor::new(part.bytes)), &ReadOptions::default());
        // `rPh` holds the pronunciation of Japanese text.
        let walked = text.and_then(|mut text| xml::walk(&mut text, &["rPh", "extLst"], visit));
        walked.map_err(|fault| fault.in_part(path))
    }

    fn listed_sheets(&mut self) -> Result<Vec<Listed>> {
        let mut paths = rustc_hash::FxHashMap::default();
        self.walk("xl/_rels/workbook.xml.rels", &mut |step| {
            if let Step::Open(element @ Element { name: "Relationship", .. }) = step {
                let target = element.require("Target")?;
                let path = target.strip_prefix('/').map_or(format!("xl/{target}"), String::from);
                paths.insert(element.require("Id")?.into_owned(), path);
            }
            Ok(())
        })?;
        let mut sheets = Vec::new();
        self.walk(INDEX, &mut |step| {
            if let Step::Open(element @ Element { name: "sheet", .. }) = step {
                sheets.push(Listed {
                    name: element.require("name")?.into_owned(),
                    path: paths.remove(&*element.require("id")?).unwrap_or_default(),
                    is_shown: element.get("state")?.is_none_or(|state| state == "visible"),
                });
            }
            Ok(())
        })?;
        Ok(sheets)
    }

    fn shared_strings(&mut self) -> Result<Names> {
        const PATH: &str = "xl/sharedStrings.xml";
        let (mut strings, mut value) = (Names::default(), Value::default());
        if self.place(PATH).is_some() {
            self.walk(PATH, &mut |step| {
                match step {
                    Step::Close("si") => strings.push(&std::mem::take(&mut value.text)),
                    other => value.take(&other),
                }
                Ok(())
            })?;
        }
        Ok(strings)
    }
}

/// The text of a cell or a string, which may come in several runs.
#[derive(Default)]
struct Value {
    text: String,
    is_open: bool,
}

impl Value {
    fn take(&mut self, step: &Step<'_>) {
        match step {
            Step::Open(element) => self.is_open = matches!(element.name, "t" | "v"),
            Step::Text(text) if self.is_open => self.text.push_str(text),
            Step::Text(_) => {}
            Step::Close(_) => self.is_open = false,
        }
    }
}

struct CsvWriter<'a> {
    strings: &'a Names,
    room: usize,
    csv: String,
    /// The row and column of the open cell, from 1, and of the end of `csv`.
    cell: (usize, usize),
    written: (usize, usize),
    is_shared: bool,
    value: Value,
}

impl<'a> CsvWriter<'a> {
    fn new(strings: &'a Names, room: usize) -> Self {
        let (csv, cell, is_shared, value) = Default::default();
        Self { strings, room, csv, cell, written: (1, 1), is_shared, value }
    }

    fn take(&mut self, step: Step<'_>) -> Result<()> {
        match step {
            Step::Open(row @ Element { name: "row", .. }) => {
                let stated = row.get("r")?.and_then(|number| number.parse().ok());
                self.cell = (stated.unwrap_or(self.cell.0.saturating_add(1)), 0);
            }
            Step::Open(cell @ Element { name: "c", .. }) => {
                self.cell.1 = cell.get("r")?.map_or(self.cell.1 + 1, |name| column_of(&name));
                self.is_shared = cell.has("t", "s")?;
                self.value.text.clear();
            }
            Step::Close("c") if !self.value.text.is_empty() => self.write()?,
            other => self.value.take(&other),
        }
        Ok(())
    }

    fn write(&mut self) -> Result<()> {
        let ((row, column), mut text) = (self.cell, &*self.value.text);
        if self.is_shared {
            let index = text.parse().ok().filter(|&at: &u32| (at as usize) < self.strings.len());
            text = self.strings.get(index.ok_or_else(|| Fault::malformed("a string is missing"))?);
        }
        if self.cell < self.written || row > MOST_ROWS || !(1..=MOST_COLUMNS).contains(&column) {
            return Err(Fault::malformed("a cell is out of order, or outside the grid"));
        }
        if self.csv.len() > self.room {
            return Err(Fault::limit("the sheets hold more than the limit of 1 GiB"));
        }
        let from_column = if row > self.written.0 { 1 } else { self.written.1 };
        self.csv.extend(std::iter::repeat_n('\n', row - self.written.0));
        self.csv.extend(std::iter::repeat_n(',', column - from_column));
        match text.contains([',', '"', '\n', '{']) {
            true => self.csv.extend(["\"", &text.replace('"', "\"\""), "\""]),
            false => self.csv.push_str(text),
        }
        self.written = self.cell;
        Ok(())
    }
}

/// 28 for `AB7`.
fn column_of(cell: &str) -> usize {
    let letters = cell.bytes().take_while(u8::is_ascii_uppercase).take(4);
    letters.fold(0, |column, letter| 26 * column + usize::from(letter - b'A') + 1)
}
