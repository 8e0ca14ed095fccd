//! Linkages: the ways in which one path can run through a region.
//!
//! A path enters and leaves a region at its separator, whose vertices each have a *slot*. So it falls
//! into disjoint fragments, each from a slot or from the path's start, to a slot or to its end.

use crate::solve::paths::arcs::{IN, OUT};

/// A set of slots.
pub(super) type Slots = u16;
/// The slots of one bag. One more number stands for both ends of the path.
pub(super) const SLOTS: usize = 15;
pub(super) const END: usize = SLOTS;
const END_BIT: Slots = 1 << END;

pub(super) fn slots_of(mut slots: Slots) -> impl Iterator<Item = usize> + Clone {
    std::iter::from_fn(move || {
        let slot = (slots != 0).then(|| slots.trailing_zeros() as usize)?;
        slots &= slots - 1;
        Some(slot)
    })
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Linkage {
    /// Four bits for each slot where a fragment starts: where that goes.
    targets: u64,
    /// Where fragments start, and where they end.
    sides: [Slots; 2],
    /// The most vertices that the fragments can have inside the region.
    pub inner: u8,
}

impl Linkage {
    pub fn fragment(from: usize, to: usize, inner: u8) -> Self {
        Self { targets: (to as u64) << (4 * from), sides: [1 << from, 1 << to], inner }
    }

    /// All but its length.
    pub fn shape(self) -> (u64, [Slots; 2]) {
        (self.targets, self.sides)
    }

    pub fn touched(self) -> Slots {
        (self.sides[OUT] | self.sides[IN]) & !END_BIT
    }

    pub fn has(self, side: usize, slot: usize) -> bool {
        self.sides[side] >> slot & 1 == 1
    }

    fn target(self, slot: usize) -> usize {
        (self.targets >> (4 * slot)) as usize & END
    }

    /// If it is one fragment, its start and its end.
    pub fn single(self) -> Option<(usize, usize)> {
        let [from, to] = self.sides.map(|slots| slots.trailing_zeros() as usize);
        self.sides[OUT].is_power_of_two().then_some((from, to))
    }

    /// Both together, unless two fragments would start or end at the same place.
    #[inline]
    pub fn with(self, other: Self) -> Option<Self> {
        let clash = self.sides[OUT] & other.sides[OUT] | self.sides[IN] & other.sides[IN];
        (clash == 0).then(|| Self {
            targets: self.targets | other.targets,
            sides: [OUT, IN].map(|side| self.sides[side] | other.sides[side]),
            inner: self.inner.saturating_add(other.inner),
        })
    }

    /// With `slot` inside the region, where it joins the two fragments that meet at it. `None` if
    /// they are a cycle or a whole path.
    pub fn through(mut self, slot: usize) -> Option<Self> {
        let from = slots_of(self.sides[OUT]).find(|&from| self.target(from) == slot)?;
        let to = self.target(slot);
        self.targets ^= ((slot ^ to) as u64) << (4 * from) | (to as u64) << (4 * slot);
        self.sides = self.sides.map(|slots| slots & !(1 << slot));
        self.inner += 1;
        (from != to).then_some(self)
    }

    /// Itself, no longer than it needs to be, if it can be a part of a path of `length` vertices.
    #[inline]
    pub fn within(mut self, length: usize) -> Option<Self> {
        let [starts, ends] = self.sides;
        let room = length.checked_sub(self.touched().count_ones() as usize)?;
        // Each fragment has an inner vertex.
        if starts.count_ones() as usize > room {
            return None;
        }
        self.inner = self.inner.min(room as u8);
        let mut unseen = starts;
        for first in slots_of(starts & END_BIT).chain(slots_of(starts & !ends & !END_BIT)) {
            let mut slot = first;
            loop {
                unseen &= !(1 << slot);
                slot = self.target(slot);
                if slot == END || starts >> slot & 1 == 0 {
                    break;
                }
            }
            if first == END && slot == END {
                // A whole path can neither grow nor take in other fragments.
                return (unseen == 0 && usize::from(self.inner) == room).then_some(self);
            }
        }
        // What no chain has reached is a cycle.
        (unseen == 0).then_some(self)
    }
}
