//! Edge lists, CSV and TSV, as people and their tools write them.

use pathcut::format::ErrorKind::{Ambiguous, Counts, Malformed};

use crate::offers::offered_graphs;
use crate::support::{assert_notes, assert_reads, assert_refuses, read, read_with, shape};

const NAMES: &str = "Ann-Bob Bob-Cy Cy-Di";
const NUMBERS: &str = "1-2 2-5 5-7";

#[test]
fn tables_of_names_give_the_clean_graph() {
    for text in [
        "Ann Bob\nBob Cy\nCy Di",
        "  Ann \t Bob \n\n   \nBob Cy # close\nCy Di\nDi Cy\nDi Di\n",
        "Ann Bob {}\nBob Cy {'weight': 2, 'colour': 'dark red'}\nCy Di {}\n",
        "Ann,Bob,{'a': 1, 'b': 2}\nBob,Cy,{}\nCy,Di,{}\n",
        "Ann Bob 0.5\nBob Cy 2\nCy Di 1e3\n",
        "Ann Bob\nBob Cy 2\nCy Di\n",
        "Ann Bob friend\nBob Cy friend\nCy Di foe\n",
        "Ann,Bob\nBob,Cy\nCy,Di\n",
        "SOURCE , Target \nAnn, Bob\nBob , Cy\n,\nCy,Di\n,\n,\n",
        "\"from\";\"to\";\"km\"\n\"Ann\";\"Bob\";1,5\nBob;Cy;2,5\nCy;Di;3,0\n",
        "\"from\", \"to\"\n\"Ann\", \"Bob\"\nBob, Cy\nCy, Di\n",
        "sep=|\nfrom|to\nAnn|Bob\nBob|Cy\nCy|Di\n",
        "weight\ttarget\tsource\t\n1\tBob\tAnn\t\n2\tCy\tBob\t\n3\tDi\tCy\t\n",
        ",source,target\n0,Ann,Bob\n1,Bob,Cy\n2,Cy,Di\n",
        "\t0\t1\n0\tAnn\tBob\n1\tBob\tCy\n2\tCy\tDi\n",
        "0,1\nAnn,Bob\nBob,Cy\nCy,Di\n",
        "0,Ann,Bob\n1,Bob,Cy\n2,Cy,Di\n",
        "\"from\" \"to\"\n\"1\" \"Ann\" \"Bob\"\n\"2\" \"Bob\" \"Cy\"\n\"3\" \"Cy\" \"Di\"\n",
        "#,From,To\n1,Ann,Bob\n2,Bob,Cy\n3,Cy,Di\n",
        "Our club, 2024\n\nExported:,today\nsource,target\nAnn,Bob\nBob,Cy\nCy,Di\n",
        "Our club,,\n,,\nwho,whom,years\nAnn,Bob,1\nBob,Cy,2\nCy,Di,3\n",
        "who,whom,since\nAnn,Bob,2020-01-02\nBob,Cy,2021-03-04\nCy,Di,\n",
        "id,a,b\n10,Ann,Bob\n20,Bob,Cy\n30,Cy,Di\n",
        ",Ann,Bob\n,Bob,Cy\n,Cy,Di\n",
        "protein_a,protein_b\nAnn,Bob\nBob,Cy\nCy,Di\n",
        "from,to\nAnn,Bob\nBob,Cy\nfrom,to\nCy,Di\n",
        "from,to,remark\nAnn,Bob,\"one,\n\"\"two\"\"\"\nBob,Cy,\nCy,Di\n",
        "```csv\nfrom,to\nAnn,Bob\nBob,Cy\nCy,Di\n```\n",
    ] {
        assert_reads("-", text, NAMES);
    }
}

