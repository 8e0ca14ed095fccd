//! Sorts names: whole numbers by value, then text by its bytes.

use crate::format::number::is_whole;
use crate::graph::Names;

/// So many bytes of a name stand beside its index, and decide most comparisons without a look at it.
const KEY_BYTES: usize = 16;
/// Fewer names than this are compared whole.
const FEW: usize = 4;

#[derive(Clone, Copy)]
struct Entry {
    key: [u8; KEY_BYTES],
    index: u32,
}

pub(super) fn sorted(names: &Names, indices: impl Iterator<Item = u32>) -> Vec<u32> {
    let first_key = |name: &str| {
        let class = if is_whole(name) { name.len().min(254) as u8 } else { u8::MAX };
        key(class, name.as_bytes())
    };
    let entries = indices.map(|index| Entry { key: first_key(names.get(index)), index });
    let mut entries: Vec<_> = entries.collect();
    sort(names, &mut entries, KEY_BYTES - 1);
    entries.iter().map(|entry| entry.index).collect()
}

/// The keys of `entries` hold their names' bytes up to `done`.
fn sort(names: &Names, entries: &mut [Entry], done: usize) {
    entries.sort_unstable_by_key(|entry| u128::from_be_bytes(entry.key));
    for tied in entries.chunk_by_mut(|a, b| a.key == b.key).filter(|tied| tied.len() > 1) {
        let rest = |entry: &Entry| names.get(entry.index).as_bytes().get(done..).unwrap_or(&[]);
        if tied.len() < FEW || tied.iter().all(|entry| rest(entry).is_empty()) {
            tied.sort_unstable_by_key(|entry| names.get(entry.index));
        } else {
            tied.iter_mut().for_each(|entry| entry.key = key(0, rest(entry)));
            sort(names, tied, done + KEY_BYTES - 1);
        }
    }
}

fn key(class: u8, bytes: &[u8]) -> [u8; KEY_BYTES] {
    let (mut key, length) = ([class; KEY_BYTES], bytes.len().min(KEY_BYTES - 1));
    key[1..].fill(0);
    key[1..=length].copy_from_slice(&bytes[..length]);
    key
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_with_long_common_starts_are_sorted() {
        let mut rng = fastrand::Rng::with_seed(2);
        let mut name = || "x".repeat(rng.usize(..60)) + &"\0ab"[rng.usize(..2)..rng.usize(2..4)];
        let mut expected: Vec<_> = (0..500).map(|_| name()).collect();
        expected.sort();
        expected.splice(..0, ["9999999999".into(), "10000000000".into()]);
        let mut names = Names::default();
        expected.iter().rev().for_each(|name| names.push(name));
        let order = sorted(&names, 0..names.len() as u32);
        assert!(order.into_iter().map(|index| names.get(index)).eq(&expected));
    }
}
