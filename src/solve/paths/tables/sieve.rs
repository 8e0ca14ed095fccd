//! Collects a table's rows, and drops those that another can stand in for. One can if it is cheaper
//! by at least the slots that it has to cut to be no more of a threat.

use std::array::from_fn;

use rustc_hash::FxHashMap;

use super::linkage::{Slots, slots_of};
use super::tails::Tails;
use super::threats::{Prices, Threat, Threats, price_of};
use crate::graph::Cost;
use crate::solve::model::{Meter, Stopped};

const WORDS: usize = 4;
const BLOCK: usize = 64 * WORDS;
/// One bit for each row of a block.
type Bits = [u64; WORDS];
/// The index counts up to so many longer tails.
const COUNTED: usize = 4;

#[derive(Debug, Clone, Copy)]
pub(super) struct Row<Origin> {
    pub threat: Threat,
    pub cost: Cost,
    pub origin: Origin,
}

/// What the rows of one table have in common.
#[derive(Debug, Clone, Copy)]
pub(super) struct Bag {
    pub slots: Slots,
    pub prices: Prices,
    /// The sides whose tails differ, and the lengths that a tail can have.
    pub sides: usize,
    pub lengths: usize,
}

pub(super) struct Sieve<'a, Origin> {
    bag: &'a Bag,
    cheapest_slot: Cost,
    /// By rising cost, each with all its tails.
    rows: Vec<Row<Origin>>,
    tails: Vec<Tails>,
    /// For each block, slot, side and length: the rows whose tail there is longer.
    longer: Vec<Bits>,
    /// Rows that those do not beat, and that have yet to be compared with each other.
    pending: Vec<Row<Origin>>,
    /// The least cost at which each of the latest threats was offered.
    seen: FxHashMap<Threat, Cost>,
    meter: &'a Meter<'a>,
}

impl<'a, Origin: Copy> Sieve<'a, Origin> {
    pub fn new(bag: &'a Bag, meter: &'a Meter<'a>) -> Self {
        let cheapest_slot = slots_of(bag.slots).map(|slot| bag.prices[slot]).min().unwrap_or(0);
        let (rows, tails, longer, pending, seen) = Default::default();
        Self { bag, cheapest_slot, rows, tails, longer, pending, seen, meter }
    }

    pub fn len(&self) -> usize {
        self.rows.len() + self.pending.len()
    }

    pub fn offer(&mut self, row: Row<Origin>, threats: &mut Threats<'_>) -> Result<(), Stopped> {
        self.meter.spend(40)?;
        let least = self.seen.entry(row.threat).or_insert(Cost::MAX);
        if row.cost >= *least {
            return Ok(());
        }
        *least = row.cost;
        if self.seen.len() > 4 * self.rows.len() + 20_000 {
            self.seen.clear();
        }
        if !self.is_beaten(&row, threats) {
            self.pending.push(row);
            if self.pending.len() > 2 * self.rows.len() + BLOCK {
                self.sift(threats)?;
            }
        }
        Ok(())
    }

    /// The rows that are left, by rising cost.
    pub fn finish(mut self, threats: &mut Threats<'_>) -> Result<Vec<Row<Origin>>, Stopped> {
        if !self.pending.is_empty() {
            self.sift(threats)?;
        }
        Ok(self.rows)
    }

    fn sift(&mut self, threats: &mut Threats<'_>) -> Result<(), Stopped> {
        let mut all = std::mem::take(&mut self.pending);
        all.append(&mut self.rows);
        all.sort_by_cached_key(|row| (row.cost, threats.severity(&row.threat)));
        self.tails.clear();
        self.longer.clear();
        for row in all {
            self.meter.spend(100)?;
            if !self.is_beaten(&row, threats) {
                self.push(row, threats.tails(&row.threat));
            }
        }
        Ok(())
    }

    fn stride(&self) -> usize {
        self.bag.slots.count_ones() as usize * self.bag.sides * self.bag.lengths
    }

    fn push(&mut self, row: Row<Origin>, tails: Tails) {
        let (block, bit) = (self.rows.len() / BLOCK, self.rows.len() % BLOCK);
        let (Bag { slots, sides, lengths, .. }, stride) = (*self.bag, self.stride());
        self.longer.resize((block + 1) * stride, [0; WORDS]);
        let own = slots_of(slots).flat_map(|slot| (0..sides).map(move |side| tails.0[side][slot]));
        for (levels, length) in self.longer[block * stride..].chunks_mut(lengths).zip(own) {
            levels[..length.into()].iter_mut().for_each(|bits| bits[bit / 64] |= 1 << (bit % 64));
        }
        self.rows.push(row);
        self.tails.push(tails);
    }

    fn is_beaten(&self, row: &Row<Origin>, threats: &mut Threats<'_>) -> bool {
        let (Bag { slots, sides, lengths, prices }, stride) = (self.bag, self.stride());
        let (tails, forced) = (threats.tails(&row.threat), threats.forced(&row.threat));
        // For each number of slots, the rows that are cheap enough to cut so many.
        let able: [usize; COUNTED + 1] = from_fn(|cuts| {
            let spare = self.cheapest_slot.saturating_mul(cuts);
            self.rows.partition_point(|other| other.cost.saturating_add(spare) <= row.cost)
        });
        let mut places = [[0; 2]; Slots::BITS as usize];
        for (at, slot) in slots_of(*slots).enumerate() {
            let place =
                |side: usize| (at * sides + side) * lengths + usize::from(tails.0[side][slot]);
            places[at] = [place(0), place(sides - 1)];
        }
        let places = &places[..slots.count_ones() as usize];
        self.meter.charge(60);
        (0..able[0].div_ceil(BLOCK)).any(|block| {
            self.meter.charge(10 + 3 * places.len());
            let suspects = suspects(
                &self.longer[block * stride..],
                places,
                able.map(|end| end.saturating_sub(block * BLOCK)),
            );
            (0..WORDS).any(|word| {
                let (first, mut bits) = (block * BLOCK + 64 * word, suspects[word]);
                while bits != 0 {
                    let at = first + bits.trailing_zeros() as usize;
                    bits &= bits - 1;
                    self.meter.charge(6);
                    let (other, longer) = (&self.rows[at], self.tails[at].above(&tails));
                    if let Some(budget) =
                        (row.cost - other.cost).checked_sub(price_of(longer, prices))
                        && threats.is_milder(
                            &other.threat,
                            &row.threat,
                            longer | forced,
                            budget,
                            prices,
                        )
                    {
                        return true;
                    }
                }
                false
            })
        })
    }
}

/// The rows of a block that are longer at few enough `places`: at n or more only if they are among
/// the first `able[n]`.
#[inline]
fn suspects(longer: &[Bits], places: &[[usize; 2]], able: [usize; COUNTED + 1]) -> Bits {
    let mut at_least = [[0; WORDS]; COUNTED + 1];
    at_least[0] = [u64::MAX; WORDS];
    for &[out, into] in places {
        let is_longer: Bits = from_fn(|word| longer[out][word] | longer[into][word]);
        for count in (1..=COUNTED).rev() {
            at_least[count] =
                from_fn(|word| at_least[count][word] | at_least[count - 1][word] & is_longer[word]);
        }
    }
    from_fn(|word| {
        let from =
            |first: usize| u64::MAX.unbounded_shl(first.saturating_sub(64 * word).min(64) as u32);
        !at_least.iter().zip(able).fold(0, |unable, (rows, end)| unable | rows[word] & from(end))
    })
}