#[test]
fn tables_of_numbers_give_the_clean_graph() {
    for text in [
        "1 2\n2 5\n5 7\n",
        "1 2\n2\t5\n5   7 \n",
        "% sym unweighted\n% 3 4 4\n1 2 1 946681200\n2 5 1 946681200\n5 7 1 946681200\n",
        "# Nodes: 4 Edges: 3\n# FromNodeId\tToNodeId\n1\t2\n2\t1\n2\t5\n5\t7\n",
        "1 2 0,5\n2 5 1,5\n5 7 2,0\n",
        "links laenge\n1 2\n2 5\n5 7\n",
        "A road network of 2024\n\n1 2\n2 5\n5 7\n",
        "von,nach,Laenge\n1,2,etwa 3\n2,5,4\n5,7,2\n",
        "Roads\nvon;nach\n1;2\n2;5\n5;7\n",
        "#a remark, with a comma\n1,2\n#9,9\n2,5\n5,7\n",
        "Source,Target,Type,Id,Label,Weight\n1,2,Undirected,0,,1\n2,5,Undirected,1,,1\n5,7,Undirected,2,,1\n",
        "u,v\n1,2\n2,5\n5,7\n",
        "source,target\n1,2.0\n2,5.0\n5,7\n",
    ] {
        assert_reads("-", text, NUMBERS);
    }
}

#[test]
fn labels_come_back_as_written() {
    assert_reads(
        "-",
        "7 007\n007 18446744073709551616\n7 999999999\n",
        "7-999999999 7-007 007-18446744073709551616",
    );
    assert_reads(
        "-",
        "São Paulo\tNew York, NY\nNew York, NY\t東京\n",
        "New York, NY-São Paulo New York, NY-東京",
    );
    assert_reads("-", "\"a, \"\"b\"\"\",c\nc,d\n", "a, \"b\"-c c-d");
    assert_reads("-", "\"New York\" Boston\nBoston Salem\n", "Boston-New York Boston-Salem");
    assert_reads("-", "(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", "(0, 0)-(0, 1) (0, 1)-(1, 1)");
    assert_reads("-", "c p\np e\n", "c-p e-p");
    assert_reads("-", "#rust,#go\n#go,#zig\n", "#go-#rust #go-#zig");
    assert_notes("-", "a,Zoe\u{308}\nZoë,b\n", "Zoë-a Zoë-b", "one vertex");
}

#[test]
fn an_edge_never_becomes_a_header() {
    assert_reads("-", "u v\nv w\n", "u-v v-w");
    assert_reads("-", "u v\nw x\nx y\n", "u-v w-x x-y");
    assert_reads(
        "-",
        "node1,node2\nnode3,node4\nnode4,node5\n",
        "node1-node2 node3-node4 node4-node5",
    );
    assert_reads("-", "1 2\n2 x\n3 4\n", "1-2 2-x 3-4");
    assert_reads("-", "s t\ns 1\n1 2\n", "1-2 1-s s-t");
    assert_reads("-", "go,to\nfrom,to\nto,be\n", "be-to from-to go-to");
    assert_reads("-", "a,b,1\nc,d,2\nd,e,3\n", "a-b c-d d-e");
}

#[test]
fn a_doubtful_first_row_is_refused_until_a_flag_settles_it() {
    let late: String = (0..1100).map(|v| format!("{v},{}\n", v + 1)).collect();
    for text in [
        "source,target\nsource,a\na,target\n".to_owned(),
        "hub 1\n1 2\n2 3\n".to_owned(),
        "4 3\n1 2\n2 3\n1 3\n".to_owned(),
        format!("left,right\n{late}left,5\n"),
    ] {
        assert_refuses("f", &text, Ambiguous, &["f:1:", "--header", "--no-header"]);
        let edges = |header| {
            let input = read_with("f", &text, |options| options.header = Some(header)).unwrap();
            input.instance.graph().edge_count()
        };
        assert_eq!([edges(true) + 1, edges(false)], [text.lines().count(); 2], "{text}");
    }
}

/// The file is refused for the `cause`, and a flag that the refusal offers gives the graph.
#[track_caller]
pub fn assert_offers(text: impl AsRef<[u8]>, cause: &str, expected: &str) {
    let refusal = read_with("f", &text, |_| {}).map(|input| shape(&input)).unwrap_err().to_string();
    assert!(refusal.contains(cause), "{refusal}");
    let graphs: Vec<_> = offered_graphs(text, &refusal).iter().map(shape).collect();
    assert!(graphs.iter().any(|graph| graph == expected), "{refusal} gives {graphs:?}");
}

