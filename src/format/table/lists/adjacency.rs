//! The lists of the first rows, and the rules by which they are a graph's.

use rustc_hash::FxHashSet;

use super::style::{Extras, Style};
use crate::format::number::{is_numeric, is_whole};
use crate::format::spelling::is_nothing;
use crate::format::table::cells::MOST_CELLS;
use crate::format::table::sample::all_differ;
use crate::format::table::{Header, is_most};

pub(super) struct Adjacency<'a> {
    /// Each vertex with its neighbours.
    lists: Vec<(&'a str, Vec<&'a str>)>,
    pub extras: Extras,
    heads: FxHashSet<&'a str>,
    is_whole: bool,
}

impl<'a> Adjacency<'a> {
    /// Takes out the first extras that every list has, and that are no accident.
    pub fn of(&Header { sample, rows, .. }: &Header<'a>, style: Style) -> Self {
        let in_cells = style == Style::Cells;
        let rows = match style {
            Style::Cells | Style::OneCell(..) => rows,
            Style::AfterMark(_) => &sample.rows,
            Style::Multiline => &[],
        };
        let rows = rows.iter().filter(|row| !in_cells || row.width <= MOST_CELLS);
        let mut lists: Vec<_> = rows.flat_map(|row| style.split(row)).collect();
        // R fills short rows up with `NA`.
        for (_, list) in lists.iter_mut().filter(|_| in_cells) {
            while list.pop_if(|last| is_nothing(last)).is_some() {}
        }
        let lone = sample.rows.iter().filter(|row| row.width == 1 && in_cells);
        let heads = lists.iter().map(|list| list.0).chain(lone.map(|row| row.get(0))).collect();
        let plain = Self { lists, extras: Extras::default(), heads, is_whole: sample.is_whole };
        let mut bare = Extras::all().filter_map(|extras| plain.without(extras));
        bare.find(|bare| bare.explains(&plain)).unwrap_or(plain)
    }

    fn without(&self, extras: Extras) -> Option<Self> {
        let bare = |(u, list): &(_, Vec<_>)| Some((*u, extras.neighbours(list.clone()).ok()?));
        let lists = self.lists.iter().map(bare).collect::<Option<_>>()?;
        Some(Self { lists, extras, heads: self.heads.clone(), ..*self })
    }

    /// Whether these lists are what the `plain` ones mean.
    fn explains(&self, plain: &Self) -> bool {
        let is_sound = |all: &Self| all.is_simple() && all.is_of_one_kind() && all.may_be_closed();
        match self.extras {
            Extras { has_count: true, .. } if self.lengths() > 2 => true,
            _ if plain.is_mutual() && is_sound(plain) => false,
            _ if self.is_mutual() => true,
            Extras { has_count: true, .. } => self.lengths() > 1,
            // Else `GO:0005` would be the vertex `GO`.
            Extras { weight_mark: Some(_), .. } => {
                let may_go_on = !self.is_whole && self.is_simple();
                self.names_mostly_heads()
                    || (may_go_on && self.neighbours().any(|v| self.heads.contains(v)))
                    || (self.lengths() > 1 && self.is_numbered())
            }
            _ if !self.is_whole && self.lengths() > 2 => true,
            _ => self.lengths() > 1 && is_sound(self) && !is_sound(plain),
        }
    }

    /// Whether the rows can only be lists, and whether they may be. No two lists begin alike, and
    /// they name each other or are of several lengths.
    pub fn fits(&self, style: Style) -> (bool, bool) {
        let heads_differ = all_differ(self.lists.iter().map(|list| list.0)) && self.lists.len() > 2;
        let (lengths, is_numbered) = (self.lengths(), self.is_numbered());
        let has_vertices = is_numbered || self.names_mostly_heads();
        let has_later_head = self.later_neighbours().any(|v| self.heads.contains(v));
        match style {
            Style::Multiline => (true, true),
            Style::AfterMark("->") if self.later_neighbours().next().is_none() => (true, true),
            // Labels with spaces are common, so lists that come first must show that they are lists.
            Style::OneCell([u, v], _) if v < u => {
                (heads_differ && self.names_mostly_heads() && self.is_simple(), false)
            }
            Style::OneCell(_, ';' | '|') if !heads_differ || !has_vertices => (false, true),
            _ if !heads_differ => (false, false),
            Style::Cells if !self.is_of_one_kind() || self.neighbours().next().is_none() => {
                (false, false)
            }
            Style::Cells => self.fits_cells(has_later_head),
            Style::OneCell(_, ',' | ';' | '|') if has_vertices => (true, true),
            _ => (
                has_vertices && (lengths > 1 || self.is_mutual()),
                lengths > 2 || (has_later_head && self.is_of_one_kind()),
            ),
        }
    }

