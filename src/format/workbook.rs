//! Turns a sheet of an .xlsx workbook into CSV, with a line for each of its rows. A cell gives the
//! value that was saved, whatever its number format.
//!
//! Only calamine's streaming calls are used: its `worksheet_range` allocates the whole rectangle
//! that the cells span, and copies a shared string into each cell.

use std::borrow::Cow;
use std::collections::{BTreeMap, BTreeSet};
use std::io::Cursor;

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx, XlsxError};

use super::ReadOptions;
use super::archive::Member;
use super::error::{Fault, Result, bail, fault, quoted};
use super::options::{MOST_BUFFERED_BYTES, MOST_LABEL_BYTES, Role};
use super::spelling::NOT_CALCULATED;

pub(super) const INDEX: &str = "xl/workbook.xml";
/// Shared strings and merged cells may make a sheet's text so many times as large as the XML.
const MOST_GROWTH: usize = 10;
const FREE_BYTES: usize = 32 << 20;
/// A longer run of empty columns counts as so many, so that a stray cell in column XFD costs little.
const MOST_EMPTY_COLUMNS: u32 = 26;

type Workbook = Xlsx<Cursor<Vec<u8>>>;
/// By row and column, from 0.
type Cells<'a> = BTreeMap<(u32, u32), Cow<'a, str>>;

impl From<XlsxError> for Fault {
    fn from(error: XlsxError) -> Self {
        fault!("the workbook is damaged: {error}")
    }
}

