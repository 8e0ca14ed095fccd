//! Tables that do not have an edge in each row: matrices, adjacency lists, and edges in columns.

use pathcut::format::ErrorKind::{Ambiguous, Malformed};
use pathcut::format::Format;

use crate::support::{assert_reads, assert_refuses, read, read_with, shape};
use crate::tables::assert_offers;

const NAMES: &str = "a-b a-c b-c c-d e";
const NUMBERS: &str = "1-2 1-3 2-3 3-4 5";
const ROWS: [&str; 5] = ["0,1,1,0,0", "1,0,1,0,0", "1,1,0,1,0", "0,0,1,0,0", "0,0,0,0,0"];

fn matrix(header: &str, row_names: &str) -> String {
    let names =
        row_names.chars().map(|name| format!("{name},")).chain(std::iter::repeat(String::new()));
    names.zip(ROWS).fold(format!("{header}\n"), |text, (name, row)| text + &name + row + "\n")
}

#[test]
fn a_matrix_may_have_labels_above_beside_or_nowhere() {
    for (header, row_names, expected) in [
        ("", "", NUMBERS),
        (",a,b,c,d,e", "abcde", NAMES),
        ("who,a,b,c,d,e", "abcde", NAMES),
        ("a,b,c,d,e", "abcde", NAMES),
        ("a,b,c,d,e", "", NAMES),
        ("", "abcde", NAMES),
        ("", "12345", NUMBERS),
        ("1,2,3,4,5", "", NUMBERS),
        ("0,1,2,3,4,5", "12345", NUMBERS),
        (",V1,V2,V3,V4,V5", "12345", NUMBERS),
        (",X1,X2,X3,X4,X5", "abcde", NAMES),
    ] {
        let text = matrix(header, row_names);
        assert_reads("-", &text, expected);
        if !row_names.is_empty() && header.len() > 9 {
            let indented: String = text.lines().map(|row| format!(",,{row}\n")).collect();
            assert_reads("-", &indented, expected);
        }
        assert_reads("-", &text.replace(",0", ",0.0").replace(',', "\t"), expected);
    }
    assert_reads("-", &matrix("", "").replace('1', "2.5").replace(',', " "), NUMBERS);
    assert_reads("-", &matrix(",a,b,c,d,e", "abcde").replace('0', ""), NAMES);
    assert_reads("f.csv", &format!("5,5{}", matrix("", "")), NUMBERS);
    assert_reads("f.csv", &ROWS.map(|row| format!("[{row}]\n")).concat(), NUMBERS);
    assert_reads("-", "0\n1 0\n1 1 0\n0 0 1 0\n0 0 0 0 0\n", NUMBERS);
    assert_reads("-", ",c,a,b\na,0,0,2\nb,1,2,0\nc,0,0,1\n", "a-b b-c");
}

#[test]
fn a_matrix_that_is_not_square_has_two_modes_or_is_cut_short() {
    let text = ",x,y,z,w\nAnn,1,0,0,1\nBob,0,1,0,1\nCy,0,0,0,0\n";
    assert_refuses("f", text, Ambiguous, &["not square", "--two-mode"]);
    let input = read_with("f", text, |options| options.two_mode = true).unwrap();
    assert_eq!(shape(&input), "Ann-w Ann-x Bob-w Bob-y Cy z");
    assert_refuses("f", format!("{text}Di,1,0,0,0\n"), Ambiguous, &["different names"]);
    let forced = read_with("f", text, |options| options.format = Some(Format::AdjacencyMatrix));
    assert_eq!(forced.unwrap_err().kind(), Malformed);
}

#[test]
fn pandas_count_of_pairs_joins_its_rows_and_columns_by_name() {
    let tree = "source,b,c,d,e\na,1,1,0,0\nb,0,0,1,0\nd,0,0,0,1\n";
    assert_offers(tree, "--format matrix", "a-b a-c b-d d-e");
    assert_offers("source,1,2,3\n0,1,0,0\n1,0,1,0\n2,0,0,1\n", "--format matrix", "0-1 1-2 2-3");
    assert_reads("f", ",1,2,3\n0,0,1,0\n1,1,0,1\n2,0,1,0\n", "0-1 1-2");
}

#[test]
fn a_stacked_matrix_is_no_complete_graph() {
    let row = |at: usize| format!("{},{},{}\n", at / 5, at % 5, u8::from(at / 5 + 1 == at % 5));
    let text = format!("source,target,weight\n{}", String::from_iter((0..25).map(row)));
    assert_refuses("f", text, Ambiguous, &["every pair has a row"]);
}

#[test]
fn what_pandas_prints_is_read() {
    assert_reads("f", "   0  1\n0  4  5\n1  5  7\n2  4  9\n", "4-5 4-9 5-7");
    assert_reads("f", "   0  1\n0  a  b\n1  b  c\n2  a  d\n", "a-b a-d b-c");
    assert_reads("f", "| | 0 | 1 |\n|---|---|---|\n| 0 | a | b |\n| 1 | b | c |\n", "a-b b-c");
    assert_reads("f", "  4 1 2 3\n4 0 1 0 0\n1 1 0 1 0\n2 0 1 0 1\n3 0 0 1 0\n", "1-2 1-4 2-3");
}

