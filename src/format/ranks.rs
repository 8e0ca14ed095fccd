//! Finds a number's place among sorted numbers, by a table of where each range of them starts.

pub(super) struct Ranks<'a> {
    numbers: &'a [u32],
    shift: u32,
    starts: Vec<u32>,
}

impl<'a> Ranks<'a> {
    pub fn new(numbers: &'a [u32]) -> Self {
        let most = numbers.last().copied().unwrap_or(0) as usize;
        let shift = (0..32).find(|shift| most >> shift <= 2 * numbers.len()).unwrap_or(31);
        let mut starts = vec![0; (most >> shift) + 2];
        for &number in numbers {
            starts[(number >> shift) as usize + 1] += 1;
        }
        for range in 1..starts.len() {
            starts[range] += starts[range - 1];
        }
        Self { numbers, shift, starts }
    }

    #[inline]
    pub fn of(&self, number: u32) -> u32 {
        let range = (number >> self.shift) as usize;
        if self.shift == 0 {
            return self.starts[range];
        }
        let nearby = &self.numbers[self.starts[range] as usize..self.starts[range + 1] as usize];
        self.starts[range] + nearby.partition_point(|&other| other < number) as u32
    }
}
