//! The formats of network tools: Pajek, DOT, SIF and UCINET's DL.

use pathcut::format::ErrorKind::{Ambiguous, Malformed, Unsupported};

use crate::support::{assert_notes, assert_reads, assert_refuses, read_with, shape};

const NAMES: &str = "a-b a-c c-d d e";
const NUMBERS: &str = "1-2 1-3 3-4 5";

#[test]
fn pajek() {
    let vertices = "*Network x\n*vertices 5\n1 a 0.1 0.2\n2 \"b\" ic Red\n3 c\n4 \"d d\"\n5 e\n";
    for edges in [
        "*Edges\n1 2\n1 3 1.0 c Blue\n% a remark\n3 4\n",
        "*Arcs :1 \"likes\"\n1 2\n*Edges\n2: 1 3\n3 4\n",
        "*Arcslist\n1 2 3\n*Edgeslist\n3 4\n",
        "*Matrix\n0 1 1 0 0\n0 0 0 0 0\n0 0 0 2 0 0 0 0 0 0\n0 0 0 0 0\n",
        "*Edges\n1 2\n1 3\n3 4\n*Partition p\n*Vertices 5\n1\n1\n2\n2\n1\n",
    ] {
        assert_reads("-", &format!("{vertices}{edges}"), NAMES);
        assert_reads("-", &format!("*Vertices 5\n{edges}"), NUMBERS);
    }
    assert_reads("-", "*Vertices 5 2\n*Matrix\n1 0 0\n0 1 0\n", "1-3 2-4 5");
    assert_notes("-", "*Vertices 2\n1 x\n2 x\n*Arcs\n1 2 3\n", "1-2", "ids");
    assert_refuses("f", vertices, Malformed, &["cut short"]);
    assert_refuses("f", "*Vertices 2\n*Matrix\n0 1\n", Malformed, &["cut short"]);
    assert_refuses("f", "*Vertices 2\n*Edges\n1 3\n", Malformed, &["f:3:", "vertex 3"]);
    assert_refuses("f", "*Vertices 2\n*Edges\n*Network y\n", Unsupported, &["second"]);
}

#[test]
fn dot() {
    for text in [
        "graph { b -- a -- c -- \"d d\"; e }",
        "/* by hand */ strict DiGraph \"G\"\n{\n// a -> e\nrankdir=LR node [shape=box]\na -> {b c}\nc:p:n->\"d\" + \" d\" [label=\"]\", x=<<b>]</b>>][y=1];\n# 7\ne [label=a]}\n",
        "graph { subgraph s { b } subgraph s { c } subgraph s {} -- a; c -- <d d>; e -- {} }",
    ] {
        assert_reads("-", text, NAMES);
    }
    assert_notes("-", "digraph{-1.5->\"a\\\"\"[weight=2]}", "-1.5-a\"", "weights");
    assert_reads("-", "graph theory {'weight': 2}\ntheory x {}\n", "graph-theory theory-x");
    assert_refuses("f", "graph {\na -- b\n", Malformed, &["f:3:", "cut short"]);
    assert_refuses("f", "graph {\na -- ;\n}", Malformed, &["f:2:", "expected a name"]);
    assert_refuses("f", "graph { a } graph { b }", Unsupported, &["second"]);
}

#[test]
fn dot_may_begin_as_gml_does() {
    let licence = format!("/*{}*/\n", "\n * Free to use.".repeat(50));
    for start in ["graph {\n", "strict digraph G\n{\n", &format!("{licence}graph \"a b\" {{\n")] {
        let body = "\tgraph [bb=\"0,0,54,108\",\n\t\trankdir=LR\n\t];\n\tnode [label=\"\\N\"];\n\
            \ta\t[height=0.5,\n\t\tpos=\"27,90\"];\n\ta -- b\t[pos=\"27,71 \\\n27,60\"];\n}\n";
        assert_reads("-", &format!("{start}{body}"), "a-b");
    }
}

