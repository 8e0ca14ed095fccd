//! UCINET's DL: a matrix, a list of edges or lists of neighbours, of one mode or two. The columns
//! of a two-mode network are numbered after its rows.

mod header;

use header::{Header, Layout, Side};
use rustc_hash::{FxHashMap, FxHashSet};

use super::attributes::Attributes;
use super::error::{Fault, Result, quoted};
use super::foreign::begins;
use super::number::{value, whole};
use super::numbered::Numbered;
use super::text::Text;
use super::{Input, ReadOptions};

/// Whether the text begins with `DL` and a setting.
pub(super) fn resembles(head: &str) -> bool {
    let mut words = words(head);
    let is_setting = |word: &str| {
        let key = word.split('=').next().unwrap_or(word).to_ascii_lowercase();
        ["n", "nr", "nc", "nm", "format"].contains(&&*key)
    };
    words.next().is_some_and(|word| word.eq_ignore_ascii_case("dl"))
        && words.next().is_some_and(is_setting)
        && (head.contains('=') || head.lines().any(|line| begins(line.trim(), "data:")))
}

fn is_gap(c: char) -> bool {
    c.is_whitespace() || c == ','
}

fn words(line: &str) -> impl Iterator<Item = &str> {
    super::words::words(line, is_gap)
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Input> {
    let mut header = Header::read(text, options)?;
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
        header.sides.iter().try_for_each(|side| side.allow(0))?;
        let count = if header.is_two_mode { rows + columns } else { rows };
        let edges = Numbered::new(count, options)?.counting_from(1);
        if !header.is_two_mode && header.sides[0].labels.len() == 0 {
            header.sides[0].labels = std::mem::take(&mut header.sides[1].labels);
        }
        let places = header
            .sides
            .each_ref()
            .map(|side| side.labels.iter().map(str::to_lowercase).zip(0..).collect());
        let (columns, row, column, weighted) = Default::default();
        let mut data = Self { header, edges, places, columns, row, column, weighted };
        data.column = data.entries_of(0).start;
        data.skip_empty_rows();
        Ok(data)
    }

    fn mode(&self, side: usize) -> usize {
        if self.header.is_two_mode { side } else { 0 }
    }

    fn vertex(&self, side: usize, place: u64) -> Result<u64> {
        self.header.sides[side].allow(place)?;
        Ok(1 + place + self.mode(side) as u64 * self.header.sides[0].count)
    }

    fn place(&mut self, side: usize, word: &str) -> Result<u64> {
        if !self.header.sides[side].is_embedded {
            let number = whole(Some(word), "a vertex number")?.checked_sub(1);
            return number.ok_or_else(|| Fault::malformed("vertices are numbered from 1"));
        }
        let mode = self.mode(side);
        let side = &mut self.header.sides[mode];
        let next = side.labels.len() as u64;
        let place = *self.places[mode].entry(word.to_lowercase()).or_insert(next);
        if place == next {
            side.allow(place)?;
            side.labels.push(word);
        }
        Ok(place)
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

    fn finish(mut self, options: &'a ReadOptions) -> Result<Input> {
        let (layout, rows) = (self.header.layout, self.header.sides[0].count);
        if !matches!(layout, Layout::EdgeList | Layout::NodeList) && self.row.0 < rows {
            let cause = format!("the matrix has {} of {rows} rows: is it cut short?", self.row.0);
            return Err(Fault::malformed(cause));
        }
        if self.header.is_two_mode && !self.header.has_two_mode_format && !options.two_mode {
            self.join_modes(options)?;
        }
        let mut attributes = Attributes::new(options);
        for side in 0..1 + self.mode(1) {
            for (place, label) in (0..).zip(self.header.sides[side].labels.iter()) {
                attributes.add_own_label(&self.edges.name(self.vertex(side, place)?)?, label);
            }
        }
        let mut input = self.edges.finish();
        // Embedded labels do not name the vertices that have no edge.
        for v in input.instance.graph().vertices() {
            let id = input.labels.get(v);
            let place = whole(Some(&id), "a vertex number")? - 1;
            let (side, place) = place.checked_sub(rows).map_or((0, place), |place| (1, place));
            let Side { labels, is_embedded, .. } = &self.header.sides[side];
            if *is_embedded && (1..=place).contains(&(labels.len() as u64)) {
                attributes.add_own_label(&id, &format!("#{id}"));
            }
        }
        attributes.apply(&mut input, None)?;
        input.note_ignored(false, self.weighted);
        Ok(input)
    }

    /// UCINET also writes NR and NC for one mode, which has the same labels on both sides.
    fn join_modes(&mut self, options: &'a ReadOptions) -> Result<()> {
        let [rows, columns] = &self.header.sides;
        let count = rows.count;
        let row_of = |label: &str| self.places[0].get(&label.to_lowercase()).copied();
        let places: Option<Vec<_>> = columns.labels.iter().map(row_of).collect();
        let Some(places) = places.filter(|_| columns.count == count) else { return Ok(()) };
        let arcs = self.edges.edges().iter().map(|&(u, v)| (u64::from(u), u64::from(v) - count));
        if places.len() as u64 == count {
            let mut edges = Numbered::new(count, options)?.counting_from(1);
            for (u, v) in arcs {
                edges.add(u, places[v as usize - 1] + 1)?;
            }
            (self.edges, self.header.is_two_mode) = (edges, false);
        } else if places.is_empty() {
            let arcs: FxHashSet<_> = arcs.collect();
            if !arcs.is_empty() && arcs.iter().all(|&(u, v)| arcs.contains(&(v, u))) {
                return Err(Fault::ambiguous(format!(
                    "a symmetric matrix with NR and NC may have one mode or two: \
                     --two-mode reads two, and N={count} in their place gives one"
                )));
            }
        }
        Ok(())
    }
}
