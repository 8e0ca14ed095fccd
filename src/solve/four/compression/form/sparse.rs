//! The form for large graphs: adjacency lists that stay partitioned into kept, free and removed
//! neighbours. Degrees take constant time, and a change to a vertex takes time in its degree.

use std::ops::Range;

use super::{Form, Side};
use crate::graph::{Lists, Vertex};
use crate::solve::four::compression::Region;
use crate::solve::model::{Meter, Stopped};

/// Scanning a list this short beats a binary search.
const SHORT_LIST: usize = 8;

/// A list of arcs: to kept vertices in `start..free`, to free ones in `free..end`, and to removed
/// ones from there to the next list.
#[derive(Debug, Clone, Copy, Default)]
struct Span {
    start: u32,
    free: u32,
    end: u32,
}

impl Span {
    #[inline]
    fn side(self, side: Side) -> Range<usize> {
        match side {
            Side::Kept => self.start as usize..self.free as usize,
            Side::Free => self.free as usize..self.end as usize,
            Side::Any => self.start as usize..self.end as usize,
        }
    }
}

#[derive(Debug, Clone, Copy)]
enum Change {
    Kept(Vertex),
    Removed { vertex: Vertex, was_kept: bool },
    RemovedEdge(Vertex, Vertex),
}

/// The set of vertices is one more list, that of a root joined to every vertex. The arc back to
/// the root lies just before each vertex's span, so it never moves.
pub(in crate::solve::four::compression) struct Sparse<'a> {
    meter: &'a Meter<'a>,
    region: &'a Region<'a>,
    root: Vertex,
    spans: Vec<Span>,
    heads: Vec<Vertex>,
    /// Where each arc's reverse is.
    twins: Vec<u32>,
    trail: Vec<Change>,
    seen: Vec<bool>,
    queue: Vec<Vertex>,
}

impl<'a> Sparse<'a> {
    pub fn new(region: &'a Region<'a>, meter: &'a Meter<'a>) -> Result<Self, Stopped> {
        let (count, root) = (region.len(), region.len() as Vertex);
        let arcs = region.arc_count() + 2 * count;
        // Arcs have 32-bit positions. A graph beyond that keeps the cover and bound it has.
        u32::try_from(arcs).map_err(|_| Stopped)?;
        let mut spans = Vec::with_capacity(count + 1);
        let mut start = 0;
        for v in region.vertices() {
            meter.spend(1)?;
            spans.push(Span { start: start + 1, free: start + 1, end: start + 1 });
            start += 1 + region.neighbours(v).len() as u32;
        }
        spans.push(Span { start, free: start, end: start });
        let (heads, twins, seen) = (vec![0; arcs], vec![0; arcs], vec![false; count]);
        let mut graph =
            Self { meter, region, root, spans, heads, twins, trail: vec![], seen, queue: vec![] };
        for v in region.vertices() {
            meter.spend(1 + region.neighbours(v).len())?;
            let listed = graph.append(root, v);
            graph.pair(listed, graph.spans[v as usize].start - 1);
            for &u in region.neighbours(v).iter().filter(|&&u| u > v) {
                let (arc, twin) = (graph.append(v, u), graph.append(u, v));
                graph.pair(arc, twin);
            }
        }
        region.vertices().filter(|&v| region.is_protected(v)).for_each(|v| graph.keep(v));
        graph.trail.clear();
        meter.check().map(|()| graph)
    }

    fn append(&mut self, tail: Vertex, head: Vertex) -> u32 {
        let arc = self.spans[tail as usize].end;
        self.spans[tail as usize].end += 1;
        self.heads[arc as usize] = head;
        arc
    }

    #[inline]
    fn pair(&mut self, arc: u32, twin: u32) {
        self.twins[arc as usize] = twin;
        self.twins[twin as usize] = arc;
    }

    #[inline]
    fn swap(&mut self, first: u32, second: u32) {
        self.heads.swap(first as usize, second as usize);
        let twins = (self.twins[first as usize], self.twins[second as usize]);
        self.pair(second, twins.0);
        self.pair(first, twins.1);
    }

    /// Calls `shift` with each list that holds `v`, and the place of `v` in it.
    #[inline]
    fn for_lists_with(&mut self, v: Vertex, shift: impl Fn(&mut Self, Vertex, u32)) {
        let Span { start, end, .. } = self.spans[v as usize];
        if self.meter.spend(1 + (end - start) as usize / 2).is_ok() {
            shift(self, self.root, self.twins[start as usize - 1]);
            for arc in start as usize..end as usize {
                shift(self, self.heads[arc], self.twins[arc]);
            }
        }
    }

    #[inline]
    fn shift_to_kept(&mut self, tail: Vertex, arc: u32) {
        self.swap(arc, self.spans[tail as usize].free);
        self.spans[tail as usize].free += 1;
    }