#[test]
fn each_reading_of_a_refused_table_has_a_flag_that_gives_it() {
    let words = "wer,wen\na,b\nb,c\n";
    let labels: String = (0..30).map(|v| format!("{v},v{v}\n")).collect();
    let totals = "from,to\n1,2\n2,5\n5,7\nTotal,3\n";
    for (text, cause, expected) in [
        (words, "may be a header", "a-b b-c"),
        (words, "or be an edge", "a-b b-c wen-wer"),
        (totals, "\"Total\" is the only one with a name", NUMBERS),
        (totals, "or an edge", "1-2 2-5 3-Total 5-7"),
        ("from,to,km\na,b,1\nb,c", "f:3: the row is cut short", "a-b b-c"),
        ("from,to\na,b\nb,", "f:3: the row is cut short", "a-b"),
        ("from,to\na,a\nb,b\n", "every row is a loop", "a b"),
        ("from,to\na,b\n,c\n,d\n", "most rows lack an end", "a-b c d"),
        ("from,to\na,b\n#REF!,b\nc,#REF!\n", "\"#REF!\"", "a-b c"),
        ("1,2\n2,#VALUE!\n3,#DIV/0!\n1,4\n", "\"#VALUE!\"", "1-2 1-4 3"),
        ("from,to\na,b\nb,None\nNone,a\n", "\"None\"", "None-a None-b a-b"),
        ("0,5,9\n1,9,4\n2,4,5\n", "which columns", "4-5 4-9 5-9"),
        (
            "name,friend1,friend2\na,b,c\nb,c,d\nc,d,a\nd,b,e\n",
            "adjlist",
            "a-b a-c b-c b-d c-d d-e",
        ),
        ("p,q,from,to\na,b,2001,2004\nb,c,2002,2009\n", "which columns", "a-b b-c"),
        (&format!("id,label\n{labels}source,target\n1,2\n"), "--skip-lines 31", "1-2"),
        ("7 7 3\n1 2 1\n2 5 1\n5 7 1\n", "count the vertices", NUMBERS),
        ("3 2\n1 2\n2 3\n", "count the vertices", "1-2 2-3"),
    ] {
        assert_offers(text, cause, expected);
    }
}

#[test]
fn a_second_row_of_the_header_is_named_as_that() {
    for (text, expected) in [
        ("from,to\nid,no\n1,2\n2,5\n5,7\n", NUMBERS),
        ("from,to,length\nOrt,Stadt,km\nAnn,Bob,1\nBob,Cy,2\nCy,Di,3\n", NAMES),
        ("from,to\nname,name\nAnn,Bob\nBob,Cy\nCy,Di\n", NAMES),
        ("LINKS,NEU\nwer,wen\nAnn,Bob\nBob,Cy\nCy,Di\n", NAMES),
    ] {
        assert_offers(text, "f:2: the row below the header may hold units or more names", expected);
    }
    assert_offers("from,to\nuser,site\nAnn,Bob\n", "or be an edge", "Ann-Bob site-user");
    assert_reads("f", "from,to,length\n,,km\nAnn,Bob,1\nBob,Cy,2\nCy,Di,3\n", NAMES);
}

#[test]
fn an_empty_column_of_ends_is_named() {
    assert_refuses("f", "from,to,km\n,b,1\n,c,2\n", Malformed, &["column \"from\" is empty"]);
    assert_refuses("f", "wer,wen,km\n,b,1\n,c,2\n", Malformed, &["column \"wer\" is empty"]);
}

