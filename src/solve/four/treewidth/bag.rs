//! One vertex with its separator, and the ways to settle that vertex.

use super::demands::{Demands, Word};
use crate::graph::Vertex;
use crate::solve::four::annotated::{Annotated, Demand};

pub(super) struct Bag<W> {
    own: W,
    own_demand: Demand,
    has_pairs: bool,
    /// The vertex's neighbours in its separator.
    neighbours: W,
    pub protected: W,
    /// The slots that can be cut in place of the vertex, at no more cost. None if it is free.
    no_dearer: W,
    /// The demands that the instance itself makes.
    given: Demands<W>,
    /// Which of the slots that can be corners are adjacent.
    adjacent: [W; 128],
    may_be_corners: Vec<(Vertex, W)>,
    /// What the vertex demands if it stays as a leaf of one neighbour, or in a triangle with two.
    roles: Vec<Demands<W>>,
}

impl<W: Word> Bag<W> {
    pub fn new() -> Self {
        let none = W::default();
        Self {
            own: none,
            own_demand: Demand::Nothing,
            has_pairs: false,
            neighbours: none,
            protected: none,
            no_dearer: none,
            given: Demands::default(),
            adjacent: [none; 128],
            may_be_corners: Vec::new(),
            roles: Vec::new(),
        }
    }

    /// Turns to `v`. `corners` are the slots that are corners in some row of a child.
    pub fn open(
        &mut self,
        annotated: &Annotated,
        (v, separator): (Vertex, &[Vertex]),
        corners: W,
        bit: impl Fn(Vertex) -> W,
    ) {
        let (graph, none) = (annotated.graph(), W::default());
        (self.own, self.own_demand) = (bit(v), annotated.demand(v));
        (self.neighbours, self.protected, self.given) = (none, none, Demands::default());
        (self.no_dearer, self.has_pairs) = (none, annotated.has_pairs());
        self.may_be_corners.clear();
        for &u in separator.iter().chain([&v]) {
            let slot = bit(u);
            if graph.has_edge(v, u) {
                self.neighbours = self.neighbours | slot;
            }
            if annotated.instance.is_protected(u) {
                self.protected = self.protected | slot;
            } else if annotated.instance.cost(u).max(1) <= annotated.instance.cost(v) {
                self.no_dearer = self.no_dearer | slot;
            }
            self.given = self.given.or(Demands::of(annotated.demand(u), slot));
            if slot.meets(self.neighbours | corners)
                && !slot.meets(self.given.centre)
                && !self.has_pairs
            {
                let mut around = none;
                for &(_, other) in self.may_be_corners.iter().filter(|o| graph.has_edge(u, o.0)) {
                    around = around | other;
                    self.adjacent[other.lowest_slot()] = self.adjacent[other.lowest_slot()] | slot;
                }
                self.adjacent[slot.lowest_slot()] = around;
                self.may_be_corners.push((u, slot));
            }
        }
        self.list_roles();
    }

    fn list_roles(&mut self) {
        self.roles.clear();
        if self.own_demand != Demand::Nothing {
            return;
        }
        let of_centre = if self.has_pairs { Demand::Alone } else { Demand::Centre };
        for slot in (self.neighbours & !self.given.alone).slots() {
            self.roles.push(self.beside(W::bit(slot), of_centre));
        }
        if self.has_pairs {
            // Its partner may yet be cut, so it is lone only if it can have none.
            let alone = Demands::of(Demand::Cut, self.neighbours);
            return self.roles.extend(self.roles.is_empty().then_some(alone));
        }
        let mut unpaired = self.neighbours & !self.given.centre;
        for slot in unpaired.slots() {
            unpaired = unpaired.without_lowest();
            for other in (self.adjacent[slot] & unpaired).slots() {
                let corner = W::bit(slot) | W::bit(other);
                self.roles.push(Demands { corner, ..self.beside(corner, Demand::Nothing) });
            }
        }
    }

    /// Demands `demand` of some neighbours, and that the others are cut. A demand that the
    /// instance makes anyway is dropped, and one that clashes with it becomes a cut.
    fn beside(&self, staying: W, demand: Demand) -> Demands<W> {
        let clashing = if demand == Demand::Alone { self.given.centre } else { self.given.alone };
        let cut = Demands::of(Demand::Cut, self.neighbours & (!staying | clashing));
        cut.or(Demands::of(demand, staying & !self.given.centre))
    }

    /// The demands of two regions together, if they can be met.
    #[inline]
    pub fn combine(&self, a: Demands<W>, b: Demands<W>) -> Option<Demands<W>> {
        let both = a.and(b).filter(|both| !both.cut.meets(self.protected))?;
        let touch = || b.corner.slots().any(|slot| self.adjacent[slot].meets(a.corner));
        (a.corner.is_zero() || !touch()).then_some(both)
    }

    /// Calls `emit` with the demands of each way to settle the vertex, and whether that cuts it.
    #[inline]
    pub fn settle(&self, demands: Demands<W>, mut emit: impl FnMut(Demands<W>, bool)) {
        let rest = demands.without(self.own);
        if demands.corner.meets(self.own) {
            let partner = demands.corner & self.neighbours;
            let closed = self.combine(rest.without(partner), self.beside(partner, Demand::Alone));
            if let Some(closed) = closed {
                emit(closed, false);
            }
            return;
        }
        let mut worth_cutting = !self.own.meets(self.protected);
        let mut stay = |role: Demands<W>| {
            if let Some(both) = self.combine(rest, role) {
                let more = both.beyond(rest);
                worth_cutting &= more.meets(!self.no_dearer) || !more.without_lowest().is_zero();
                emit(both, false);
            }
        };
        match demands.on(self.own).and(self.own_demand) {
            Demand::Cut => {}
            Demand::Alone => stay(Demands::of(Demand::Cut, self.neighbours)),
            Demand::Centre => stay(self.beside(self.neighbours, Demand::Alone)),
            Demand::Nothing => {
                if !self.has_pairs {
                    stay(self.beside(self.neighbours, Demand::Alone));
                }
                self.roles.iter().for_each(|&role| stay(role));
            }
        }
        if worth_cutting {
            emit(rest, true);
        }
    }
}
