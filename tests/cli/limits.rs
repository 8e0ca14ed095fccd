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
        ("f.net", "*Vertices 4000000000\n*Edges\n"),
        ("f.dl", "DL n=4000000000\ndata:\n"),
        ("f.dl", "DL nr=90000000 nc=90000000\ndata:\n"),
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
fn every_format_keeps_the_limits() {
    let label = "c".repeat(5000);
    for (name, text) in [
        ("f.net", "*Vertices 3\n1 a\n2 b\n3 c\n*Edges\n1 2\n2 3\n3 1\n"),
        ("f.dl", "DL n=3 format=nodelist1\nlabels:\na b c\ndata:\n1 2 3\n2 3\n"),
        ("f.dot", "graph { {a b} -- {b c} }"),
        ("f.sif", "a x b c\nb x c\n"),
        ("f.adjlist", "a b c\nb c\n"),
        ("f.csv", ",a,b,c\na,0,1,1\nb,1,0,1\nc,1,1,0\n"),
        ("f.gexf", "<gexf><graph><node id='a'/><node id='b'/><node id='c'/></graph></gexf>"),
        ("f.json", r#"{"a": ["b", "c"], "b": ["c"]}"#),
    ] {
        assert_eq!(read(name, text).instance.graph().vertex_count(), 3, "{name}");
        for error in [
            read_with(name, text, |options| options.max_vertices = 2),
            read_with(name, text, |options| options.max_edges = 2),
            read_with(name, text.replace('c', &label), |_| {}),
        ] {
            assert_eq!(
                error.map(|input| shape(&input)).map_err(|e| e.kind()),
                Err(Limit),
                "{name}"
            );
        }
    }
}

#[test]
fn endless_nesting_is_refused() {
    for (start, level) in [
        ("{\"graph\":", "["),
        ("graph [", " a ["),
        ("<graphml>", "<a>"),
        ("<gexf>", "<a>"),
        ("graph {", "{"),
    ] {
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
    for (text, name) in [
        (&[0; 100][..], "not a text file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", ".xls"),
        (b"PAR1\x15\x04", "Parquet"),
        (b"# by hand\nLEDA.GRAPH\nstring\n", "LEDA"),
        (b"nodedef>name VARCHAR\na\nedgedef>node1 VARCHAR,node2 VARCHAR\n", "GDF"),
        (b"1 First node\n2 Second\n3\n#\n1 2 An edge\n2 3\n", "TGF"),
        (b"NAME : alb\nTYPE : HCP\nDIMENSION : 3\n", "TSPLIB"),
        (b"version https://git-lfs.github.com/spec/v1\noid sha256:ab\nsize 4\n", "LFS pointer"),
        (b"\n<!DOCTYPE html>\n<html lang=en>\n", "HTML page"),
        (b"<html>\n<head><title>403 Forbidden</title>\n", "HTML page"),
        (b"<?xml version=\"1.0\"?>\n<Error><Code>NoSuchKey</Code></Error>", "error page"),
        (b"404: Not Found", "error page"),
    ] {
        assert_refuses("f.txt", text, Unsupported, &[name]);
    }
    assert_eq!(shape(&read("f", "1 2\n2 3\n#\n3 1\n")), "1-2 1-3 2-3");
}
