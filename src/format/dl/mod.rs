//! UCINET's DL: a matrix, a list of edges or lists of neighbours, of one mode or two. The columns
//! of a two-mode network are numbered after its rows.

mod header;

use header::{Header, Layout, Side};
use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::Builder;
use super::error::{Result, bail, fault, quoted};
use super::foreign::begins;
use super::number::{value, whole};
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
    let (header, first_data) = Header::read(text, options)?;
    let mut data = Data::new(header, options)?;
    let mut line = text.line() - 1;
    if matches!(data.header.layout, Layout::EdgeList | Layout::NodeList) {
        data.take_list(&first_data).map_err(|fault| fault.at(line))?;
        text.for_each_line(|_, list| data.take_list(list))?;
    } else {
        // A matrix may break its lines anywhere.
        let lines = (line..).zip([&*first_data].into_iter().chain(text.rest()?.lines()));
        let entries = lines.inspect(|&(at, _)| line = at).flat_map(|(_, text)| words(text));
        data.take_matrix(entries).map_err(|fault| fault.at(line))?;
    }
    data.finish(options)
}

fn empty_graph(count: u64, layout: Layout, options: &ReadOptions) -> Result<Builder> {
    let mut graph = Builder::numbered(count, Some(1), options)?;
    graph.set_two_way(matches!(layout, Layout::UpperHalf | Layout::LowerHalf));
    Ok(graph)
}

struct Data {
    header: Header,
    graph: Builder,
    /// For each mode, its labels in lower case, as DL ignores case, and their places from 0.
    places: [FxHashMap<String, u64>; 2],
}

impl Data {
    fn new(mut header: Header, options: &ReadOptions) -> Result<Self> {
        let [rows, columns] = header.sides.each_ref().map(|side| side.count);
        header.sides.iter().try_for_each(|side| side.allow(0))?;
        let count = if header.is_two_mode { rows + columns } else { rows };
        let graph = empty_graph(count, header.layout, options)?;
        if !header.is_two_mode && header.sides[0].labels.len() == 0 {
            header.sides[0].labels = std::mem::take(&mut header.sides[1].labels);
        }
        let places = header
            .sides
            .each_ref()
            .map(|side| side.labels.iter().map(str::to_lowercase).zip(0..).collect());
        Ok(Self { header, graph, places })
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
            return number.ok_or_else(|| fault!("vertices are numbered from 1"));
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
        self.graph.add_entry(self.vertex(0, row)?, self.vertex(1, column)?, weight)
    }

    fn take_list(&mut self, line: &str) -> Result<()> {
        let mut words = words(line);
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

    fn take_matrix<'w>(&mut self, mut words: impl Iterator<Item = &'w str>) -> Result<()> {
        let cut_short = || fault!("the matrix ends early: is it cut short?");
        let mut next = || words.next().ok_or_else(cut_short);
        let [rows, columns] = self.header.sides.each_ref().map(|side| side.count);
        let labelled = if self.header.sides[1].is_embedded { columns } else { 0 };
        let places = (0..labelled).map(|_| self.place(1, next()?)).collect::<Result<Vec<_>>>()?;
        for row in 0..rows {
            let u = if self.header.sides[0].is_embedded { self.place(0, next()?)? } else { row };
            let entries = match self.header.layout {
                Layout::UpperHalf => row..columns,
                Layout::LowerHalf => 0..row + 1,
                _ => 0..columns,
            };
            let absent = self.header.lacks_diagonal.then_some(row);
            for column in entries.filter(|&column| Some(column) != absent) {
                let v = places.get(column as usize).copied().unwrap_or(column);
                self.add(u, v, value(next()?)?)?;
            }
        }
        let extra = |word| fault!("{} follows the matrix", quoted(word));
        words.next().map(extra).map_or(Ok(()), Err)
    }

    fn finish(mut self, options: &ReadOptions) -> Result<Input> {
        let rows = self.header.sides[0].count;
        if self.header.is_two_mode && !self.header.has_two_mode_format && !options.two_mode {
            self.join_modes(options)?;
        }
        for side in 0..1 + self.mode(1) {
            for (place, label) in (0..).zip(self.header.sides[side].labels.iter()) {
                let id = self.graph.name(self.vertex(side, place)?)?;
                self.graph.add_own_label(&id, label);
            }
        }
        let ids = self.graph.number_vertices()?;
        // Embedded labels do not name the vertices that have no edge.
        for id in (0..ids.count as u32).map(|v| ids.labels.get(v)) {
            let place = whole(Some(&id), "a vertex number")? - 1;
            let (side, place) = place.checked_sub(rows).map_or((0, place), |place| (1, place));
            let Side { labels, is_embedded, .. } = &self.header.sides[side];
            if *is_embedded && (1..=place).contains(&(labels.len() as u64)) {
                self.graph.add_own_label(&id, &format!("#{id}"));
            }
        }
        self.graph.build(ids)
    }

    /// UCINET also writes NR and NC for one mode, which has the same labels on both sides.
    fn join_modes(&mut self, options: &ReadOptions) -> Result<()> {
        let [rows, columns] = &self.header.sides;
        let count = rows.count;
        let row_of = |label: &str| self.places[0].get(&label.to_lowercase()).copied();
        let places: Option<Vec<_>> = columns.labels.iter().map(row_of).collect();
        let Some(places) = places.filter(|_| columns.count == count) else { return Ok(()) };
        let mut arcs =
            self.graph.edges().iter().map(|&(u, v)| (u64::from(u), u64::from(v) - count));
        if places.len() as u64 == count {
            let mut graph = empty_graph(count, self.header.layout, options)?;
            arcs.try_for_each(|(u, v)| graph.add_numbers(u, places[v as usize - 1] + 1))?;
            graph.weighted = self.graph.weighted;
            (self.graph, self.header.is_two_mode) = (graph, false);
        } else if places.is_empty() {
            let arcs: FxHashSet<_> = arcs.collect();
            if !arcs.is_empty() && arcs.iter().all(|&(u, v)| arcs.contains(&(v, u))) {
                bail!(
                    Ambiguous,
                    "a symmetric matrix with NR and NC may have one mode or two: \
                     --two-mode reads two, and N={count} in their place gives one"
                );
            }
        }
        Ok(())
    }
}
