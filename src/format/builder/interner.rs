//! Gives each distinct name an index.
//!
//! Among millions of names, a look-up misses the cache three times. So names may be queued: they
//! are dealt into buckets by the top of their hash, which also picks their part of the table, and
//! are looked up a bucket at a time. A bucket's new names lie side by side, so all stays cached.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::graph::Names;

/// Filling more than this at once misses the cache too.
const BUCKETS: usize = 128;
const SLOTS_PER_LINE: usize = 8;
/// Up to so many names fit in the cache as they are.
const MOST_CACHED: usize = 1 << 15;
const READ_AHEAD: usize = 256;
const MOST_QUEUED_BYTES: usize = 64 << 20;
/// What the queue holds for a name, besides its text.
const QUEUED_OVERHEAD: usize = 13;

#[derive(Default)]
pub(super) struct Interner {
    pub names: Names,
    /// Open addressing with linear probing. Its length is a power of two.
    slots: Vec<Slot>,
    buckets: Vec<Bucket>,
    /// The bucket of each queued name, in their order.
    queue: Vec<u8>,
    queued_bytes: usize,
}

#[derive(Clone, Copy, Default)]
struct Slot {
    hash: u32,
    /// The name's index plus one, or 0 if the slot is free.
    number: u32,
}

#[derive(Clone, Default)]
struct Bucket {
    names: Names,
    /// Each name's hash, until its index takes the place.
    values: Vec<u32>,
}

impl Interner {
    pub fn find(&self, name: &str) -> Option<u32> {
        let is_open = !self.slots.is_empty();
        is_open.then(|| self.slots[self.place(name, hash(name))].number.checked_sub(1))?
    }

    pub fn intern(&mut self, name: &str) -> u32 {
        self.reserve(1);
        self.insert(name, hash(name))
    }

    /// Whether `queue` would be quicker than `intern`.
    pub fn is_large(&self) -> bool {
        self.names.len() > MOST_CACHED
    }

    /// Returns whether it is time to `drain`. At least one name must have been interned.
    #[inline]
    pub fn queue(&mut self, name: &str) -> bool {
        if self.buckets.is_empty() {
            self.buckets.resize(BUCKETS, Bucket::default());
        }
        let hash = hash(name);
        let bucket = (hash >> (u32::BITS - BUCKETS.ilog2())) as u8;
        self.queue.push(bucket);
        let bucket = &mut self.buckets[usize::from(bucket)];
        bucket.names.push(name);
        bucket.values.push(hash);
        self.queued_bytes += name.len() + QUEUED_OVERHEAD;
        self.queued_bytes > MOST_QUEUED_BYTES || self.queue.len() > 4 * self.names.len()
    }

    /// The indices of the queued names, in their order.
    pub fn drain(&mut self) -> Vec<u32> {
        // The table fills from one end, so it cannot wait to grow until it is full on average.
        self.reserve(self.queue.len());
        let (mut buckets, mut guesses) = (std::mem::take(&mut self.buckets), Vec::new());
        for (bucket, Bucket { names, values }) in buckets.iter_mut().enumerate() {
            self.read_slots_ahead(bucket);
            let mut names = names.iter();
            for values in values.chunks_mut(READ_AHEAD) {
                self.guess(values, &mut guesses);
                self.names.read_ahead(&guesses);
                for ((value, &guess), name) in values.iter_mut().zip(&guesses).zip(&mut names) {
                    let is_right = self.names.get(guess) == name;
                    *value = if is_right { guess } else { self.insert(name, *value) };
                }
            }
        }
        let mut indices: Vec<_> = buckets.iter().map(|bucket| bucket.values.iter()).collect();
        let in_order = self.queue.drain(..).filter_map(|at| indices[usize::from(at)].next());
        let in_order = in_order.copied().collect();
        for Bucket { names, values } in &mut buckets {
            names.clear();
            values.clear();
        }
        (self.buckets, self.queued_bytes) = (buckets, 0);
        in_order
    }

    /// Brings a bucket's part of the table into the cache, at the speed of reading in order.
    fn read_slots_ahead(&self, bucket: usize) {
        let length = self.slots.len() / BUCKETS;
        let lines = self.slots[bucket * length..][..length].iter().step_by(SLOTS_PER_LINE);
        std::hint::black_box(lines.fold(0, |seen, slot| seen | slot.number));
    }

    /// For each hash, the first name that has it, or else the very first name.
    fn guess(&self, hashes: &[u32], indices: &mut Vec<u32>) {
        let alike = |&hash: &u32| self.slots[self.probe(hash, |slot| slot.hash == hash)].number;
        indices.clear();
        indices.extend(hashes.iter().map(|hash| alike(hash).saturating_sub(1)));
    }

    #[inline]
    fn insert(&mut self, name: &str, hash: u32) -> u32 {
        let place = self.place(name, hash);
        if self.slots[place].number == 0 {
            self.names.push(name);
            self.slots[place] = Slot { hash, number: self.names.len() as u32 };
        }
        self.slots[place].number - 1
    }

    /// The slot that holds the name, or the free one that would.
    #[inline]
    fn place(&self, name: &str, hash: u32) -> usize {
        self.probe(hash, |slot| slot.hash == hash && self.names.get(slot.number - 1) == name)
    }

    #[inline]
    fn probe(&self, hash: u32, is_it: impl Fn(Slot) -> bool) -> usize {
        let mut place = ((u64::from(hash) * self.slots.len() as u64) >> u32::BITS) as usize;
        while self.slots[place].number != 0 && !is_it(self.slots[place]) {
            place = (place + 1) & (self.slots.len() - 1);
        }
        place
    }

    fn reserve(&mut self, more: usize) {
        let needed = (self.names.len() + more) * 4 / 3 + 1;
        if needed > self.slots.len() {
            let free = vec![Slot::default(); needed.next_power_of_two().max(64)];
            let old = std::mem::replace(&mut self.slots, free);
            for slot in old.into_iter().filter(|slot| slot.number != 0) {
                let place = self.probe(slot.hash, |_| false);
                self.slots[place] = slot;
            }
        }
    }
}

#[inline]
fn hash(name: &str) -> u32 {
    (FxBuildHasher.hash_one(name).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn queued_names_get_the_indices_that_find_gives() {
        let (mut interner, mut rng) = (Interner::default(), fastrand::Rng::with_seed(1));
        interner.intern("first");
        for _ in 0..3 {
            let names: Vec<_> = (0..20_000).map(|_| format!("n{}", rng.u32(..30_000))).collect();
            names.iter().for_each(|name| _ = interner.queue(name));
            let indices = interner.drain();
            assert_eq!(indices.len(), names.len());
            for (name, index) in names.iter().zip(indices) {
                assert_eq!(interner.names.get(index), name);
                assert_eq!(interner.find(name), Some(index));
            }
        }
    }
}