/// The sheet's name and its text.
pub(super) fn sheet(
    packed: Vec<u8>,
    members: Vec<Member>,
    role: Role,
    options: &ReadOptions,
) -> Result<(String, String)> {
    let size: usize = members.iter().map(|member| member.bytes.len()).sum();
    let mut room = Room((MOST_GROWTH * size).clamp(FREE_BYTES, MOST_BUFFERED_BYTES));
    // Programs that cannot calculate ask the spreadsheet to, and save 0 or nothing as each result.
    let asks = |index: &Member| memchr::memmem::find(&index.bytes, b"fullCalcOnLoad=\"1").is_some();
    let (is_stale, parts) = (members.iter().any(|m| m.path == INDEX && asks(m)), members.len());
    drop(members);
    let mut workbook = Xlsx::new(Cursor::new(packed))?;
    let name = choose_sheet(&mut workbook, parts, role, options)?;

    let merged = workbook.merge_cells_by_sheet_name(&name)?;
    let (mut reader, mut cells) = (workbook.worksheet_cells_reader(&name)?, Cells::new());
    while let Some(cell) = reader.next_cell_with_formula_metadata()? {
        let is_blank =
            cell.value == DataRef::Empty || (is_stale && cell.value == DataRef::Float(0.0));
        let lacks_result = cell.formula.is_some() && is_blank;
        let text = if lacks_result { NOT_CALCULATED.into() } else { text_of(cell.value) };
        cells.extend((!text.is_empty()).then_some((cell.pos, text)));
    }
    // A merged cell holds for each of its rows that has any other.
    let rows: BTreeSet<_> = cells.keys().map(|&(row, _)| row).collect();
    for range in merged {
        let Some(text) = cells.get(&range.start).cloned() else { continue };
        for &row in rows.range(range.start.0..=range.end.0) {
            room.take(text.len() + size_of::<((u32, u32), Cow<'_, str>)>())?;
            cells.insert((row, range.start.1), text.clone());
        }
    }
    Ok((name, csv(cells, rows, room)?))
}

/// The sheet that is asked for, else the only one that is filled, else the one of a usual name.
fn choose_sheet(
    workbook: &mut Workbook,
    parts: usize,
    role: Role,
    options: &ReadOptions,
) -> Result<String> {
    let sheets: Vec<_> = workbook.sheets_metadata().iter().take(parts).cloned().collect();
    let (flag, asked, _) = role.flags(options);
    if let Some(asked) = asked {
        if sheets.iter().all(|sheet| sheet.name != *asked) {
            let names = Vec::from_iter(sheets.iter().take(12).map(|sheet| quoted(&sheet.name)));
            bail!("{flag}sheet: there is no {} among {}", quoted(asked), names.join(", "));
        }
        return Ok(asked.clone());
    }
    let mut filled = Vec::new();
    for sheet in sheets {
        let is_shown = sheet.visible == SheetVisible::Visible && sheet.typ == SheetType::WorkSheet;
        if is_shown && is_filled(workbook, &sheet.name)? {
            filled.push(sheet.name);
        }
    }
    for usual in role.usual_sheets() {
        let is_usual = |name: &String| {
            let name = name.to_lowercase();
            usual.contains(&name.trim_end_matches("list").trim_end_matches([' ', '_']))
        };
        if filled.iter().any(is_usual) {
            filled.retain(is_usual);
        }
    }
    if filled.len() > 1 {
        let flags = filled.iter().take(12).map(|name| format!("{flag}sheet {}", quoted(name)));
        let flags = Vec::from_iter(flags).join(" or ");
        bail!(Ambiguous, "several sheets are filled: {flags} picks one");
    }
    filled.pop().ok_or_else(|| fault!("the sheet is empty"))
}

fn is_filled(workbook: &mut Workbook, sheet: &str) -> Result<bool> {
    let mut reader = workbook.worksheet_cells_reader(sheet)?;
    while let Some(cell) = reader.next_cell_with_formula_metadata()? {
        if cell.formula.is_some() || !text_of(cell.value).is_empty() {
            return Ok(true);
        }
    }
    Ok(false)
}

fn text_of(value: DataRef<'_>) -> Cow<'_, str> {
    match value {
        // What is longer is no label, and stays too long to be one.
        DataRef::SharedString(text) => text[..text.ceil_char_boundary(MOST_LABEL_BYTES + 1)].into(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.into()
        }
        DataRef::Int(number) => number.to_string().into(),
        DataRef::Float(number) => number.to_string().into(),
        DataRef::DateTime(date) => date.as_f64().to_string().into(),
        DataRef::Bool(is_true) => u8::from(is_true).to_string().into(),
        DataRef::Error(error) => error.to_string().into(),
        DataRef::Empty => "".into(),
    }
}

fn csv(mut cells: Cells<'_>, rows: BTreeSet<u32>, mut room: Room) -> Result<String> {
    let mut places: BTreeMap<_, _> = cells.keys().map(|&(_, column)| (column, 0)).collect();
    let (mut last_column, mut last_place) = (0, 0);
    for (&column, place) in &mut places {
        *place = last_place + (column - last_column).min(MOST_EMPTY_COLUMNS + 1) as usize;
        (last_column, last_place) = (column, *place);
    }
    let (mut csv, mut written) = (String::new(), (0, 0));
    // Each row ends in the last column, as a spreadsheet saves it, so that none seems cut short.
    cells.append(&mut rows.into_iter().map(|row| ((row, u32::MAX), "".into())).collect());
    for ((row, column), text) in cells {
        let place = places.get(&column).copied().unwrap_or(last_place);
        let commas = place - if row > written.0 { 0 } else { written.1 };
        room.take(commas + text.len())?;
        csv.extend(std::iter::repeat_n('\n', (row - written.0) as usize));
        csv.extend(std::iter::repeat_n(',', commas));
        match text.contains([',', '"', '\n', '\r', '{']) {
            true => csv.extend(["\"", &text.replace('"', "\"\""), "\""]),
            false => csv.push_str(&text),
        }
        written = (row, place);
    }
    Ok(csv + "\n")
}

/// The bytes that a sheet's text may still take.
struct Room(usize);

impl Room {
    fn take(&mut self, bytes: usize) -> Result<()> {
        self.0 = self.0.checked_sub(bytes).ok_or_else(|| {
            let limit = format!("{MOST_GROWTH} times the unpacked workbook");
            fault!(Limit, "the sheet's text is past the limit of {limit}: save it as CSV")
        })?;
        Ok(())
    }
}