#[test]
fn the_header_that_pandas_gives_unnamed_columns_is_told_from_the_edge() {
    for text in [
        ",0,1\n0,1,2\n1,2,5\n2,5,7\n",
        "index,0,1\n0,1,2\n1,2,5\n2,5,7\n",
        "0,1,weight\n1,2,4\n2,5,4\n5,7,1\n",
        "0,1,2\n1,2,0.5\n2,5,1.5\n5,7,0.5\n",
    ] {
        assert_reads("f", text, NUMBERS);
    }
    for (text, expected) in [
        ("0,1\n1,2\n2,3\n", "0-1 1-2 2-3"),
        ("0,1\n2,3\n1,4\n", "0-1 1-4 2-3"),
        ("0,1\n4,1\n5,4\n", "0-1 1-4 4-5"),
        ("0,1\n7,5\n5,6\n", "0-1 5-6 5-7"),
        ("0,1,0.5\n7,5,1.5\n1,5,0.5\n", "0-1 1-5 5-7"),
    ] {
        assert_reads("f", text, expected);
    }
    // Where the edge stands below as well, both readings give one graph.
    assert_reads("f", "0,1\n7,5\n1,5\n1,0\n", "0-1 1-5 5-7");
    let unsorted = "0,1\n5,7\n1,2\n2,5\n";
    assert_offers(unsorted, "may be pandas' header", NUMBERS);
    assert_offers(unsorted, "or be an edge", "0-1 1-2 2-5 5-7");
}

#[test]
fn a_pair_of_names_picks_the_ends() {
    for header in [
        "name,bus0,bus1,x,y",
        "name,f_bus,t_bus,x,y",
        "name,hv_bus,lv_bus,vn_hv_kv,vn_lv_kv",
        "name,Team A,Team B,Score A,Score B",
        "name,local_device,remote_device,local_port,remote_port",
        "name,source,target,source_type,target_type",
    ] {
        assert_reads("f", &format!("{header}\n0,1,2,8,8\n1,2,5,9,8\n2,5,7,8,9\n"), NUMBERS);
    }
}

#[test]
fn values_may_follow_the_second_end_after_spaces() {
    assert_reads("f", "Ann,Bob 1 0\nBob,Cy 2 0\nCy,Di 3 0\n", NAMES);
    assert_reads("f", "1,2 0.5\n2,5 0.5\n5,7 2\n", NUMBERS);
    assert_reads("f", "Ann,Room 1\nBob,Room 1\n", "Ann-Room 1 Bob-Room 1");
}

#[test]
fn a_whole_number_is_one_vertex_however_it_is_written() {
    assert_reads("f", "from,to\n7,2e+05\n200000,8\n", "7-200000 8-200000");
    assert_reads("f", "1E+00,2\n2E+00,5\n5E+00,7\n", "2-5 2-1E+00 5-7");
    assert_reads("f", "from,to\n2e5,200000\n", "200000-2e5");
    let rounded = "from,to\n1,1.23457E+11\n2,1.23457E+11\n";
    assert_offers(rounded, "a spreadsheet has rounded", "1-1.23457E+11 2-1.23457E+11");
}

#[test]
fn labels_that_look_alike_are_refused_until_a_flag_settles_them() {
    for odd in ["BOB", "bob", "Bob.", "Ｂｏｂ"] {
        let text = format!("from,to\nAnn,Bob\n{odd},Cy\nCy,Di\n");
        assert_offers(&text, &format!("\"Bob\" and \"{odd}\" may be one vertex"), NAMES);
        let apart = read_with("f", &text, |options| options.merge_look_alikes = Some(false));
        assert_eq!(apart.unwrap().vertex_count(), 5);
    }
    assert_offers("1,2\n2.00,5\n5,7\n", "\"2\" and \"2.00\"", NUMBERS);
    assert_reads("f", "a A\nA a1\na1 A1\n", "A-a A-a1 A1-a1");
    assert_reads("f", "Rome rome {}\n", "Rome-rome");
}

#[test]
fn a_row_of_totals_is_no_vertex() {
    assert_reads("f", "from,to,km\nAnn,Bob,1\nBob,Cy,2\nCy,Di,3\nTotal,,6\n", NAMES);
    assert_reads("f", "from,to,km\nBP,Shell,1\nTotal,Shell,2\n", "BP-Shell Shell-Total");
}

