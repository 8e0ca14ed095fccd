//! Paths of other lengths, and direction: from each format, and through each command.

use pathcut::format::{ErrorKind, Input};
use serde_json::json;

use crate::support::{Folder, PATH, read, read_with};

/// The arcs by label, as in `a>b b>c`.
fn arcs(input: &Input) -> String {
    let arc = |(u, v)| format!("{}>{}", input.labels.get(u), input.labels.get(v));
    input.instance.arcs().map(arc).collect::<Vec<_>>().join(" ")
}

const ONE_WAY: &str = "1>2 3>2";
const TWO_WAY: &str = "1>2 2>1 2>3 3>2";
const MIXED: &str = "1>2 2>3 3>2";

fn graphml(default: &str, second: &str) -> String {
    format!(
        "<graphml><graph edgedefault='{default}'><edge source='1' target='2'/>\
         <edge source='3' target='2' {second}/></graph></graphml>"
    )
}

fn gml(head: &str, second: &str, tail: &str) -> String {
    format!(
        "graph [ {head} edge [ source 1 target 2 ] edge [ source 3 target 2 {second} ] {tail} ]"
    )
}

#[test]
fn each_format_gives_its_arcs() {
    let matrix = |symmetry| {
        format!("%%MatrixMarket matrix coordinate pattern {symmetry}\n3 3 2\n1 2\n3 2\n")
    };
    let gexf = graphml("directed", "type='mutual'").replace("graphml", "gexf");
    let cases = [
        ("g.txt", "1 2\n3 2\n".into(), ONE_WAY),
        ("g.csv", "from,to\n1,2\n3,2\n".into(), ONE_WAY),
        ("g.csv", "target,source\n2,1\n2,3\n".into(), ONE_WAY),
        ("g.csv", "Source,Target,Type\n1,2,Directed\n3,2,Undirected\n".into(), MIXED),
        ("g.csv", ",1,2,3\n1,0,1,0\n2,0,0,0\n3,0,1,0\n".into(), ONE_WAY),
        ("g.csv", ",1,2,3\n1,0\n2,1,0\n3,0,1,0\n".into(), TWO_WAY),
        ("g.txt", "# Undirected graph: g.txt\n1 2\n3 2\n".into(), TWO_WAY),
        ("out.g", "% sym unweighted\n1 2\n3 2\n".into(), TWO_WAY),
        ("out.g", "% asym unweighted\n1 2\n3 2\n".into(), ONE_WAY),
        ("g.adjlist", "1 2\n2\n3 2\n".into(), ONE_WAY),
        ("g.sif", "1 binds 2\n3 binds 2\n".into(), ONE_WAY),
        ("g.dimacs", "p sp 3 2\na 1 2 5\na 3 2 5\n".into(), ONE_WAY),
        ("g.dimacs", "p edge 3 2\na 1 2\ne 3 2\n".into(), MIXED),
        ("g.mtx", matrix("general"), ONE_WAY),
        ("g.mtx", matrix("symmetric"), TWO_WAY),
        ("g.graphml", graphml("directed", ""), ONE_WAY),
        ("g.graphml", graphml("undirected", ""), TWO_WAY),
        ("g.graphml", graphml("directed", "directed='false'"), MIXED),
        ("g.gexf", gexf.replace("edgedefault", "defaultedgetype"), MIXED),
        ("g.gml", gml("directed 1", "", ""), ONE_WAY),
        ("g.gml", gml("", "", "directed 1"), ONE_WAY),
        ("g.gml", gml("", "", ""), TWO_WAY),
        ("g.gml", gml("directed 1", "directed 0", ""), MIXED),
        ("g.gml", gml("", "directed 1", ""), "1>2 2>1 3>2"),
        ("g.dot", "digraph { {1 3} -> 2 }".into(), ONE_WAY),
        ("g.dot", "graph { 1 -- 2 -- 3 }".into(), TWO_WAY),
        ("g.net", "*Vertices 3\n*Arcs\n1 2\n*Edges\n3 2\n".into(), MIXED),
        ("g.net", "*Vertices 3\n*Matrix\n0 1 0\n0 0 0\n0 1 0\n".into(), ONE_WAY),
        ("g.dl", "dl n=3 format=edgelist1\ndata:\n1 2\n3 2\n".into(), ONE_WAY),
        ("g.dl", "dl n=3 format=lowerhalf\ndata:\n0\n1 0\n0 1 0\n".into(), TWO_WAY),
        ("g.tntp", "<NUMBER OF NODES> 3\n1 2 ;\n3 2 ;\n".into(), ONE_WAY),
        ("g.json", json!({"edges": [[1, 2], [3, 2]]}).to_string(), ONE_WAY),
        ("g.json", json!({"edges": [[1, 2], [3, 2]], "directed": false}).to_string(), TWO_WAY),
        ("g.json", json!({"1": ["2"], "2": [], "3": ["2"]}).to_string(), ONE_WAY),
        (
            "g.json",
            json!({"edges": [[1, 2], {"source": 3, "target": 2, "undirected": true}]}).to_string(),
            MIXED,
        ),
    ];
    for (name, text, expected) in cases {
        let input = read_with(name, &text, |options| options.directed = true).expect(&text);
        assert_eq!((input.instance.is_directed(), &*arcs(&input)), (true, expected), "{text}");
        assert!(!input.notes.concat().contains("direction"), "{text}");
        let plain = read(name, &text);
        assert_eq!((plain.instance.is_directed(), &*arcs(&plain)), (false, TWO_WAY), "{text}");
    }
}

