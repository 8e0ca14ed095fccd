//! The formats that number their vertices: PACE, DIMACS, METIS, Matrix Market, graph6, sparse6.

use pathcut::format::ErrorKind::{Counts, Malformed, Unsupported};
use pathcut::format::{Format, ReadOptions};

use crate::support::{assert_notes, assert_reads, assert_refuses, read_all, read_with, shape};

const PATH: &str = "1-2 2-3 3-4 5";

#[test]
fn pace_and_dimacs() {
    assert_reads("-", "c a remark\np tdp 5 3\n1 2\nc another\n\n2 3 \n3 4", PATH);
    assert_reads("x.txt", "p\tedge\t5\t3\ne 1 2\ne\t2\t3\ne 3 4\n", PATH);
    for stated in [3, 6] {
        assert_reads(
            "-",
            &format!("p col 5 {stated}\ne 1 2\ne 2 1\ne 2 3\ne 3 2\ne 3 4\ne 4 3\n"),
            PATH,
        );
    }
    assert_reads("-", "p td 4 2\n1 2\n0 1\n", "0-1 1-2 3");
    assert_notes("-", "p sp 5 3\na 1 2 9\na 2 3 9\na 3 4 9\n", PATH, "direction");
    assert_notes("-", "p edge 5 3\nn 1 7\ne 1 2\ne 2 3\ne 3 4\n", PATH, "weights");
    assert_refuses(
        "f",
        "c\np td 4 3\n1 2\n2 3\n",
        Counts,
        &["f:2:", "cut short", "--ignore-counts"],
    );
    assert_refuses("f", "p td 4 1\n1 2\n2 3\n", Counts, &["f:1:", "has 2"]);
    assert_refuses("f", "p td 4 2\n1 2\n2 5\n", Malformed, &["f:3:", "vertex 5 does not exist"]);
    assert_refuses("f", "p td 4 2\n0 1\n2 4\n", Malformed, &["f:3:", "numbered from 0"]);
    assert_refuses("f", "p td 4 2\n1 2\n2 x\n", Malformed, &["f:3:", "\"x\""]);
    assert_refuses("f.gr", "1 2\n", Malformed, &["f.gr:1:", "--format"]);
    assert_refuses("f", "p cnf 2 1\n1 2 0\n", Unsupported, &["not a graph"]);
    let short = read_with("f", "p td 3 9\n1 2\n", |options| options.ignore_counts = true);
    assert_eq!(shape(&short.unwrap()), "1-2 3");
    let forced = read_with("f.gr", "1 2\n", |options| options.format = Some(Format::Edges));
    assert_eq!(shape(&forced.unwrap()), "1-2");
}

#[test]
fn metis() {
    assert_reads("-", "% a remark\n5 3\n2\n1 3\n2 4\n3\n\n", PATH);
    assert_reads("f.graph", "5 3\n2\n1 3\n2 4\n3", PATH);
    assert_reads("f.metis", "3 1\n\n3\n2\n", "2-3 1");
    assert_notes("-", "5 3 1\n2 9\n1 9 3 9\n2 9 4 9\n3 9\n\n", PATH, "weights");
    assert_notes(
        "-",
        "5 3 111 2\n1 7 7 2 9\n1 7 7 1 9 3 9\n1 7 7 2 9 4 9\n1 7 7 3 9\n1 7 7\n",
        PATH,
        "weights",
    );
    assert_refuses("f.graph", "4 3\n2\n1 3\n2 4\n", Counts, &["f.graph:1:", "4 vertices"]);
    assert_refuses("f.graph", "3 2\n2\n3\n\n", Counts, &["both its ends"]);
    assert_refuses("f.graph", "2 1\n2\n1\n1\n", Malformed, &["f.graph:4:"]);
    assert_refuses("f.graph", "2 1 1\n2\n1 1\n", Malformed, &["f.graph:2:", "edge weight"]);
}

#[test]
fn matrix_market() {
    let file = |kind: &str, body: &str| format!("%%MatrixMarket matrix {kind}\n%\n{body}");
    assert_reads("-", &file("coordinate pattern symmetric", "5 5 4\n2 1\n3 2\n4 3\n4 4\n"), PATH);
    let one_way = file("coordinate real general", "5 5 3\n1 2 .5\n2 3 1e3\n3 4 -1\n");
    assert_notes("-", &one_way, PATH, "direction");
    assert_notes("-", &one_way, PATH, "weights");
    assert_reads("-", &file("array integer general", "3 3\n0\n1\n0\n1\n0\n0\n0\n0\n0\n"), "1-2 3");
    assert_reads("-", &file("array real symmetric", "3 3\n0\n0\n1\n0\n1\n0\n"), "1-3 2-3");
    assert_reads("-", &file("array real skew-symmetric", "3 3\n0\n1\n-1\n"), "1-3 2-3");
    assert_refuses(
        "f",
        file("coordinate pattern general", "3 4 0\n"),
        Malformed,
        &["f:3:", "square"],
    );
    assert_refuses("f", file("coordinate pattern general", "3 3 2\n1 2\n"), Counts, &["f:3:"]);
}

/// The two examples of nauty's description of its formats.
#[test]
fn graph6_and_sparse6() {
    assert_reads("-", "DQc\n", "0-2 0-4 1-3 3-4");
    assert_reads("-", ">>sparse6<<:Fa@x^\n", "0-1 0-2 1-2 5-6 3 4");
    assert_refuses("f.g6", "DQ\n", Malformed, &["f.g6:1:", "cut short"]);
    assert_reads("-", "Edge\na b\nb c\n", "a-b b-c");
}

#[test]
fn sparse6_may_have_more_padding_than_it_needs() {
    assert_reads("-", ":Fa@x^~~\n", "0-1 0-2 1-2 5-6 3 4");
    assert_refuses("f.s6", ":Fa@x^~a\n", Malformed, &["does not exist"]);
}

#[test]
fn the_sizes_of_a_matrix_may_stand_in_its_last_comment() {
    let file = |body: &str| format!("%%MatrixMarket matrix coordinate real general\n{body}");
    assert_reads("-", &file("% 5 5 4\n1 1 5\n1 2 1\n2 3 1\n3 4 1\n"), PATH);
    assert_reads("-", &file("% 9 9 4\n5 5 3\n1 2 1\n2 3 1\n3 4 1\n"), PATH);
}

#[test]
fn a_graph_per_line_is_a_batch_in_which_a_bad_line_fails_alone() {
    let all = read_all("f.g6", "DQc\n\nD Q\n:Fa@x^\n", &ReadOptions::default());
    let names =
        all.iter().map(|one| one.as_ref().map(|input| &*input.name).map_err(|error| error.name()));
    assert_eq!(names.collect::<Vec<_>>(), [Ok("f.g6:1"), Err("f.g6:3"), Ok("f.g6:4")]);
}