#[test]
fn doubtful_columns_are_refused_until_columns_settles_it() {
    let indexed = "0,5,9\n1,9,4\n2,4,5\n";
    assert_refuses("f", indexed, Ambiguous, &["f:1:", "--columns 2,3"]);
    assert_refuses("f", "Ann Lee Bob Ray\nBob Ray Cy Fox\n", Ambiguous, &["--columns"]);
    assert_refuses("f", "Rome Oslo\nOslo New York\n", Ambiguous, &["f:2:", "3 cells"]);
    assert_refuses("f", "from,to\nRome,Oslo\nOslo,Paris, Texas\n", Ambiguous, &["f:3:"]);
    assert_refuses("f", "7 8 9 10\n8 9\n", Ambiguous, &["f:2:"]);
    assert_reads("f", "id,boss,pay\n1,3,50\n2,3,60\n3,4,70\n", "1-3 2-3 3-4");
    assert_reads("f", "1 4 9\n2 4 9\n3 1 8\n", "1-3 1-4 2-4");
    assert_refuses("f", "e 1 2\ne 2 3\n", Ambiguous, &["--columns 2,3"]);
    assert_refuses("f", "Id,Label\n1,a\n2,b\n", Ambiguous, &["table of vertices"]);
    let pick = |text: &str, ends: [&str; 2]| {
        let input = read_with("f", text, |options| options.columns = Some(ends.map(Into::into)));
        input.map(|input| shape(&input)).map_err(|error| error.to_string())
    };
    assert_eq!(pick(indexed, ["2", "3"]).unwrap(), "4-5 4-9 5-9");
    let flights = "Flights\nairline,Dep Port,arr\nLH,FRA,JFK\nBA,JFK,LHR\n";
    assert_eq!(pick(flights, ["dep port", "arr"]).unwrap(), "FRA-JFK JFK-LHR");
    assert_eq!(pick(",0,1\n0,a,b\n1,b,c\n", ["0", "1"]).unwrap(), "a-b b-c");
    assert!(pick("from,to\na,b\n", ["from", "nach"]).unwrap_err().contains("no \"nach\""));
}

#[test]
fn values_outweigh_place_and_names() {
    for text in [
        "when,a,b\n1600000000,Ann,Bob\n1600000050,Bob,Cy\n1600000070,Cy,Di\n",
        "person,friend,start,end\nAnn,Bob,2000,2004\nBob,Cy,2004,2009\nCy,Di,2001,2004\n",
        "who,whom,from,to\nAnn,Bob,2020-01-01,2021-01-01\nBob,Cy,2021-01-01,2022-01-01\nCy,Di,2022-01-01,2023-01-01\n",
        "Ann likes Bob\nBob likes Cy\nCy likes Di\n",
        "Ann -> Bob\nBob -> Cy\nCy -> Di\n",
        "a,b,land_a,land_b\nAnn,Bob,NO,NO\nBob,Cy,NO,SE\nCy,Di,SE,SE\n",
    ] {
        assert_reads("-", text, NAMES);
    }
    let three = "judge,white,black\nEd,Ann,Bob\nAnn,Bob,Cy\nBob,Cy,Ed\nCy,Ed,Ann\n";
    assert_refuses("f", three, Ambiguous, &["--columns 1,2", "--columns 2,3"]);
}

#[test]
fn two_ends_and_a_weight_need_no_flag_whatever_the_graph() {
    let mut rng = fastrand::Rng::with_seed(3);
    let graphs: [fn(u32) -> (u32, u32); 5] = [
        |v| (0, v),
        |v| (v, v + 1),
        |v| (v + 1, v / 2 + v % 2),
        |v| (v % 7, 100 + v % 11),
        |v| (v / 3, v * v % 23 + 9),
    ];
    for (edge, count) in
        graphs.into_iter().flat_map(|edge| [30, 70, 3000].map(|count| (edge, count)))
    {
        let row = |(u, v)| format!("{u} {v} {}\n", rng.u32(1..10));
        let text: String = (1..count).map(edge).map(row).collect();
        let plain: String = (1..count).map(edge).map(|(u, v)| format!("{u} {v}\n")).collect();
        let read = |text| read_with("f", text, |_| {}).map(|input| shape(&input)).unwrap();
        assert!(read(text) == read(plain), "{count} edges such as {:?}", edge(9));
    }
}