#[test]
fn lines_that_were_not_split_are_no_lone_vertices() {
    assert_refuses("f", "a-b\nb-c\nc-d\n", Malformed, &["--delimiter"]);
    assert_refuses("f", "0 -- 1;\n1 -- 2;\n2 -- 3;\n", Malformed, &["--delimiter"]);
    assert!(read_with("f", "[('left', 'right'), ('right', 'up')]\n", |_| {}).is_err());
    assert_reads("f.adjlist", "a\nb\nc\n", "a b c");
}

#[test]
fn the_brackets_round_a_row_are_no_part_of_its_labels() {
    let rows = |row: fn(u32) -> String| String::from_iter((0..1100).map(row));
    let lists = read("f", rows(|v| format!("[{v}, {}],\n", v + 1)));
    let tuples = read_with("f", rows(|v| format!("({v}, {})\n", v + 1)), |options| {
        options.delimiter = Some(b',');
    });
    assert_eq!([lists.vertex_count(), tuples.unwrap().vertex_count()], [1101; 2]);
    assert_reads("f", "(a),(b)\n(b),(c)\n", "(a)-(b) (b)-(c)");
}

#[test]
fn a_list_whose_labels_look_like_a_pair_of_names_is_no_header() {
    let text = "RoomA Hall RoomB\nHall Yard\nYard Gate Shed Barn\nRoomB\nGate\nShed\nBarn\n";
    let edges = "Barn-Yard Gate-Yard Hall-RoomA Hall-Yard RoomA-RoomB Shed-Yard";
    assert_reads("f.adjlist", text, edges);
    assert_reads("f.adjlist", &text.replace("\nRoomB\n", "\n"), edges);
}

#[test]
fn a_matrix_with_stray_cells_is_no_list_of_edges() {
    let text = matrix("who,a,b,c,d,e", "abcde");
    assert_refuses("f", text.replace("d,0", "d,#REF!"), Malformed, &["f:5:", "\"#REF!\""]);
    assert_reads("f", "a b c d\nb a\nc a\nd a\n", "a-b a-c a-d");
}

#[test]
fn a_matrix_may_have_remarks_and_totals_and_its_labels_on_the_right() {
    let text = matrix(",a,b,c,d,e", "abcde");
    let reversed = text.lines().map(|row| row.rsplit(',').collect::<Vec<_>>().join(",") + "\n");
    assert_reads("f", &reversed.collect::<String>(), NAMES);
    let beside = |cells: [&str; 6]| -> String {
        text.lines().zip(cells).map(|(row, cell)| format!("{row},{cell}\n")).collect()
    };
    assert_reads("f", &beside(["Remarks", "new", "", "old", "", ""]), NAMES);
    assert_reads("f", &format!("{text}Total,2,2,3,1,0\n"), NAMES);
    assert_reads("f", &(beside(["All", "2", "2", "3", "1", "0"]) + "All,2,2,3,1,0,8\n"), NAMES);
    let firms = ",BP,Eni,Total\nBP,0,0,1\nEni,0,0,1\nTotal,1,1,0\n";
    assert_reads("f", firms, "BP-Total Eni-Total");
}

#[test]
fn a_matrix_may_be_longer_than_the_rows_that_decide() {
    let size: usize = 1100;
    let row = |u: usize| {
        (0..size).map(|v| if u.abs_diff(v) == 1 { "1" } else { "0" }).collect::<Vec<_>>().join(",")
    };
    let input = read("f", (0..size).map(row).collect::<Vec<_>>().join("\n"));
    let graph = input.instance.graph();
    assert_eq!((graph.vertex_count(), graph.edge_count()), (size, size - 1));
}

#[test]
fn a_small_square_of_edges_is_no_matrix() {
    assert_reads("-", "1 2 3\n2 3 4\n3 4 5\n", "1-2 2-3 3-4");
    assert_reads("-", "0 1 1 9\n1 2 1 9\n2 3 1 9\n3 0 1 9\n", "0-1 0-3 1-2 2-3");
}

#[test]
fn adjacency_lists_come_in_many_styles() {
    for text in [
        "a b c\nb a c\nc a b d\nd c\ne\n",
        "e\na b c\nb c\nc d\nd\n",
        "node,neighbours\na,b,c\nb,a,c\nc,a,b,d\nd,c,,\ne,,,\n",
        "node,friends\na,b;c\nb,a;c\nc,a;b;d\nd,c\ne,\n",
        "friends,node\nb;c,a\na;c,b\na;b;d,c\nc,d\n,e\n",
        "a\tb, c\nb\ta, c\nc\ta, b, d\nd\tc\ne\n",
        "a,\"['b', 'c']\"\nb,['c']\nc,['d']\nd,[]\ne,[]\n",
        "a: b, c\nb: c\nc: d\nd:\ne:\n",
        "a 2\nb {}\nc {'weight': 2}\n# checked\nb 1\nc {}\nc 1\nd {}\nd 0\ne 0\n",
        "a -> b c\nb -> c\nc -> d\ne ->\n",
    ] {
        assert_reads("-", text, NAMES);
    }
    assert_reads("f.adjlist", "#nx.py\n# GMT Mon\n# \n1 2 3\n2 3\n3 4\n5\n", NUMBERS);
    assert_reads("-", "a b,b\nc d,d\ne f,f\n", "a b-b c d-d e f-f");
    assert_reads("-", "1 2 4\n2 1 3\n3 2 4\n4 1 3\n", "1-2 1-4 2-3 3-4");
}

