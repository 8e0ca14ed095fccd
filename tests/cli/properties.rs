//! Seeded property tests of all readers.

use std::collections::BTreeSet;
use std::io::{self, Cursor, Read};

use pathcut::format::{Input, ReadOptions, Reader};
use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;

use crate::support::{gzip, read_all};
use crate::writers::Sample;

fn samples() -> impl Strategy<Value = Sample> {
    let names = btree_set("[a-cé東#%=][a-c ,;|<&\"'(){}\\\\😀]{0,5}[a-cß0-9]", 2..80);
    (names, vec(any::<(Index, Index)>(), 0..150)).prop_map(|(names, pairs)| {
        let count = names.len();
        let pairs = pairs.iter().map(|(u, v)| (u.index(count), v.index(count))).chain([(0, 1)]);
        let edges: BTreeSet<_> =
            pairs.filter(|(u, v)| u != v).map(|(u, v)| (u.min(v), u.max(v))).collect();
        Sample { count, edges: edges.into_iter().collect(), names: names.into_iter().collect() }
    })
}

fn unordered(u: &str, v: &str) -> (String, String) {
    (u.min(v).to_owned(), u.max(v).to_owned())
}

fn labelled_edges(input: &Input) -> BTreeSet<(String, String)> {
    let edges = input.instance.graph().edges();
    edges.map(|(u, v)| unordered(&input.labels.get(u), &input.labels.get(v))).collect()
}

fn saved(text: &str, line_end: &str, encoding: u8, packed: bool) -> Vec<u8> {
    let text = text.replace('\n', line_end);
    let marked = format!("\u{feff}{text}");
    let bytes = match encoding {
        0 => text.into_bytes(),
        1 => marked.into_bytes(),
        2 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        _ => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    };
    if packed { gzip(&bytes) } else { bytes }
}

/// Hands over a few bytes at a time, as a pipe may.
struct Trickle(Cursor<Vec<u8>>, usize);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = buffer.len().min(self.1);
        self.0.read(&mut buffer[..most])
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 128,
        rng_seed: RngSeed::Fixed(4),
        failure_persistence: None,
        max_shrink_iters: 2000,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_format_gives_the_graph_however_it_is_saved_and_sent(
        sample in samples(),
        line_end in prop::sample::select(&["\n", "\r\n", "\r"][..]),
        encoding in 0..4u8,
        packed: bool,
        step in prop_oneof![1..8usize, Just(usize::MAX)],
    ) {
        for file in sample.in_every_format() {
            let source = Trickle(Cursor::new(saved(&file.text, line_end, encoding, packed)), step);
            let all: Result<Vec<_>, _> =
                Reader::new(file.name, source, &ReadOptions::default()).and_then(Iterator::collect);
            let all = all.map_err(|error| TestCaseError::fail(format!("{error}\n{}", file.text)))?;
            let expected = sample.edges.iter().map(|&(u, v)| unordered(&file.labels[u], &file.labels[v]));
            prop_assert_eq!(all.len(), 1);
            prop_assert_eq!(labelled_edges(&all[0]), expected.collect(), "{}", file.text);
        }
    }

    #[test]
    fn a_file_that_knows_its_end_misses_its_last_lines(sample in samples(), kept: Index) {
        for file in sample.in_every_format().into_iter().filter(|file| file.knows_its_end) {
            let lines: Vec<_> = file.text.split_inclusive('\n').collect();
            let short = lines[..kept.index(lines.len())].concat();
            let all = read_all(file.name, &short, &ReadOptions::default());
            prop_assert!(all.iter().all(Result::is_err), "{short}");
        }
    }

    #[test]
    fn a_damaged_file_gives_a_sound_graph_or_an_error_that_names_it(
        sample in samples(),
        damage in vec((any::<Index>(), prop::sample::select(&b"\0\n\r \",;09#-[]{}<>&\xc3\xff"[..])), 1..6),
    ) {
        let mut options = ReadOptions::default();
        options.max_vertices = 100_000;
        for file in sample.in_every_format() {
            let mut bytes = file.text.into_bytes();
            damage.iter().for_each(|(place, byte)| *place.get_mut(&mut bytes) = *byte);
            for read in read_all(file.name, bytes, &options) {
                match read {
                    Ok(input) => {
                        prop_assert_eq!(labelled_edges(&input).len(), input.instance.graph().edge_count());
                    }
                    Err(error) => prop_assert!(error.to_string().starts_with(file.name)),
                }
            }
        }
    }
}
