//! UCINET's DL: a matrix, a list of edges or lists of neighbours, of one mode or two. The columns
//! of a two-mode network are numbered after its rows.

mod header;

use header::{Header, Layout};
use rustc_hash::FxHashMap;

use super::error::{Fault, Result, quoted};
use super::foreign::begins;
use super::number::{value, whole};
use super::numbered::Numbered;
use super::renaming::Renaming;
use super::text::Text;
use super::{Input, ReadOptions};

/// Whether the text begins with `DL` and a setting.
pub(super) fn resembles(head: &str) -> bool {
    let mut words = head.split(|c: char| c.is_whitespace() || c == ',').filter(|w| !w.is_empty());
    let is_setting = |word: &str| {
        let key = word.split('=').next().unwrap_or(word).to_ascii_lowercase();
        ["n", "nr", "nc", "nm", "format"].contains(&&*key)
    };
    words.next().is_some_and(|word| word.eq_ignore_ascii_case("dl"))
        && words.next().is_some_and(is_setting)
        && (head.contains('=') || head.lines().any(|line| begins(line.trim(), "data:")))
}

/// Words stand apart by spaces or commas, or in quotes.
fn words(mut line: &str) -> impl Iterator<Item = &str> {
    let is_gap = |c: char| c.is_whitespace() || c == ',';
    std::iter::from_fn(move || {
        let rest = Some(line.trim_start_matches(is_gap)).filter(|rest| !rest.is_empty())?;
        let in_quotes = rest.strip_prefix('"').and_then(|inside| inside.split_once('"'));
        let word;
        (word, line) = in_quotes.or_else(|| rest.split_once(is_gap)).unwrap_or((rest, ""));
        Some(word)
    })
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Input> {
    let mut header = Header::read(text)?;
    let first_data = std::mem::take(&mut header.first_data);
    let mut data = Data::new(header, options)?;
    data.take(&first_data).map_err(|fault| fault.at(text.line() - 1))?;
    while let Some((at, line)) = text.next_line()? {
        data.take(line).map_err(|fault| fault.at(at))?;
    }
    data.finish(options)
}

struct Data<'a> {
    header: Header,
    edges: Numbered<'a>,
    /// For each mode, its labels in lower case, as DL ignores case, and their places from 0.
    places: [FxHashMap<String, u64>; 2],
    renaming: Renaming,
    /// In a matrix: the places of the embedded column labels, the row being read with its place,
    /// and the next column.
    columns: Vec<u64>,
    row: (u64, Option<u64>),
    column: u64,
    weighted: bool,
}

impl<'a> Data<'a> {
    fn new(mut header: Header, options: &'a ReadOptions) -> Result<Self> {
        let [rows, columns] = header.sides.each_ref().map(|side| side.count);
        if rows == 0 || columns == 0 {
            return Err(Fault::malformed("the header gives no N, or no NR and NC"));
        }
        let labels = header.sides.each_mut().map(|side| std::mem::take(&mut side.labels));
        // UCINET also writes NR and NC for a square matrix of one mode.
        header.is_two_mode &= labels[0].is_empty() || labels[0] != labels[1] || rows != columns;
        let count = if header.is_two_mode { rows.saturating_add(columns) } else { rows };
        let edges = Numbered::new(count, options)?.counting_from(1);
        let (places, renaming, columns, row, column, weighted) = Default::default();
        let mut data = Self { header, edges, places, renaming, columns, row, column, weighted };
        for (side, labels) in labels.iter().enumerate() {
            for (place, label) in (0..).zip(labels) {
                data.name(side, place, label)?;
            }
        }
        data.column = data.entries_of(0).start;
        data.skip_empty_rows();
        Ok(data)
    }

    fn mode(&self, side: usize) -> usize {
        if self.header.is_two_mode { side } else { 0 }
    }

    fn vertex(&self, side: usize, place: u64) -> Result<u64> {
        let count = self.header.sides[side].count;
        if place >= count {
            return Err(Fault::malformed(format!("there are more than {count} vertices")));
        }
        Ok(1 + place + self.mode(side) as u64 * self.header.sides[0].count)
    }

