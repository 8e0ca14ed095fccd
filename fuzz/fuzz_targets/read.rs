//! Any bytes give graphs with distinct labels, or errors that name the file. The first two bytes
//! choose the format and the other options.
#![no_main]

use std::collections::HashSet;
use std::io::Cursor;

use libfuzzer_sys::fuzz_target;
use pathcut::format::Format::*;
use pathcut::format::{Format, ReadOptions, Reader};

const FORMATS: [Format; 11] =
    [Edges, Csv, Tsv, Pace, Metis, MatrixMarket, GraphMl, Gml, Json, JsonLines, Graph6];

fuzz_target!(|bytes: &[u8]| {
    let &[format, flags, ref file @ ..] = bytes else { return };
    let mut options = ReadOptions::default();
    options.format = FORMATS.get(usize::from(format % 16)).copied();
    options.header = (flags & 1 != 0).then_some(flags & 2 != 0);
    options.columns =
        (flags & 4 != 0).then(|| ["2".into(), ["a", "3"][usize::from(flags >> 7)].into()]);
    options.ignore_counts = flags & 8 != 0;
    options.max_vertices = 2000;
    let Ok(reader) = Reader::new("file", Cursor::new(file.to_vec()), &options) else { return };
    for read in reader {
        match read {
            Ok(input) => {
                let count = input.instance.graph().vertex_count();
                let labels: HashSet<_> = (0..count as u32).map(|v| input.labels.get(v)).collect();
                assert_eq!(labels.len(), count);
            }
            Err(error) => assert!(error.to_string().starts_with("file:")),
        }
    }
});