    fn fits_cells(&self, has_later_head: bool) -> (bool, bool) {
        let (lengths, is_numbered) = (self.lengths(), self.is_numbered());
        let is_closed = self.is_whole && self.may_be_closed();
        // A last row of one cell may be an edge that was cut short.
        let has_lone = self.lists.iter().rev().skip(1).any(|(_, list)| list.is_empty());
        let is_only = (self.is_simple() && self.is_mutual())
            || (is_closed && (has_lone || lengths > 2))
            || (lengths > 2 && is_numbered && self.is_simple());
        // Three columns of numbers are `u v weight`.
        let is_long = self.lists[0].1.len() > 1 + usize::from(is_numbered);
        let may_be_regular = is_long && !self.has_relations() && self.is_simple();
        let is_possible = match lengths {
            1 => may_be_regular && (is_closed || self.names_mostly_heads()),
            _ => has_later_head || (lengths > 2 && is_numbered),
        };
        (is_only, is_possible)
    }

    fn neighbours(&self) -> impl Iterator<Item = &'a str> {
        self.lists.iter().flat_map(|(_, list)| list.iter().copied())
    }

    /// Those that an edge per row would not have.
    fn later_neighbours(&self) -> impl Iterator<Item = &'a str> {
        self.lists.iter().flat_map(|(_, list)| list.iter().skip(1).copied())
    }

    /// How many different lengths the lists have.
    fn lengths(&self) -> usize {
        self.lists.iter().map(|(_, list)| list.len()).collect::<FxHashSet<_>>().len()
    }

    fn is_numbered(&self) -> bool {
        self.lists.iter().map(|list| list.0).chain(self.neighbours()).all(is_whole)
    }

    /// Whether all neighbours are whole numbers, or all are names.
    fn is_of_one_kind(&self) -> bool {
        self.is_numbered() || !self.neighbours().any(|label| label.is_empty() || is_numeric(label))
    }

    /// Whether no list has a loop, or a neighbour twice.
    fn is_simple(&self) -> bool {
        self.lists.iter().all(|(head, list)| all_differ(list.iter().copied().chain([*head])))
    }

    /// Whether every neighbour has a row, or may have one further down.
    fn may_be_closed(&self) -> bool {
        !self.is_whole || self.neighbours().all(|v| self.heads.contains(v))
    }

    pub fn names_mostly_heads(&self) -> bool {
        let heads = self.later_neighbours().filter(|v| self.heads.contains(v));
        is_most(heads.count(), self.later_neighbours().count())
    }

    /// Whether each edge between two rows is listed in both.
    fn is_mutual(&self) -> bool {
        let arcs = self.lists.iter().flat_map(|(u, list)| list.iter().map(move |v| (*u, *v)));
        let arcs: FxHashSet<_> = arcs.filter(|(_, v)| self.heads.contains(v)).collect();
        self.later_neighbours().any(|v| self.heads.contains(v))
            && self.may_be_closed()
            && arcs.iter().all(|&(u, v)| u != v && arcs.contains(&(v, u)))
    }

    /// Whether each list begins with a word that has no row, as SIF's relations do.
    pub fn has_relations(&self) -> bool {
        let is_relation = |word: &str| !is_numeric(word) && !self.heads.contains(word);
        let mut lists = self.lists.iter().map(|(_, list)| list).filter(|list| !list.is_empty());
        lists.all(|list| list.len() > 1 && is_relation(list[0]))
    }
}