    #[inline]
    fn shift_to_free(&mut self, tail: Vertex, arc: u32) {
        self.spans[tail as usize].free -= 1;
        self.swap(arc, self.spans[tail as usize].free);
    }

    #[inline]
    fn hide(&mut self, tail: Vertex, mut arc: u32) {
        if arc < self.spans[tail as usize].free {
            self.shift_to_free(tail, arc);
            arc = self.spans[tail as usize].free;
        }
        self.spans[tail as usize].end -= 1;
        self.swap(arc, self.spans[tail as usize].end);
    }

    /// Brings back the arc of this list that was hidden last.
    #[inline]
    fn reveal(&mut self, tail: Vertex, as_kept: bool) {
        self.spans[tail as usize].end += 1;
        if as_kept {
            self.shift_to_kept(tail, self.spans[tail as usize].end - 1);
        }
    }

    #[inline]
    fn list(&self, v: Vertex, side: Side) -> &[Vertex] {
        &self.heads[self.spans[v as usize].side(side)]
    }
}

impl Form for Sparse<'_> {
    type Mark = usize;

    #[inline]
    fn meter(&self) -> &Meter<'_> {
        self.meter
    }

    #[inline]
    fn vertices(&self, side: Side) -> impl Iterator<Item = Vertex> {
        let paid = |&v: &Vertex| self.meter.spend(1 + self.degree(v, Side::Any) / 4).is_ok();
        self.neighbours(self.root, side).take_while(paid)
    }

    #[inline]
    fn is_in(&self, v: Vertex, side: Side) -> bool {
        let listed = self.twins[self.spans[v as usize].start as usize - 1];
        self.spans[self.root as usize].side(side).contains(&(listed as usize))
    }

    #[inline]
    fn neighbours(&self, v: Vertex, side: Side) -> impl Iterator<Item = Vertex> {
        self.list(v, side).iter().copied()
    }

    #[inline]
    fn degree(&self, v: Vertex, side: Side) -> usize {
        self.spans[v as usize].side(side).len()
    }

    fn are_adjacent(&self, u: Vertex, v: Vertex) -> bool {
        let (of_u, of_v) = (self.list(u, Side::Any), self.list(v, Side::Any));
        let (shorter, other) = if of_u.len() <= of_v.len() { (of_u, v) } else { (of_v, u) };
        // A removed edge has an end of low degree, so between long lists the region is still right.
        if shorter.len() <= SHORT_LIST {
            shorter.contains(&other)
        } else {
            self.region.has_edge(u, v)
        }
    }

    fn list_components(&mut self, components: &mut Lists) {
        let Self { meter, root, spans, heads, seen, queue, .. } = self;
        let list = |v: Vertex| &heads[spans[v as usize].side(Side::Any)];
        components.clear();
        queue.clear();
        let mut next = 0;
        for &start in list(*root) {
            if std::mem::replace(&mut seen[start as usize], true) {
                continue;
            }
            let first = queue.len();
            queue.push(start);
            while let Some(&v) = queue.get(next) {
                if meter.spend(1 + list(v).len() / 4).is_err() {
                    return;
                }
                next += 1;
                let around = list(v).iter();
                queue.extend(around.filter(|&&u| !std::mem::replace(&mut seen[u as usize], true)));
            }
            components.push(queue[first..].iter().copied());
        }
        queue.iter().for_each(|&v| seen[v as usize] = false);
    }

    fn keep(&mut self, v: Vertex) {
        self.trail.push(Change::Kept(v));
        self.for_lists_with(v, Self::shift_to_kept);
    }

    fn remove(&mut self, v: Vertex) {
        if self.meter.check().is_ok() {
            self.trail.push(Change::Removed { vertex: v, was_kept: self.is_in(v, Side::Kept) });
            self.for_lists_with(v, Self::hide);
        }
    }

    fn remove_edge(&mut self, u: Vertex, v: Vertex) {
        let arc = self.spans[u as usize].side(Side::Any).find(|&arc| self.heads[arc] == v);
        if let (Some(arc), Ok(())) = (arc, self.meter.spend(2)) {
            self.trail.push(Change::RemovedEdge(u, v));
            self.hide(v, self.twins[arc]);
            self.hide(u, arc as u32);
        }
    }

    fn mark(&self) -> usize {
        self.trail.len()
    }

    fn undo(&mut self, mark: usize) {
        while self.trail.len() > mark && self.meter.check().is_ok() {
            match self.trail.pop() {
                Some(Change::Kept(v)) => self.for_lists_with(v, Self::shift_to_free),
                Some(Change::Removed { vertex, was_kept }) => {
                    self.for_lists_with(vertex, |graph, tail, _| graph.reveal(tail, was_kept));
                }
                Some(Change::RemovedEdge(u, v)) => {
                    self.reveal(u, self.is_in(v, Side::Kept));
                    self.reveal(v, self.is_in(u, Side::Kept));
                }
                None => {}
            }
        }
    }
}
