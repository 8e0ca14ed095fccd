//! Pieces: what stays of a region and leads from one slot to another. A piece is known only by its
//! linkages, so those that behave alike are one, and each operation on them is done once.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::linkage::{END, Linkage, Slots, slots_of};
use super::tails::Tails;
use crate::solve::model::Meter;
use crate::solve::paths::arcs::{IN, OUT};
use crate::solve::paths::tuning::tables::MOST_LINKAGES;

pub(super) type PieceId = u32;

pub(super) struct Piece {
    /// In rising order, with one of each shape.
    linkages: Rc<[Linkage]>,
    pub slots: Slots,
    pub tails: Tails,
}

/// Some linkages, taken apart.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Parts {
    pub piece: Option<PieceId>,
    /// Those at the other slots. They share no vertex with any fragment that a path has beside
    /// them, since the two would make a fragment from slot to slot.
    pub tails: Tails,
    /// The slots that must be cut.
    pub forced: Slots,
}

/// A vertex that stays, as it enters the region.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Joint {
    pub slot: u8,
    /// For each side, its tail outside the pieces, and its neighbours in the separator.
    pub tails: [u8; 2],
    pub neighbours: [Slots; 2],
}

#[derive(Default)]
pub(super) struct Pieces {
    length: usize,
    all: Vec<Piece>,
    ids: FxHashMap<Rc<[Linkage]>, PieceId>,
    without: FxHashMap<(PieceId, Slots), Parts>,
    joined: FxHashMap<(Vec<PieceId>, Joint), Parts>,
    is_milder: FxHashMap<(PieceId, PieceId), bool>,
    linkage_count: usize,
}

impl std::ops::Index<PieceId> for Pieces {
    type Output = Piece;

    #[inline]
    fn index(&self, id: PieceId) -> &Piece {
        &self.all[id as usize]
    }
}

impl Pieces {
    pub fn new(length: usize) -> Self {
        Self { length, ..Self::default() }
    }

    pub fn bytes(&self) -> usize {
        let entries = self.all.len() + self.without.len() + self.joined.len();
        size_of::<Linkage>() * self.linkage_count + 160 * entries + 24 * self.is_milder.len()
    }

    /// What is left of a piece if the `slots` are cut.
    pub fn without(&mut self, id: PieceId, slots: Slots, meter: &Meter<'_>) -> Parts {
        let key = (id, slots & self[id].slots);
        self.without.get(&key).copied().unwrap_or_else(|| {
            meter.charge(200 + 10 * self[id].linkages.len());
            let linkages =
                self[id].linkages.iter().filter(|linkage| linkage.touched() & slots == 0);
            let parts = self.take_apart(linkages.copied().collect());
            self.without.insert(key, parts);
            parts
        })
    }

    /// What a vertex that stays makes of the pieces at it. `None` if that has too many linkages.
    pub fn joined(&mut self, ids: Vec<PieceId>, joint: Joint, meter: &Meter<'_>) -> Option<Parts> {
        let key = (ids, joint);
        if let Some(&parts) = self.joined.get(&key) {
            return Some(parts);
        }
        let (slot, mut together) = (usize::from(joint.slot), vec![Linkage::default()]);
        for &id in &key.0 {
            let (count, more) = (together.len(), &self[id].linkages);
            for at in 0..count {
                let (own, before) = (together[at], together.len());
                together
                    .extend(more.iter().filter_map(|&other| own.with(other)?.within(self.length)));
                meter.spend(4 * more.len() + 30 * (together.len() - before)).ok()?;
                (together.len() <= 16 * MOST_LINKAGES).then_some(())?;
            }
            keep_longest(&mut together);
            (together.len() <= MOST_LINKAGES).then_some(())?;
        }
        let [onward, hither] = [OUT, IN].map(|side| {
            let others = slots_of(joint.neighbours[side]).map(|other| (other, 0));
            let fragment = |(other, inner)| match side {
                OUT => Linkage::fragment(slot, other, inner),
                _ => Linkage::fragment(other, slot, inner),
            };
            let fragments = others.chain([(END, joint.tails[side])]).map(fragment);
            fragments.chain([Linkage::default()]).collect::<Vec<_>>()
        });
        let mut linkages = Vec::new();
        for own in together {
            let before = linkages.len();
            linkages.extend((own.touched() != 0 && own.touched() >> slot & 1 == 0).then_some(own));
            for half in onward.iter().filter_map(|&fragment| own.with(fragment)) {
                let wholes = hither.iter().filter_map(|&fragment| half.with(fragment));
                let passing = wholes.filter(|whole| whole.has(OUT, slot) && whole.has(IN, slot));
                linkages
                    .extend(passing.filter_map(|whole| whole.through(slot)?.within(self.length)));
            }
            meter.spend(5 * onward.len() * hither.len() + 40 * (linkages.len() - before)).ok()?;
            (linkages.len() <= 16 * MOST_LINKAGES).then_some(())?;
        }
        keep_longest(&mut linkages);
        (linkages.len() <= MOST_LINKAGES).then_some(())?;
        meter.charge(500 + 10 * linkages.len());
        let parts = self.take_apart(linkages);
        self.joined.insert(key, parts);
        Some(parts)
    }

    /// Whether each linkage of the first is one of the second too, and no longer.
    pub fn is_milder(&mut self, first: PieceId, second: PieceId, meter: &Meter<'_>) -> bool {
        let (own, other) = (&self.all[first as usize], &self.all[second as usize]);
        let compare = || {
            meter.charge(50 + other.linkages.len());
            let mut others = other.linkages.iter();
            own.linkages.iter().all(|own| {
                let same = others.find(|other| other.shape() >= own.shape());
                same.is_some_and(|other| other.shape() == own.shape() && other.inner >= own.inner)
            })
        };
        first == second
            || own.slots & !other.slots == 0
                && own.tails.above(&other.tails) == 0
                && *self.is_milder.entry((first, second)).or_insert_with(compare)
    }

    fn take_apart(&mut self, mut linkages: Vec<Linkage>) -> Parts {
        let is_fatal = |linkage: &&Linkage| {
            linkage.touched().is_power_of_two() && usize::from(linkage.inner) + 1 == self.length
        };
        let forced = linkages.iter().filter(is_fatal).fold(0, |all, own| all | own.touched());
        let (mut tails, mut slots) = (Tails::default(), 0);
        for linkage in linkages.iter().filter(|linkage| linkage.touched() & forced == 0) {
            match linkage.single() {
                Some((slot, END)) => tails.0[OUT][slot] = linkage.inner,
                Some((END, slot)) => tails.0[IN][slot] = linkage.inner,
                Some(_) => slots |= linkage.touched(),
                None => {}
            }
        }
        linkages.retain(|linkage| linkage.touched() & !slots == 0);
        let piece = (slots != 0).then(|| {
            self.ids.get(&linkages[..]).copied().unwrap_or_else(|| {
                let (id, linkages, mut tails) =
                    (self.all.len() as PieceId, Rc::<[_]>::from(linkages), tails);
                tails.set(!slots, 0);
                self.linkage_count += linkages.len();
                self.ids.insert(linkages.clone(), id);
                self.all.push(Piece { linkages, slots, tails });
                id
            })
        });
        tails.set(slots, 0);
        Parts { piece, tails, forced }
    }
}

/// Sorts them, and keeps the longest of each shape.
fn keep_longest(linkages: &mut Vec<Linkage>) {
    linkages.sort_unstable();
    linkages.dedup_by(|later, kept| {
        let is_same = later.shape() == kept.shape();
        kept.inner = if is_same { later.inner } else { kept.inner };
        is_same
    });
}
