//! Tails: the longest paths from each slot into a region, and from the region to each slot.

use std::array::from_fn;
use std::hash::{Hash, Hasher};

use super::linkage::{SLOTS, Slots, slots_of};
use crate::solve::paths::arcs::{IN, OUT, Side};

/// For each side, a byte for each slot: its tail's vertices, without itself.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Tails(pub [[u8; SLOTS + 1]; 2]);

impl Hash for Tails {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.0.iter().for_each(|&side| hasher.write_u128(u128::from_le_bytes(side)));
    }
}

/// The slots whose flag is set.
#[inline(always)]
fn flagged(flag: impl Fn(usize) -> bool) -> Slots {
    let bytes: [u8; SLOTS + 1] = from_fn(|slot| flag(slot).into());
    let gathered = |half: &[u8; 8]| {
        (u64::from_le_bytes(*half).wrapping_mul(0x0102_0408_1020_4080) >> 56) as Slots
    };
    let halves = bytes.as_chunks().0;
    gathered(&halves[0]) | gathered(&halves[1]) << 8
}

impl Tails {
    #[inline]
    pub fn max(&self, other: &Self) -> Self {
        Self(from_fn(|side| from_fn(|slot| self.0[side][slot].max(other.0[side][slot]))))
    }

    /// The slots at which it is longer.
    #[inline]
    pub fn above(&self, other: &Self) -> Slots {
        let is_above = |side: Side, slot: usize| self.0[side][slot] > other.0[side][slot];
        flagged(|slot| is_above(OUT, slot) | is_above(IN, slot))
    }

    /// The slots at which a tail of each, which share no vertex, make a path of `length` vertices.
    #[inline]
    pub fn closed_with(&self, other: &Self, length: usize) -> Slots {
        let closes = |side: Side, slot: usize| {
            self.0[side][slot].wrapping_add(other.0[side ^ 1][slot]) >= length as u8 - 1
        };
        flagged(|slot| closes(OUT, slot) | closes(IN, slot))
    }

    #[inline]
    pub fn set(&mut self, slots: Slots, length: u8) {
        slots_of(slots).for_each(|slot| [self.0[OUT][slot], self.0[IN][slot]] = [length; 2]);
    }

    pub fn sum(&self) -> u32 {
        self.0.as_flattened().iter().map(|&length| u32::from(length)).sum()
    }
}
