//! What a settled region demands of the vertices around it, one bit per vertex and demand.

use num_traits::{PrimInt, WrappingSub};

use crate::solve::four::annotated::Demand;

/// A set of slots. Narrow decompositions use narrow words, which keeps rows small.
pub(super) trait Word: PrimInt + WrappingSub + Default {
    const SLOTS: usize = 8 * size_of::<Self>();

    #[inline]
    fn bit(slot: usize) -> Self {
        Self::one() << slot
    }

    #[inline]
    fn lowest_slot(self) -> usize {
        self.trailing_zeros() as usize
    }

    #[inline]
    fn without_lowest(self) -> Self {
        self & self.wrapping_sub(&Self::one())
    }

    #[inline]
    fn meets(self, other: Self) -> bool {
        !(self & other).is_zero()
    }

    #[inline]
    fn slots(mut self) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            let slot = (!self.is_zero()).then(|| self.lowest_slot());
            self = self.without_lowest();
            slot
        })
    }
}

impl<W: PrimInt + WrappingSub + Default> Word for W {}

/// A [`Demand`] per slot. `centre ⊇ alone ⊇ cut`, so that demanding less is being a subset.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Demands<W> {
    pub centre: W,
    pub alone: W,
    pub cut: W,
    /// Pairs that stay, each in a triangle with a settled vertex. They have no other bit, and no
    /// corner is adjacent to one of another pair.
    pub corner: W,
}

impl<W: Word> Demands<W> {
    #[inline]
    pub fn of(demand: Demand, slots: W) -> Self {
        let from = |least| if demand >= least { slots } else { W::default() };
        Self {
            centre: from(Demand::Centre),
            alone: from(Demand::Alone),
            cut: from(Demand::Cut),
            corner: W::default(),
        }
    }

    #[inline]
    pub fn on(self, bit: W) -> Demand {
        match () {
            () if self.cut.meets(bit) => Demand::Cut,
            () if self.alone.meets(bit) => Demand::Alone,
            () if self.centre.meets(bit) => Demand::Centre,
            () => Demand::Nothing,
        }
    }

    /// The demands of two regions together, or `None` if one needs a corner of the other.
    #[inline]
    pub fn and(self, other: Self) -> Option<Self> {
        if self.corner.meets(other.centre | other.corner) || other.corner.meets(self.centre) {
            return None;
        }
        let clash = self.alone & other.centre | self.centre & other.alone;
        let both = self.or(other);
        Some(Self { cut: both.cut | clash, ..both })
    }

    /// The greater demand on each slot.
    #[inline]
    pub fn or(self, other: Self) -> Self {
        self.zip(other, W::bitor)
    }

    /// The slots of which this demands something that `other` does not.
    #[inline]
    pub fn beyond(self, other: Self) -> W {
        let more = self.zip(other, |own, others| own & !others);
        more.centre | more.alone | more.cut | more.corner
    }

    #[inline]
    pub fn without(self, slots: W) -> Self {
        self.zip(self, |own, _| own & !slots)
    }

    /// What both demand.
    #[inline]
    pub fn common(self, other: Self) -> Self {
        self.zip(other, W::bitand)
    }

    #[inline]
    pub fn weight(self) -> u32 {
        self.planes().iter().map(|plane| plane.count_ones()).sum()
    }

    #[inline]
    pub fn planes(self) -> [W; 4] {
        [self.centre, self.alone, self.cut, self.corner]
    }

    #[inline]
    fn zip(self, other: Self, combine: impl Fn(W, W) -> W) -> Self {
        Self {
            centre: combine(self.centre, other.centre),
            alone: combine(self.alone, other.alone),
            cut: combine(self.cut, other.cut),
            corner: combine(self.corner, other.corner),
        }
    }
}