#[test]
fn a_row_number_behind_the_first_end_is_no_child() {
    let sorted = "0 1 1\n0 2 3\n1 3 2\n1 4 3\n2 5 3\n2 6 4\n";
    let shuffled = "2 1 3\n0 2 1\n1 3 2\n3 4 0\n3 5 1\n2 6 4\n";
    for text in [sorted, shuffled] {
        assert_offers(text, "which columns", "0-1 0-3 1-2 1-3 2-3 2-4");
    }
    let tree = "0 1 2\n0 2 1\n1 3 4\n1 4 2\n2 5 1\n2 6 3\n";
    assert_reads("f", tree, "0-1 0-2 1-3 1-4 2-5 2-6");
}

#[test]
fn a_star_with_small_weights_is_no_column_of_categories() {
    assert_reads("f", "1 2 4\n1 3 1\n1 4 3\n", "1-2 1-3 1-4");
    assert_refuses("f", "1 2 4\n1 3 1\n1 4 3\n1 2 3\n1 4 1\n", Ambiguous, &["--columns 2,3"]);
}

#[test]
fn the_whole_table_confirms_what_its_first_rows_leave_open() {
    let mut rng = fastrand::Rng::with_seed(4);
    let mut row =
        |key| format!("{} {} {}\n", 900_000 + 3 * key, rng.u32(..20_000), rng.u32(..20_000));
    let keyed: String = (0..30_000).map(&mut row).collect();
    assert_refuses("f", keyed, Ambiguous, &["--columns 2,3"]);
}

#[test]
fn a_header_behind_a_mark_can_be_named() {
    for text in
        ["# n who whom\n7 1 2\n7 2 5\n7 5 7\n", "#n\twho\twhom\n7\t1\t2\n7\t2\t5\n7\t5\t7\n"]
    {
        let input =
            read_with("f", text, |options| options.columns = Some(["who".into(), "whom".into()]));
        assert_eq!(shape(&input.unwrap()), NUMBERS);
    }
}

#[test]
fn a_marked_line_is_a_comment_or_a_row_by_its_labels() {
    assert_reads("-", "Ann Bob\n#Ann Di\nBob Cy\nCy Di\n", NAMES);
    assert_reads("-", "Ann,Bob\n#Ann,Di\nBob,Cy\nCy,Di\n", NAMES);
    assert_reads("-", "#a b\nb #c\n#c d\n", "#a-b #c-b #c-d");
    let late: String = (0..1100).map(|v| format!("a{v} a{}\n", v + 1)).collect();
    for text in ["#x a\na b\n".into(), late + "#x a1\na2 #x\n"] {
        assert_refuses("f", &text, Ambiguous, &["--comments ''", "--comments '#%'"]);
        let edges = |marks: &str| {
            let input = read_with("f", &text, |options| options.comments = Some(marks.into()));
            input.unwrap().instance.graph().edge_count()
        };
        assert_eq!([edges(""), edges("#%") + 1], [text.lines().count(); 2]);
    }
}

#[test]
fn a_missing_value_is_never_silently_a_hub() {
    for none in ["NA", "NULL", "-", "None", "nan"] {
        let text = format!("from,to\nAnn,Bob\nAnn,{none}\nCy,{none}\n");
        assert_refuses("f", &text, Ambiguous, &[&format!("--missing {none})"), "--missing ''"]);
        let with = |missing: &[&str]| {
            let missing = missing.iter().map(|&cell| cell.into()).collect();
            read_with("f", &text, |options| options.missing = Some(missing)).unwrap()
        };
        assert_eq!(shape(&with(&[none])), "Ann-Bob Cy");
        assert_eq!(with(&[]).instance.graph().edge_count(), 3);
        assert_notes("f", format!("from,to\n1,2\n1,{none}\n3,{none}\n"), "1-2 3", "as no vertex");
    }
    assert_refuses("f", "id,parent\n1,-1\n2,1\n3,-1\n", Ambiguous, &["--missing -1"]);
    assert_reads("f", "AO,NA\nNA,ZA\nZA,BW\nZA,LS\n", "AO-NA BW-ZA LS-ZA NA-ZA");
}

