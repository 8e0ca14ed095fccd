//! Files that are refused quickly, at a stated limit or for what they are.

use pathcut::format::ErrorKind::{Limit, Malformed, Unsupported};

use crate::support::{assert_refuses, gzip, read, read_with, shape};

#[test]
fn a_claim_of_billions_is_refused() {
    for (name, text) in [
        ("f.gr", "p td 4000000000 1\n1 2\n"),
        ("f.gr", "p td 99999999999999999999999 1\n"),
        ("f.graph", "4000000000 1\n2\n"),
        ("f.mtx", "%%MatrixMarket matrix array real general\n4000000000 4000000000\n"),
        ("f.s6", ":~~~~~~~~\n"),
        ("f.g6", "~~~~~~~~\n"),
        ("f.jsonl", "{\"vertices\": 4000000000, \"edges\": []}"),
    ] {
        assert_refuses(name, text, Limit, &["limit of 100000000", "--max-vertices"]);
    }
    assert_refuses("f", "p td 4 9000000000\n", Limit, &["f:1:", "--max-edges"]);
}

#[test]
fn the_limits_hold_for_files_that_claim_nothing() {
    let text = "1 2\n2 3\n3 a\n";
    let error = read_with("f", text, |options| options.max_edges = 2).unwrap_err();
    assert_eq!((error.kind(), error.line()), (Limit, Some(3)));
    assert_eq!(read_with("f", text, |options| options.max_vertices = 3).unwrap_err().kind(), Limit);
    assert_refuses("f", format!("a b\nb {}\n", "c".repeat(5000)), Limit, &["f:2:", "4096 bytes"]);
}

#[test]
fn endless_nesting_is_refused() {
    for (start, level) in [("{\"graph\":", "["), ("graph [", " a ["), ("<graphml>", "<a>")] {
        assert_refuses("f", start.to_owned() + &level.repeat(100_000), Limit, &["64 levels"]);
    }
}

#[test]
fn a_gzip_bomb_is_refused() {
    // A gzip file may have many members: this one unpacks to 4 GiB.
    let bomb = gzip(format!("#{}\n", "-".repeat(1 << 20)).as_bytes()).repeat(4096);
    assert_refuses("f", bomb, Limit, &["200 times"]);
}

#[test]
fn gzip_is_told_by_content_and_must_be_whole() {
    let packed = [gzip(b"1 2\n2"), gzip(b" 3\n")].concat();
    assert_eq!(shape(&read("f.txt", &packed)), "1-2 2-3");
    assert_eq!(shape(&read("f.gz", "1 2\n")), "1-2");
    assert_refuses("f", &packed[..packed.len() - 3], Malformed, &["cut short"]);
}

#[test]
fn other_kinds_of_file_are_named() {
    assert_refuses("f", b"PK\x03\x04....", Unsupported, &["spreadsheet"]);
    assert_refuses("f", [0; 100], Unsupported, &["not a text file"]);
    assert_refuses("f", "*Vertices 2\n1 a\n2 b\n*Edges\n1 2\n", Unsupported, &["Pajek"]);
    assert_refuses("f", "graph {\na -- b\n}\n", Unsupported, &["DOT"]);
}