    fn name(&mut self, side: usize, place: u64, label: &str) -> Result<u64> {
        let (vertex, mode) = (self.vertex(side, place)?, self.mode(side));
        if self.places[mode].insert(label.to_lowercase(), place) != Some(place) {
            self.renaming.add(&vertex.to_string(), Some(label));
        }
        Ok(place)
    }

    fn place(&mut self, side: usize, word: &str) -> Result<u64> {
        let places = &self.places[self.mode(side)];
        if !self.header.sides[side].is_embedded {
            let number = whole(Some(word), "a vertex number")?.checked_sub(1);
            return number.ok_or_else(|| Fault::malformed("vertices are numbered from 1"));
        }
        match places.get(&word.to_lowercase()) {
            Some(&place) => Ok(place),
            None => self.name(side, places.len() as u64, word),
        }
    }

    fn add(&mut self, row: u64, column: u64, weight: f64) -> Result<()> {
        let (u, v) = (self.vertex(0, row)?, self.vertex(1, column)?);
        self.weighted |= weight != 0.0 && weight != 1.0;
        if weight == 0.0 { Ok(()) } else { self.edges.add(u, v) }
    }

    fn take(&mut self, line: &str) -> Result<()> {
        let mut words = words(line);
        if !matches!(self.header.layout, Layout::EdgeList | Layout::NodeList) {
            return words.try_for_each(|word| self.take_entry(word));
        }
        let Some(first) = words.next() else { return Ok(()) };
        let row = self.place(0, first)?;
        while let Some(word) = words.next() {
            let column = self.place(1, word)?;
            if self.header.layout == Layout::EdgeList {
                let weight = words.next().and_then(|word| value(word).ok());
                return self.add(row, column, weight.unwrap_or(1.0));
            }
            self.add(row, column, 1.0)?;
        }
        Ok(())
    }

    /// A matrix may break its lines anywhere.
    fn take_entry(&mut self, word: &str) -> Result<()> {
        let [rows, columns] = &self.header.sides;
        if columns.is_embedded && (self.columns.len() as u64) < columns.count {
            return self.place(1, word).map(|place| self.columns.push(place));
        }
        if self.row.0 == rows.count {
            return Err(Fault::malformed(format!("{} follows the matrix", quoted(word))));
        }
        if rows.is_embedded && self.row.1.is_none() {
            self.row.1 = Some(self.place(0, word)?);
        } else {
            let column = self.columns.get(self.column as usize).copied().unwrap_or(self.column);
            self.add(self.row.1.unwrap_or(self.row.0), column, value(word)?)?;
            self.column += 1;
        }
        self.skip_empty_rows();
        Ok(())
    }

    /// Moves on to the next entry that the file holds, or to the label before it.
    fn skip_empty_rows(&mut self) {
        let rows = &self.header.sides[0];
        while self.row.0 < rows.count && (self.row.1.is_some() || !rows.is_embedded) {
            self.column += u64::from(self.header.lacks_diagonal && self.column == self.row.0);
            if self.column < self.entries_of(self.row.0).end {
                break;
            }
            self.row = (self.row.0 + 1, None);
            self.column = self.entries_of(self.row.0).start;
        }
    }

    fn entries_of(&self, row: u64) -> std::ops::Range<u64> {
        match self.header.layout {
            Layout::UpperHalf => row..self.header.sides[1].count,
            Layout::LowerHalf => 0..row + 1,
            _ => 0..self.header.sides[1].count,
        }
    }

    fn finish(mut self, options: &ReadOptions) -> Result<Input> {
        let (layout, rows) = (self.header.layout, self.header.sides[0].count);
        if !matches!(layout, Layout::EdgeList | Layout::NodeList) && self.row.0 < rows {
            let cause = format!("the matrix has {} of {rows} rows: is it cut short?", self.row.0);
            return Err(Fault::malformed(cause));
        }
        // Embedded labels do not name the vertices that have no edge.
        for side in 0..1 + self.mode(1) {
            let (named, all) = (self.places[side].len() as u64, &self.header.sides[side]);
            for place in (named..all.count).take_while(|_| all.is_embedded && named > 0) {
                let vertex = self.vertex(side, place)?.to_string();
                self.renaming.add(&vertex, Some(&format!("#{vertex}")));
            }
        }
        let mut input = self.renaming.apply(self.edges.finish(), options)?;
        input.note_ignored(false, self.weighted);
        Ok(input)
    }
}