/// Graphviz 2.42 gives the same edges and prices.
#[test]
fn a_subgraph_is_known_by_its_parent_and_its_name() {
    let text = "graph { subgraph t { subgraph s { a } } subgraph s { b } subgraph s {} -- c
        subgraph t { subgraph s { e } } subgraph t {} -- d }";
    assert_reads("-", text, "a-d b-c d-e");
    let text = "graph { node [p=1]; subgraph s { node [p=5] a } subgraph t { b }
        node [p=2]; subgraph s { c } subgraph t { d } e }";
    let input = read_with("-", text, |options| options.cost_attribute = Some("p".into())).unwrap();
    assert_eq!(input.instance.costs().unwrap(), [5, 1, 5, 2, 2]);
}

#[test]
fn a_square_of_dl_has_one_mode_if_its_sides_have_the_same_labels() {
    let embedded = "dl nr=3 nc=3\nlabels embedded\ndata:\n c a b\na 0 0 1\nb 0 1 0\nc 0 0 0\n";
    assert_reads("-", embedded, "a-b c");
    let listed = "dl nr=2 nc=2\nrow labels:\na b\ncol labels:\nb a\ndata:\n1 0\n0 0\n";
    assert_reads("-", listed, "a-b");
    let bare = "dl nr=2 nc=2\ndata:\n0 1\n1 0\n";
    assert_refuses("f", bare, Ambiguous, &["--two-mode", "N=2"]);
    assert_eq!(shape(&read_with("f", bare, |options| options.two_mode = true).unwrap()), "1-4 2-3");
}

#[test]
fn sif() {
    assert_reads("f.sif", "a\tpp\tb\tc\nc\tbinds to\td d\ne\n", NAMES);
    assert_reads("f.sif", "1 0.5 2 3\n3 7 4\n5\n", NUMBERS);
    assert_reads("f.sif", "1 2\n1 3\n3 4\n5 5\n", NUMBERS);
    assert_reads("f.sif", "source\ttype\ttarget\n1\tpp\t2\n", "1-2");
    assert_refuses("f.sif", "a pp b NA\nc pp NA\n", Ambiguous, &["--missing NA"]);
    assert_refuses("f.sif", "a pp b\nb pp\n", Malformed, &["f.sif:2:", "cut short"]);
}

#[test]
fn ucinet_dl() {
    let labels = "labels:\na,b,c\n\"d d\" e\n";
    for (format, data) in [
        ("", "0 1 1 0 0\n1 0 0 0 0 1 0\n0 1 0\n0 0 1 0 0\n0 0 0 0 0"),
        ("format=lowerhalf", "0\n1 0\n1 0 0\n0 0 1 0\n0 0 0 0 0"),
        ("FORMAT = LOWERHALF DIAGONAL ABSENT", "1\n1 0\n0 0 1\n0 0 0 0"),
        ("format=upperhalf, diagonal=absent", "1 1 0 0\n0 0 0\n1 0\n0"),
        ("\nformat = edgelist1", "1 2\n1 3 2.5\n3 4\n4 5 0"),
        ("format=nodelist1", "1 2 3\n3 4\n5"),
    ] {
        assert_reads("-", &format!("dl n=5 {format}\ndata:\n{data}\n"), NUMBERS);
        assert_reads("-", &format!("DL N = 5 {format}\n{labels}DATA:\n{data}\n"), NAMES);
    }
    assert_reads("-", "dl n=4 format=el1\nlabels embedded:\ndata:\na b\nA c\n", "a-b a-c #4");
    assert_reads(
        "-",
        "dl n=3\nlabels embedded\ndata:\n a b c\nb 1 0 0\na 0 1 0\nc 0 0 0\n",
        "a-b c",
    );
    assert_reads(
        "-",
        "dl nr=2 nc=2\nrow labels:\na b\ncolumn labels:\nx y\ndata:\n1 0\n1 1\n",
        "a-x b-x b-y",
    );
    assert_reads("-", "dl nr=2 nc=2 format=edgelist2\ndata:\n1 1\n2 2\n", "1-3 2-4");
    assert_refuses("f", "dl n=2\ndata:\n0 1\n1\n", Malformed, &["cut short"]);
    assert_refuses("f", "dl n=2 format=el1\ndata:\n1 3\n", Malformed, &["f:3:", "more than 2"]);
    assert_refuses("f", "dl n=2 nm=2\ndata:\n", Unsupported, &["several matrices"]);
}
