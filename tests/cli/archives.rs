//! Compressed files and archives.

use std::io::{Cursor, Write};

use pathcut::format::ErrorKind::{Limit, Malformed, Unsupported};
use pathcut::format::ReadOptions;

use crate::support::{assert_notes, assert_refuses, gzip, read, read_all, shape};

/// What Python's `bz2`, `lzma` and `zstandard` make of `1 2\n2 3\n`, and of a comment of 1 MiB.
const PACKED: [(&str, &[u8], &[u8]); 3] = [
    ("bzip2", include_bytes!("packed/path.bz2"), include_bytes!("packed/comment.bz2")),
    ("xz", include_bytes!("packed/path.xz"), include_bytes!("packed/comment.xz")),
    ("zstd", include_bytes!("packed/path.zst"), include_bytes!("packed/comment.zst")),
];

fn tar(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (path, bytes) in members {
        let mut header = tar::Header::new_gnu();
        header.set_size(bytes.len() as u64);
        archive.append_data(&mut header, path, *bytes).unwrap();
    }
    archive.into_inner().unwrap()
}

pub fn zip(members: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (path, bytes) in members {
        archive.start_file(path, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn each_packer_is_told_by_content_and_must_be_whole() {
    for (packer, path, comment) in PACKED {
        assert_eq!(shape(&read("f.txt", [comment, path].concat())), "1-2 2-3");
        assert_refuses("f", &path[..path.len() - 3], Malformed, &[packer, "cut short"]);
        let mut damaged = path.to_vec();
        damaged[path.len() / 2 + 3] ^= 1;
        assert_refuses("f", damaged, Malformed, &[packer]);
    }
}

#[test]
fn zeros_may_follow_a_packed_stream_and_nothing_else_may() {
    for packed in [&gzip(b"1 2\n2 3\n")[..], PACKED[0].1, PACKED[1].1] {
        assert_eq!(shape(&read("f", [packed, &[0; 100_000]].concat())), "1-2 2-3");
        assert_refuses("f", [packed, b"\0\0\0\x003 4\n"].concat(), Malformed, &["damaged"]);
    }
}

#[test]
fn a_zip_of_a_timetable_or_a_shapefile_is_named() {
    let feed = zip(&[("feed/stop_times.txt", b"trip_id,stop_id\n"), ("feed/x.txt", b"1 2\n")]);
    assert_refuses("f", feed, Unsupported, &["GTFS"]);
    assert_refuses("f", zip(&[("a.prj", b"GEOGCS"), ("a.shp", b"")]), Unsupported, &["ogr2ogr"]);
}

#[test]
fn a_zip_that_is_encrypted_or_packed_in_another_way_is_not_called_damaged() {
    const LZMA: u8 = 14;
    let sound = zip(&[("a.txt", b"1 2\n")]);
    let directory = sound.windows(4).position(|magic| magic == b"PK\x01\x02").unwrap();
    // The flags and the method stand in the member's header and in the directory.
    for (offset, byte) in [(6, 1), (8, LZMA)] {
        let mut other = sound.clone();
        (other[offset], other[directory + offset + 2]) = (byte, byte);
        assert_refuses("f", other, Unsupported, &["unpack it first"]);
    }
}

#[test]
fn the_members_of_an_archive_share_the_limit_on_unpacking() {
    // Each member is harmless alone.
    let members = ["a", "b", "c"].map(|path| (path, PACKED[2].2.repeat(12)));
    let archive = tar(&members.each_ref().map(|(path, bytes)| (*path, &bytes[..])));
    let last = read_all("f", archive, &ReadOptions::default()).pop().unwrap();
    assert_eq!(last.unwrap_err().kind(), Limit);
}

#[test]
fn an_archive_is_read_as_a_folder() {
    for pack in [tar, zip] {
        let konect =
            [("x/README.x", &b"Cite us"[..]), ("x/meta.x", b"name: x"), ("x/out.x", b"1 2\n")];
        assert_notes("f", gzip(&pack(&konect)), "1-2", "\"x/out.x\"");
        let archive = pack(&[
            ("b.g6", b"A_\nA_\n"),
            ("a.sif.gz", &gzip(b"1 7 2\n")),
            ("__MACOSX/a", b"\0"),
            ("c.gr", b"p td 1"),
            ("d", &pack(&konect)),
        ]);
        let all = read_all("f", &archive, &ReadOptions::default()).into_iter();
        let all = all.map(|one| {
            one.map_or_else(|e| format!("{}!", e.name()), |i| format!("{} {}", i.name, shape(&i)))
        });
        assert!(all.eq(["f/a.sif.gz 1-2", "f/b.g6:1 0-1", "f/b.g6:2 0-1", "f/c.gr!", "f/d!"]));
        let whole = pack(&[("a", b"1 2\n"), ("b", b"1 2\n")]);
        for kept in [whole.len() * 2 / 5, whole.len() / 3] {
            assert_refuses("f", &whole[..kept], Malformed, &["cut short"]);
        }
        assert_refuses("f", pack(&konect[..1]), Malformed, &["no graph files"]);
    }
}
