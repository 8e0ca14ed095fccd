//! Any bytes give graphs with distinct labels, or errors that name the file. The first two bytes
//! choose the format, a wrapping and the other options.
#![no_main]

use std::collections::HashSet;
use std::io::{Cursor, Write};

use libfuzzer_sys::fuzz_target;
use pathcut::format::Format::*;
use pathcut::format::{Decimal, Format, ReadOptions, Reader};

const FORMATS: [Format; 22] = [
    Edges,
    Csv,
    Tsv,
    AdjacencyList,
    AdjacencyMatrix,
    Pace,
    Metis,
    MatrixMarket,
    GraphMl,
    Gexf,
    Gml,
    Dot,
    Pajek,
    Sif,
    Dl,
    Json,
    JsonLines,
    Graph6,
    GeoJson,
    Epanet,
    Matpower,
    Tntp,
];
const AS_SHEET: u8 = 31;

/// No mutation gets past a zip's checksums, so the bytes become a sheet of a sound workbook.
fn workbook(sheet: &[u8]) -> zip::result::ZipResult<Vec<u8>> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (path, bytes) in [
        ("xl/workbook.xml", &b"<sheet name='a' id='1'/>"[..]),
        ("_rels/.rels", b"<Relationships><Relationship Type='/relationships/officeDocument' Target='xl/workbook.xml'/></Relationships>"),
        ("xl/_rels/workbook.xml.rels", b"<Relationship Id='1' Target='a.xml'/>"),
        ("xl/sharedStrings.xml", b"<si><t>a</t></si><si><t>b</t></si>"),
        ("xl/a.xml", sheet),
    ] {
        archive.start_file(path, zip::write::SimpleFileOptions::default())?;
        archive.write_all(bytes)?;
    }
    Ok(archive.finish()?.into_inner())
}

fuzz_target!(|bytes: &[u8]| {
    let &[format, flags, ref file @ ..] = bytes else { return };
    let mut options = ReadOptions::default();
    options.format = FORMATS.get(usize::from(format % 32)).copied();
    options.header = (flags & 1 != 0).then_some(flags & 2 != 0);
    options.columns =
        (flags & 4 != 0).then(|| ["2".into(), ["a", "3"][usize::from(flags >> 7)].into()]);
    options.ignore_counts = flags & 8 != 0;
    options.two_mode = flags & 16 != 0;
    options.missing = (flags & 32 != 0).then(|| vec!["1".into(), "a".into()]);
    options.comments = (flags & 64 != 0).then(String::new);
    options.cost_attribute = (format & 32 != 0).then(|| "price".into());
    options.default_cost = (format & 64 != 0).then(|| Decimal::new(15, 1));
    options.label_attribute = (format & 128 != 0).then(|| "name".into());
    options.max_vertices = 2000;
    let file = if format % 32 == AS_SHEET { workbook(file).unwrap() } else { file.to_vec() };
    let Ok(reader) = Reader::new("file", Cursor::new(file), &options) else { return };
    for read in reader {
        match read {
            Ok(input) => {
                let count = input.instance.graph().vertex_count();
                let labels: HashSet<_> = (0..count as u32).map(|v| input.labels.get(v)).collect();
                assert_eq!(labels.len(), count);
            }
            Err(error) => assert!(error.to_string().starts_with("file")),
        }
    }
});