#[test]
fn a_format_without_direction_is_refused() {
    let line = json!({"type": "MultiLineString", "coordinates": [[[0, 0], [1, 1]]]}).to_string();
    let files = [
        ("g.gr", "p td 2 1\n1 2\n"),
        ("g.graph", "3 2\n2\n1 3\n2\n"),
        ("g.g6", "Ch\n"),
        ("g.json", &line),
        ("g.inp", "[PIPES]\np a b\n"),
    ];
    for (name, text) in files {
        read(name, text);
        let error = read_with(name, text, |options| options.directed = true).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Unsupported, "{name}");
        assert!(error.to_string().contains("holds no direction"), "{error}");
    }
}

#[test]
fn a_result_names_its_paths_unless_they_are_the_default() {
    let folder = Folder::with(&[("p.csv", PATH), ("fork.dot", "digraph { a -> b; c -> b }")]);
    let fields = |args| {
        let line = folder.run(args).exits(0).lines().remove(0);
        json!([line["size"], line["path_vertices"], line["directed"]])
    };
    assert_eq!(fields("solve p.csv --json --path-vertices 4"), json!([1, null, null]));
    assert_eq!(fields("solve p.csv --json --path-vertices 2"), json!([3, 2, false]));
    assert_eq!(fields("solve fork.dot --json --path-vertices 3"), json!([1, 3, false]));
    assert_eq!(fields("solve fork.dot --json --path-vertices 2 --directed"), json!([1, 2, true]));
    folder.run("solve fork.dot").says("direction was ignored: --directed");
    folder.run("solve p.csv --path-vertices 3").says("cut 2 of 7 vertices for paths on 3 vertices");
    folder.run("solve p.csv --path-vertices 3 --pace").says("c path_vertices 3\n").says("s 3pvc 7");
    for length in ["1", "65", "-3", "x"] {
        folder.run(&format!("solve p.csv --path-vertices={length}")).exits(2).says("from 2 to 64");
    }
}

#[test]
fn a_json_job_asks_for_its_own_paths() {
    let jobs = [
        json!({"edges": [[1, 2], [3, 2]], "path_vertices": 2, "directed": true}),
        json!({"edges": [[1, 2], [3, 2]], "directed": true}),
        json!({"edges": [[1, 2], [3, 2]], "path_vertices": 2, "protected": [1, 2]}),
        json!({"edges": [[1, 2], [3, 2]], "path_vertices": 65}),
    ];
    let folder = Folder::with(&[("jobs.jsonl", &jobs.map(|job| format!("{job}\n")).concat())]);
    let ran = folder.run("solve jobs.jsonl --json --path-vertices 3").exits(1).says("not 65");
    assert_eq!(ran.column("path_vertices"), json!([2, 3, 2, null]));
    assert_eq!(ran.column("directed"), json!([true, false, false, null]));
    assert_eq!(ran.column("status"), json!(["optimal", "optimal", "infeasible", "failed"]));
    assert_eq!(ran.lines()[2]["protected_path"].as_array().unwrap().len(), 2);
}

#[test]
fn verify_checks_the_paths_of_its_flags() {
    let folder =
        Folder::with(&[("p.csv", PATH), ("g.csv", "from,to\na,b\nc,b\n"), ("cover", "f\n")]);
    folder.run("verify p.csv cover --path-vertices 6").exits(0).says("for paths on 6 vertices");
    folder
        .run("verify p.csv cover --path-vertices 5 --directed")
        .exits(1)
        .says("a - b - c - d - e");
    let result = json!({"cover": [], "path_vertices": 3, "directed": true}).to_string();
    folder.pipe(&result, "verify g.csv - --path-vertices 3 --directed").exits(0);
    for result in [&*result, "c name g.csv\nc path_vertices 3\nc directed true\ns 3pvc 3 0\n"] {
        let undirected = folder.pipe(result, "verify g.csv - --path-vertices 3").exits(1);
        undirected.says("its result is for --path-vertices 3 --directed");
    }
}

#[test]
fn a_drawing_shows_pieces_and_arrows() {
    let folder = Folder::with(&[("g.csv", "from,to\na,b\nb,c\nc,b\nc,d\nd,e\n"), ("cover", "d\n")]);
    let strokes = |flags| {
        let ran =
            folder.run(&format!("draw g.csv --cover cover --path-vertices 5 {flags}")).exits(0);
        let ran = ran.says("2 pieces without");
        ran.stdout.lines().filter(|line| line.matches('M').count() == 2).count()
    };
    // An edge that stays is drawn twice, as a line and as its halo.
    assert_eq!([strokes(""), strokes("--directed")], [0, 4]);
}