#[test]
fn two_modes_stay_apart() {
    let apart =
        |text: &str| shape(&read_with("f", text, |options| options.two_mode = true).unwrap());
    let ratings = "userId,movieId,rating\n1,1,4.5\n1,2,3.0\n2,1,1.5\n";
    assert_refuses("f", ratings, Ambiguous, &["--two-mode", "--columns 1,2"]);
    assert_eq!(apart(ratings), "movieId:1-userId:1 movieId:1-userId:2 movieId:2-userId:1");
    assert_eq!(apart("1,1\n2,\n"), "left:1-right:1 left:2");
    assert_eq!(apart("Ann,Acme\nBob,Acme\n"), "Acme-Ann Acme-Bob");
    assert_reads("f", "% bip unweighted\n% 2 2 1\n1 1\n2 1\n", "left:1-right:1 left:2-right:1");
}

#[test]
fn a_first_row_of_counts_is_no_edge() {
    assert_reads("f", "7 3\n1 2 4\n2 5 4\n5 7 1\n", NUMBERS);
    assert_reads("f", "7 7 3\n1 2\n2 5\n5 7\n", NUMBERS);
    assert_refuses("f", "7 7 3\n1 2 1\n2 5 1\n5 7 1\n", Ambiguous, &["--header"]);
    assert_reads("f", "5 3\n1 2\n2 5\n5 7\n", "1-2 2-5 3-5 5-7");
}

#[test]
fn many_names_are_each_one_vertex() {
    let count = 40_000;
    let text: String =
        (0..3 * count).map(|v| format!("v{},v{}\n", v % count, (v + 1) % count)).collect();
    let input = read("f", text);
    let graph = input.instance.graph();
    assert_eq!((graph.vertex_count(), graph.edge_count()), (count, count));
    let number = |v| input.labels.get(v)[1..].parse::<usize>().unwrap();
    assert!(graph.edges().all(|(u, v)| [1, count - 1].contains(&number(u).abs_diff(number(v)))));
}

#[test]
fn what_was_ignored_is_noted() {
    assert_notes("-", "1 2 0.5\n2 5 1\n5 7 2\n", NUMBERS, "weights");
    assert_notes("-", "1 2 {'weight': 1}\n2 5 {}\n5 7 {}\n", NUMBERS, "weights");
    assert_notes("-", "from,to,Weight\n1,2,1\n2,5,1\n5,7,1\n", NUMBERS, "weights");
    assert_notes("-", "# Directed graph: x.txt\n1\t2\n2\t5\n5\t7\n", NUMBERS, "direction");
    assert_notes("-", "Source,Target,Type\n1,2,Directed\n", "1-2", "direction");
    assert!(read("-", "from,to\na,b\nc,\n").table_reading().unwrap().ends_with("(missing end: 1)"));
    assert_notes("-", "from,to\n", "", "no edges");
}

#[test]
fn a_table_that_is_cut_short_says_so() {
    assert_refuses("f", "1 2\n2 3\n3", Malformed, &["f:3:", "cut short", "--format adjlist"]);
    assert_refuses("f", "from,to\na,b\nb,\"c\nd,e\n", Malformed, &["f:3:", "quote"]);
    let snap = "# Nodes: 4 Edges: 3\n1\t2\n";
    assert_refuses("f", snap, Counts, &["f:1:", "3 edges", "--ignore-counts"]);
    assert_eq!(
        shape(&read_with("f", snap, |options| options.ignore_counts = true).unwrap()),
        "1-2"
    );
    assert_reads("f", "from,to,km\na,b,1\nb,c\nc,d", "a-b b-c c-d");
    assert_refuses("f", " \n\n", Malformed, &["empty"]);
    assert_refuses("f", "# nothing\n", Malformed, &["no edges"]);
}

#[test]
fn options_overrule_what_is_told_by_content() {
    let text = b"1 2 3\n\x93\x8c\x8b\x9e:b c\n";
    let input = read_with("f", text, |options| {
        (options.skip_lines, options.delimiter) = (1, Some(b':'));
        options.encoding = Some("shift_jis".into());
    });
    assert_eq!(shape(&input.unwrap()), "b c-東京");
}

