//! Sorts numbers, and finds a number's place among them.

/// In rising order. A bit for each number is quicker than sorting, unless there are far fewer `edges`.
pub(super) fn distinct(numbers: impl Iterator<Item = u32> + Clone, edges: usize) -> Vec<u32> {
    let Some(most) = numbers.clone().max() else { return Vec::new() };
    let (words, mut distinct) = (most as usize / 64 + 1, Vec::new());
    if words > 4 * edges {
        distinct.extend(numbers);
        distinct.sort_unstable();
        distinct.dedup();
        return distinct;
    }
    let mut seen = vec![0u64; words];
    numbers.for_each(|number| seen[number as usize / 64] |= 1 << (number % 64));
    for (base, mut word) in (0..).step_by(64).zip(seen) {
        while word != 0 {
            distinct.push(base + word.trailing_zeros());
            word &= word - 1;
        }
    }
    distinct
}

/// For each range of numbers, how many lie below it. Dense numbers get ranges of 32 with a bit for
/// each, which is small enough to stay in the cache; sparse ones are searched within their range.
pub(super) struct Ranks<'a> {
    numbers: &'a [u32],
    shift: u32,
    ranges: Vec<Range>,
}

#[derive(Clone, Copy, Default)]
struct Range {
    below: u32,
    bits: u32,
}

const DENSE_SHIFT: u32 = u32::BITS.ilog2();

impl<'a> Ranks<'a> {
    pub fn new(numbers: &'a [u32]) -> Self {
        let most = numbers.last().copied().unwrap_or(0) as usize;
        let shift = (DENSE_SHIFT..32).find(|shift| most >> shift <= numbers.len()).unwrap_or(31);
        let mut ranges = vec![Range::default(); (most >> shift) + 2];
        for &number in numbers {
            ranges[(number >> shift) as usize].bits |= 1 << (number % u32::BITS);
            ranges[(number >> shift) as usize + 1].below += 1;
        }
        for range in 1..ranges.len() {
            ranges[range].below += ranges[range - 1].below;
        }
        Self { numbers, shift, ranges }
    }

    #[inline]
    pub fn of(&self, number: u32) -> u32 {
        let range = (number >> self.shift) as usize;
        let Range { below, bits } = self.ranges[range];
        if self.shift == DENSE_SHIFT {
            return below + (bits & ((1 << (number % u32::BITS)) - 1)).count_ones();
        }
        let nearby = &self.numbers[below as usize..self.ranges[range + 1].below as usize];
        below + nearby.partition_point(|&other| other < number) as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_dense_and_sparse_numbers() {
        for step in [1, 3, 31, 1000, 8_000_000] {
            let numbers: Vec<u32> = (0..500).map(|index| index * step + index % step).collect();
            let ranks = Ranks::new(&numbers);
            assert!(numbers.iter().map(|&number| ranks.of(number)).eq(0..500), "step {step}");
        }
    }
}
