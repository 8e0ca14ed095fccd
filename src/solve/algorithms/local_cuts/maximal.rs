//! The largest subsets of a few vertices that hold no forbidden set, found in a table of one bit for
//! each subset. Without coordinates for edges they say all, and they are far fewer than all subsets.

use super::Corners;
use super::subsets::Corner;

/// For each of the six lowest vertices, the subsets in a word that lack it.
const LACKING: [u64; 6] = [
    0x5555_5555_5555_5555,
    0x3333_3333_3333_3333,
    0x0f0f_0f0f_0f0f_0f0f,
    0x00ff_00ff_00ff_00ff,
    0x0000_ffff_0000_ffff,
    0x0000_0000_ffff_ffff,
];

#[derive(Debug, Default)]
pub(crate) struct MaximalSets {
    sets: Vec<u32>,
    is_barred: Vec<u64>,
    is_maximal: Vec<u64>,
    sums: Vec<i32>,
}

impl MaximalSets {
    /// The tables take 2 to the power of this many bits.
    pub const MOST_VERTICES: usize = 24;

    /// Lists them anew, for `count` vertices. Returns about the steps that took.
    pub fn list(&mut self, count: usize, forbidden: impl IntoIterator<Item = u32>) -> usize {
        assert!(count <= Self::MOST_VERTICES);
        let Self { sets, is_barred, is_maximal, .. } = self;
        is_barred.clear();
        is_barred.resize(1 << count.saturating_sub(6), 0);
        let missing = (count..6).map(|v| 1 << v);
        for set in forbidden.into_iter().chain(missing) {
            is_barred[set as usize / 64] |= 1 << (set % 64);
        }
        for word in is_barred.iter_mut() {
            (0..6).for_each(|v| *word |= (*word & LACKING[v]) << (1 << v));
        }
        let halves = (6..count).map(|v| 1 << (v - 6));
        for half in halves.clone() {
            for pair in is_barred.chunks_exact_mut(2 * half) {
                let (without, with) = pair.split_at_mut(half);
                with.iter_mut().zip(without).for_each(|(with, without)| *with |= *without);
            }
        }
        let within_word =
            |&word: &u64| (0..6).fold(!word, |own, v| own & (word >> (1 << v) | !LACKING[v]));
        is_maximal.clear();
        is_maximal.extend(is_barred.iter().map(within_word));
        for half in halves {
            for (own, pair) in
                is_maximal.chunks_exact_mut(2 * half).zip(is_barred.chunks_exact(2 * half))
            {
                own.iter_mut().zip(&pair[half..]).for_each(|(own, with)| *own &= with);
            }
        }
        sets.clear();
        for (mut word, first) in is_maximal.iter().copied().zip((0..).step_by(64)) {
            while word != 0 {
                sets.push(first + word.trailing_zeros());
                word &= word - 1;
            }
        }
        count * is_barred.len() + 4 * sets.len()
    }

    /// Raises each coefficient in `order` as far as it can go with no set adding up to more than
    /// `limit`. They must not be negative.
    pub fn lift(
        &mut self,
        coefficients: &mut [i32],
        limit: i32,
        order: impl Iterator<Item = usize>,
    ) {
        self.add_up(coefficients);
        for v in order {
            let Self { sets, sums, .. } = self;
            let with_it = sets.iter().zip(&*sums).map(|(set, sum)| sum * (set >> v & 1) as i32);
            let room = limit - with_it.fold(0, i32::max);
            if room > 0 {
                coefficients[v] += room;
                sets.iter().zip(sums).for_each(|(set, sum)| *sum += room * (set >> v & 1) as i32);
            }
        }
    }

    /// Sums the positive coefficients of each set.
    #[inline(always)]
    fn add_up(&mut self, coefficients: &[i32]) {
        self.sums.resize(self.sets.len(), 0);
        self.sums.fill(0);
        for (v, &coefficient) in coefficients.iter().enumerate().filter(|(_, a)| **a > 0) {
            for (sum, set) in self.sums.iter_mut().zip(&self.sets) {
                *sum += if set & 1 << v != 0 { coefficient } else { 0 };
            }
        }
    }
}

impl Corners for MaximalSets {
    fn len(&self) -> usize {
        self.sets.len()
    }

    #[inline(always)]
    fn maximum(&mut self, coefficients: &[i32]) -> (i32, Corner) {
        self.add_up(coefficients);
        let most = self.sums.iter().copied().fold(0, i32::max);
        let set = self.sums.iter().position(|&sum| sum == most).map_or(0, |at| self.sets[at]);
        let gainful: u32 = (0..).zip(coefficients).map(|(v, &a)| u32::from(a >= 0) << v).sum();
        (most, (set & gainful).into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Rng;

    #[test]
    fn lists_exactly_the_maximal_sets() {
        for seed in 0..200 {
            let (rng, count) = (&mut Rng::with_seed(seed), seed as usize % 10 + 1);
            let forbidden: Vec<u32> = (0..rng.u8(..9)).map(|_| rng.u32(1..1 << count)).collect();
            let is_allowed = |set: u32| forbidden.iter().all(|other| other & !set != 0);
            let is_full =
                |set: u32| (0..count).all(|v| set >> v & 1 == 1 || !is_allowed(set | 1 << v));
            let mut maximal = MaximalSets::default();
            maximal.list(count, forbidden.iter().copied());
            let expected = (0..1 << count).filter(|&set| is_allowed(set) && is_full(set));
            assert!(expected.eq(maximal.sets), "seed {seed}");
        }
    }
}