#[test]
fn lists_in_doubt_are_refused_with_flags_that_read_them() {
    let as_lists = |text: &str, columns: Option<[&str; 2]>| {
        let input = read_with("f", text, |options| {
            (options.format, options.columns) =
                (Some(Format::AdjacencyList), columns.map(|c| c.map(Into::into)));
        });
        shape(&input.unwrap())
    };
    let short = "1 2 3\n2 3\n3 4\n";
    assert_refuses("f", short, Ambiguous, &["(--format adjlist)", "(--columns 1,2)"]);
    assert_eq!(as_lists(short, None), "1-2 1-3 2-3 3-4");
    let people = "name,age,knows\na,30,b;c\nb,41,a;c\nc,25,a;b;d\nd,19,c\ne,50,\n";
    assert_refuses("f", people, Ambiguous, &["--format adjlist --columns 1,3"]);
    assert_eq!(as_lists(people, Some(["1", "3"])), NAMES);
    let terms = "a,GO:1;GO:2\nb,GO:2\nc,GO:1;GO:3\nd,GO:3\n";
    assert_refuses("f", terms, Ambiguous, &["--format adjlist"]);
    assert_eq!(as_lists(terms, None), "GO:1-a GO:1-c GO:2-a GO:2-b GO:3-c GO:3-d");
}

#[test]
fn two_rows_may_have_an_edge_in_each_column() {
    for text in [
        "1 1 2 3 5\n2 3 3 4 5\n",
        "source,1,1,2,3,5\ntarget,2,3,3,4,5\n",
        ",0,1,2,3,4\n0,1,1,2,3,5\n1,2,3,3,4,5\n",
    ] {
        assert_reads("-", text, NUMBERS);
    }
    assert_offers("1 3 5 7 9\n2 4 6 8 1\n", "--format transposed", "1-2 1-9 3-4 5-6 7-8");
    assert_reads("-", "1 2 1 7 946681200\n2 3 1 7 946681200\n", "1-2 2-3");
}

#[test]
fn a_matrix_may_mark_no_edge_with_another_number() {
    for none in ["-1", "9999"] {
        let entry = |u: usize, v: usize| ["0", "4"].get(u.abs_diff(v)).copied().unwrap_or(none);
        let row = |u| (0..6).map(|v| entry(u, v)).collect::<Vec<_>>().join(" ") + "\n";
        let text: String = (0..6).map(row).collect();
        assert_refuses("f", &text, Ambiguous, &[&format!("--missing {none}")]);
        let input = read_with("f", &text, |options| options.missing = Some(vec![none.into()]));
        assert_eq!(shape(&input.unwrap()), "1-2 2-3 3-4 4-5 5-6");
    }
}

#[test]
fn what_pads_or_counts_a_list_is_no_neighbour() {
    let padded = "name,friend1,friend2,friend3\na,b,NA,NA\nb,a,c,d\nc,b,d,NA\nd,b,c,NA\n";
    assert_refuses("f", padded, Ambiguous, &["--missing NA"]);
    let input = read_with("f", padded, |options| options.missing = Some(vec!["NA".into()]));
    assert_eq!(shape(&input.unwrap()), "a-b b-c b-d c-d");
    assert_reads("f", "node,links\na,b\nb,a/c/d\nc,b/d\nd,b/c\n", "a-b b-c b-d c-d");
    let counted = "10 1 11\n11 3 10 12 13\n12 2 11 13\n13 2 11 12\n";
    assert_reads("f", counted, "10-11 11-12 11-13 12-13");
    assert_refuses("f", "a pp b\nb pp a c d\nc pp b d\nd pp b c\n", Ambiguous, &["--format sif"]);
}

#[test]
fn a_list_that_lacks_its_count_or_its_weights_is_cut_short() {
    assert_refuses("f", "a 2\nb {}\nb 0\n", Malformed, &["f:3:", "cut short"]);
    let counted: fn(u32) -> String = |v| format!("{v} 2 {} {}\n", v + 1, v + 2);
    let weighted: fn(u32) -> String = |v| format!("{v}\t{},7\t{},7\n", v + 1, v + 2);
    for (first, row, last) in
        [("1 1 2\n2 3 3 4 5\n", counted, "9 2 4"), ("1\t2,7\n2\t3,7\t4,7\t5,7\n", weighted, "9\t4")]
    {
        let rows: String = (3..2000).map(row).collect();
        assert_eq!(read("f", format!("{first}{rows}")).instance.graph().vertex_count(), 2001);
        assert_refuses("f", format!("{first}{rows}{last}"), Malformed, &["f:2000:", "cut short"]);
    }
}
