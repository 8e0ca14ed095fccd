//! The form for small graphs: a row of `WORDS` machine words per vertex.

use super::{Form, Side};
use crate::graph::{Lists, Vertex};
use crate::solve::algorithms::bitset::Set;
use crate::solve::four::compression::Region;
use crate::solve::model::{Meter, Stopped};

pub(in crate::solve::four::compression) struct Bits<'a, const WORDS: usize> {
    meter: &'a Meter<'a>,
    rows: Vec<Set<WORDS>>,
    present: Set<WORDS>,
    kept: Set<WORDS>,
    removed_edges: Vec<(Vertex, Vertex)>,
}

#[derive(Debug, Clone, Copy)]
pub(in crate::solve::four::compression) struct Mark<const WORDS: usize> {
    present: Set<WORDS>,
    kept: Set<WORDS>,
    removed_edges: usize,
}

impl<'a, const WORDS: usize> Bits<'a, WORDS> {
    pub fn new(region: &Region<'_>, meter: &'a Meter<'a>) -> Result<Self, Stopped> {
        assert!(region.len() <= 64 * WORDS);
        meter.spend(region.len() + region.arc_count() / 4)?;
        let mut rows = vec![Set::EMPTY; region.len()];
        let (mut present, mut kept) = (Set::EMPTY, Set::EMPTY);
        for v in region.vertices() {
            region.neighbours(v).iter().for_each(|&u| rows[v as usize].insert(u));
            present.insert(v);
            if region.is_protected(v) {
                kept.insert(v);
            }
        }
        Ok(Self { meter, rows, present, kept, removed_edges: Vec::new() })
    }

    #[inline]
    fn side(&self, side: Side) -> Set<WORDS> {
        match side {
            Side::Kept => self.present & self.kept,
            Side::Free => self.present - self.kept,
            Side::Any => self.present,
        }
    }

    #[inline]
    fn row(&self, v: Vertex, side: Side) -> Set<WORDS> {
        self.rows[v as usize] & self.side(side)
    }
}

impl<const WORDS: usize> Form for Bits<'_, WORDS> {
    type Mark = Mark<WORDS>;

    #[inline]
    fn meter(&self) -> &Meter<'_> {
        self.meter
    }

    #[inline]
    fn vertices(&self, side: Side) -> impl Iterator<Item = Vertex> {
        let vertices = self.side(side);
        self.meter.charge(1 + vertices.size() * (1 + WORDS) / 2);
        vertices
    }

    #[inline]
    fn is_in(&self, v: Vertex, side: Side) -> bool {
        self.side(side).contains(v)
    }

    #[inline]
    fn neighbours(&self, v: Vertex, side: Side) -> impl Iterator<Item = Vertex> {
        self.row(v, side)
    }

    #[inline]
    fn degree(&self, v: Vertex, side: Side) -> usize {
        self.row(v, side).size()
    }

    #[inline]
    fn other_neighbour(&self, v: Vertex, side: Side, except: [Vertex; 2]) -> Option<Vertex> {
        let mut row = self.row(v, side);
        except.into_iter().for_each(|u| row.remove(u));
        row.next()
    }

    #[inline]
    fn are_adjacent(&self, u: Vertex, v: Vertex) -> bool {
        self.rows[u as usize].contains(v)
    }

    fn list_components(&mut self, components: &mut Lists) {
        self.meter.charge(self.present.size());
        components.clear();
        let mut unseen = self.present;
        while let Some(root) = unseen.next() {
            let mut waiting = Set::<WORDS>::EMPTY;
            waiting.insert(root);
            components.push(std::iter::from_fn(|| {
                let v = waiting.next()?;
                let found = self.rows[v as usize] & unseen;
                waiting = waiting | found;
                unseen = unseen - found;
                Some(v)
            }));
        }
    }

    #[inline]
    fn keep(&mut self, v: Vertex) {
        self.kept.insert(v);
    }

    #[inline]
    fn remove(&mut self, v: Vertex) {
        self.present.remove(v);
    }

    fn remove_edge(&mut self, u: Vertex, v: Vertex) {
        self.rows[u as usize].remove(v);
        self.rows[v as usize].remove(u);
        self.removed_edges.push((u, v));
    }

    #[inline]
    fn mark(&self) -> Mark<WORDS> {
        Mark { present: self.present, kept: self.kept, removed_edges: self.removed_edges.len() }
    }

    #[inline]
    fn undo(&mut self, mark: Mark<WORDS>) {
        (self.present, self.kept) = (mark.present, mark.kept);
        for (u, v) in self.removed_edges.drain(mark.removed_edges..) {
            self.rows[u as usize].insert(v);
            self.rows[v as usize].insert(u);
        }
    }
}
