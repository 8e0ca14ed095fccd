//! Gives each distinct name an index.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::graph::Names;

#[derive(Default)]
pub(super) struct Interner {
    pub names: Names,
    /// Each name's index and hash.
    table: HashTable<(u32, u32)>,
}

impl Interner {
    pub fn find(&self, name: &str) -> Option<u32> {
        let hash = hash(name);
        let same = |&(index, other): &(u32, u32)| other == hash && self.names.get(index) == name;
        self.table.find(widen(hash), same).map(|&(index, _)| index)
    }

    pub fn intern(&mut self, name: &str) -> u32 {
        self.find(name).unwrap_or_else(|| {
            let (index, hash) = (self.names.len() as u32, hash(name));
            self.names.push(name);
            self.table.insert_unique(widen(hash), (index, hash), |&(_, hash)| widen(hash));
            index
        })
    }

    /// As `intern` for each. A look-up misses the cache three times in a row; with each step in a
    /// loop of its own, the misses of many names overlap.
    pub fn intern_all(&mut self, batch: &Names) -> Vec<u32> {
        let hashes: Vec<_> = batch.iter().map(hash).collect();
        let by_hash = |&hash: &u32| Some(self.table.find(widen(hash), |entry| entry.1 == hash)?.0);
        let likely: Vec<Option<u32>> = hashes.iter().map(by_hash).collect();
        let stored: Vec<_> =
            likely.iter().map(|index| index.map(|at| self.names.get(at))).collect();
        let same: Vec<bool> = batch.iter().zip(stored).map(|(a, b)| Some(a) == b).collect();
        let found = likely.into_iter().zip(same).map(|(index, same)| index.filter(|_| same));
        found
            .zip(batch.iter())
            .map(|(index, name)| index.unwrap_or_else(|| self.intern(name)))
            .collect()
    }

    /// Frees the table. No name is found afterwards.
    pub fn close(&mut self) {
        self.table = HashTable::new();
    }
}

fn hash(name: &str) -> u32 {
    (FxBuildHasher.hash_one(name).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}

/// The table takes its bucket from the low bits, and its tag from the high ones.
fn widen(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