#[test]
fn text_is_read_by_its_mark_or_the_flag_or_as_utf_8() {
    assert_offers(b"from,to\r\na,b\r\nZo\xeb,\x80\r\n", "f:3: the text is not UTF-8", "Zoë-€ a-b");
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    assert_offers(utf16("1 2\n2 3\n"), "not a text file", "1-2 2-3");
    let with = |bytes: &[u8], encoding: &str| {
        let input = read_with("f", bytes, |options| options.encoding = Some(encoding.into()));
        input.map(|input| shape(&input)).map_err(|error| error.to_string())
    };
    // In Shift-JIS, the second byte of the first label is a bar.
    let (japanese, russian) = (b"\x83|,\x93\x8c\n", b"\xe0\xa0 \xe0\xe1\n");
    assert_refuses("f", japanese, Malformed, &["f:1:", "--encoding"]);
    assert_refuses("f", russian, Malformed, &["f:1:", "--encoding"]);
    assert_eq!(with(japanese, "shift_jis").unwrap(), "ポ-東");
    assert_eq!(with(russian, "ibm866").unwrap(), "ра-рс");
    assert_eq!(with(&utf16("\u{feff}é b\n"), "shift_jis").unwrap(), "b-é");
    assert!(
        with(b"a b\n\x83", "shift_jis").unwrap_err().starts_with("f:2: the text is not Shift_JIS")
    );
}

#[test]
fn a_table_of_vertices_is_no_graph() {
    let people: String = (0..30).map(|v| format!("p{v},{},{}\n", 20 + v % 9, v % 7)).collect();
    assert_refuses("f", format!("name,age,floor\n{people}"), Ambiguous, &["--columns"]);
    assert_refuses(
        "f",
        "name,lat,lon\nRome,41.9,12.5\nOslo,59.9,10.7\n",
        Ambiguous,
        &["table of vertices"],
    );
    for text in [
        "lat,lon\n41,12\n59,10\n",
        "41.9,12.5\n59.9,10.7\n",
        "id,x,y\n1,2,3\n2,3,4\n3,1,1\n",
        "name,age\nAnn,30\nBob,41\n",
    ] {
        assert_refuses("f", text, Ambiguous, &["table of vertices"]);
    }
    let city = |v: usize| ["Rome", "Oslo", "Lima"][v % 3];
    let people: String = (0..30).map(|v| format!("p{v},{},{}\n", 20 + v % 9, city(v))).collect();
    assert_refuses("f", format!("name,age,city\n{people}"), Ambiguous, &["--columns 1,3"]);
}

#[test]
fn a_rule_below_the_header_is_no_row() {
    assert_reads("f", "| from | to |\n|---|:--:|\n| a | b |\n| b | c |\n", "a-b b-c");
    assert_reads("f", " src | dst\n-----+-----\n 1 | 2\n 2 | 3\n(2 rows)\n", "1-2 2-3");
}

#[test]
fn counts_above_weighted_edges_are_not_metis() {
    let rows: String = (1..50).map(|v| format!("{v} {} 7\n", v + 1)).collect();
    assert_eq!(read("f", format!("50 49\n{rows}")).instance.graph().edge_count(), 49);
}

#[test]
fn two_columns_of_numbers_are_edges_however_they_begin() {
    let beginnings: [fn(u32) -> (u32, u32); 5] =
        [|v| (v, v + 1), |v| (0, v + 1), |v| (v + 1, 0), |v| (2 * v, 2 * v + 1), |v| (v, v)];
    for (at, edge) in beginnings.into_iter().enumerate() {
        for (count, delimiter) in [(63, ' '), (64, ','), (65, '\t'), (999, ';'), (1500, ' ')] {
            let edges = (0..count).map(edge).chain([(5000, 5001), (5001, 5002)]);
            let text: String = edges.clone().map(|(u, v)| format!("{u}{delimiter}{v}\n")).collect();
            let found = read("f", text).instance.graph().edge_count();
            assert_eq!(found, edges.filter(|(u, v)| u != v).count(), "beginning {at}, {count}");
        }
    }
    let pairs: String = (0..500).map(|v| format!("{v} {}\n", v + 1)).collect();
    assert_refuses("f", format!("{pairs}600 7 8 9\n"), Ambiguous, &["--format adjlist"]);
}
