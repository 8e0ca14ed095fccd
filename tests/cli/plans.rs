//! `--require`, `--prefer`, `explain`, `--sites`, and the guide that uses them.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Folder, PATH, hard_graph};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
/// Its smallest covers are its four pairs of opposite vertices.
const RING: &str = "from,to\na,b\nb,c\nc,d\nd,e\ne,f\nf,g\ng,h\nh,a\n";
const PLACES: &str = "site,price,lon,lat\na,9,8.1,50\nb,9,8.2,50\nc,1.25,8.3,50\nd,20,8.4,50.1\n\
                      e,2.5,8.5,50\nf,9,8.6,50\ng,9,,\n";

fn text(folder: &Folder, name: &str) -> String {
    fs::read_to_string(folder.path(name)).unwrap()
}

#[test]
fn required_vertices_are_in_the_cover_and_count() {
    let folder =
        Folder::with(&[("p.csv", PATH), ("a", "a\n"), ("d", "d\n"), ("prices.csv", PLACES)]);
    let ran = folder.run("solve p.csv --require a --costs prices.csv --json").exits(0);
    assert_eq!((ran.column("cover"), ran.column("cost")), (json!([["a", "e"]]), json!([11.5])));
    folder.run("solve p.csv --require a --start-cover d").exits(0).says("cut 2 of 7");
    folder.run("solve p.csv --require a --budget 0").exits(0).says("over_budget");
    folder
        .run("solve p.csv --require a --protect a")
        .exits(1)
        .says("\"a\" is both required and protected");
    folder
        .pipe("aa\n", "solve p.csv --require -")
        .exits(1)
        .says("--require: the graph has no vertex \"aa\"");
    folder.run("verify p.csv d --require a").exits(1).says("\"a\" is required, and is missing");
    let job = r#"{"edges":[[1,2],[2,3],[3,4]],"required":[4],"preferred":[1]}"#;
    folder.pipe(job, "solve -").exits(0).says("0 kept, 1 added, 1 dropped").says("  4\n");
}

#[test]
fn a_column_of_yes_and_no_picks_the_rows_or_is_refused() {
    let table = "site,equipped,protected\na,yes,no\nb,no,no\nd,,TRUE\n";
    let folder =
        Folder::with(&[("p.csv", PATH), ("s.csv", table), ("t.csv", "site,ok\na,yes\nd,no\n")]);
    let ran = folder.run("solve p.csv --require s.csv --protect s.csv --json").exits(0);
    assert_eq!(ran.column("cover"), json!([["a", "e"]]));
    folder.run("solve p.csv --require t.csv").exits(1).says("\"ok\" may mark only some rows");
    let ran = folder.run("solve p.csv --require t.csv --require-column 1 --json").exits(0);
    assert_eq!(ran.column("cover"), json!([["a", "d"]]));
}

#[test]
fn a_table_of_all_sites_is_no_list_of_them() {
    let table = |name: &str, [yes, no]: [&str; 2]| {
        let row = |site| format!("{site},{}\n", if site == 'a' { yes } else { no });
        format!("site,{name}\n") + &String::from_iter(('a'..='g').map(row))
    };
    let (folder, call) = (Folder::with(&[("p.csv", PATH)]), "solve p.csv --require -");
    folder.pipe("site,status\na,equipped\nb,planned\n", call).exits(1).says("only some rows");
    let status = table("status", ["built", "planned"]);
    folder.pipe(&status, call).exits(1).says("every vertex").says("--require-column 1 takes all");
    folder.pipe(&status, &format!("{call} --require-column 1")).exits(0).says("cut 7 of 7");
    folder.pipe(&table("equipped", ["1.0", "0.0"]), call).exits(0).says("  a, ");
    folder.pipe("site,equipped\na,WAHR\nb,FALSCH\n", call).exits(1).says("may mark only some rows");
}

#[test]
fn an_empty_column_of_labels_and_a_second_header_are_named() {
    let folder = Folder::with(&[("p.csv", PATH), ("t", "site,cost,x,y\n,3,1,1\n,4,2,2\n")]);
    for flag in ["--costs", "--require", "--protect", "--coordinates"] {
        folder.run(&format!("draw p.csv {flag} t")).exits(1).says("the column \"site\" is empty");
    }
    for list in ["site,since\n,year\na,2001\n", "Sites,Details\nsite,reason\na,old\n"] {
        folder.pipe(list, "solve p.csv --require -").exits(1).says("units, or a second header");
    }
}

#[test]
fn a_preference_is_kept_and_counted() {
    let folder = Folder::with(&[("ring.csv", RING)]);
    for [u, v] in [["a", "e"], ["b", "f"], ["c", "g"], ["d", "h"]] {
        let ran = folder.pipe(&format!("{u}\n{v}\n"), "solve ring.csv --prefer - --json").exits(0);
        assert_eq!((ran.column("cover"), ran.column("kept")), (json!([[u, v]]), json!([2])));
    }
    let ran = folder.pipe("c\ng\na\ngone\n", "solve ring.csv --prefer -").exits(0);
    ran.says("2 kept, 0 added, 1 dropped").says("ignored 1 label that the graph lacks");
    folder.pipe("q\nz\na\n", "solve ring.csv --prefer -").exits(1).says("most labels are unknown");
    folder.pipe("a\n", "solve ring.csv --prefer - --engine paper").exits(1).says("engine auto");
}

#[test]
fn explain_gives_each_site_its_path_and_its_price() {
    let folder =
        Folder::with(&[("p.csv", PATH), ("prices.csv", PLACES), ("rest", "a\nb\nc\n"), ("g", "g")]);
    let line = folder.run("explain p.csv --json").exits(0).lines().remove(0);
    assert_eq!((&line["status"], &line["size"]), (&json!("optimal"), &json!(1)));
    let site = &line["sites"][0];
    assert_eq!((&site["vertex"], &site["extra_without"]), (&json!("d"), &json!(1)));
    assert_eq!(
        [&site["path"], &site["replacements"]].map(|all| all.as_array().unwrap().len()),
        [4, 2]
    );
    let ran = folder.run("explain p.csv --costs prices.csv").exits(0);
    ran.says("c: only it meets ").says("; 7.75 more without it (add ");
    let ran = folder.run("explain p.csv --protect rest --require g").exits(0);
    ran.says("there is no cover without it").says("g: it is required");
    folder.pipe(RING, "explain -").exits(0).says("as good without it");
    folder.run("explain p.csv --budget 3").exits(2);
    folder.run("explain nowhere --json").exits(1).says("\"status\":\"failed\"");
}

#[test]
fn explain_says_where_time_ran_out() {
    let ran = Folder::with(&[]).pipe(&hard_graph(), "explain - --time-limit 0.5 --json").exits(0);
    let line = ran.says("only bounds").lines().remove(0);
    let is_bounded = |site: &Value| site["extra_without"].is_null() && site["extra_bounds"][0] == 0;
    assert!(line["sites"].as_array().unwrap().iter().all(is_bounded));
    assert!(line["lower_bound"].as_u64() < line["size"].as_u64());
}

#[test]
fn sites_have_a_row_for_each_vertex_and_are_read_back() {
    let files =
        [("p.csv", PATH), ("prices.csv", PLACES), ("a", "a"), ("b", "b"), ("old", "a\nc\nf\n")];
    let folder = Folder::with(&files);
    let call = "solve p.csv --costs prices.csv --require a --protect b --prefer old --sites";
    folder.run(&format!("{call} plan.csv")).exits(0).says("cost 11.5, 1 kept, 1 added, 2 dropped");
    assert_eq!(
        text(&folder, "plan.csv"),
        "vertex,role,cost,change,x,y\na,required,9,kept,8.1,50\nb,protected,9,,8.2,50\n\
         c,other,1.25,dropped,8.3,50\nd,other,20,,8.4,50.1\ne,chosen,2.5,added,8.5,50\n\
         f,other,9,dropped,8.6,50\ng,other,9,,,\n"
    );
    folder.run(&format!("{call} plan.geojson")).exits(0);
    let map: Value = serde_json::from_str(&text(&folder, "plan.geojson")).unwrap();
    let expected = json!({
        "type": "Feature",
        "geometry": {"type": "Point", "coordinates": [8.5, 50.0]},
        "properties": {"vertex": "e", "role": "chosen", "cost": 2.5, "change": "added"},
    });
    assert_eq!((&map["features"][4], &map["features"][6]["geometry"]), (&expected, &Value::Null));
    let saved = text(&folder, "plan.csv").replace("role", "Role").replace(',', "; ");
    folder.write("saved.csv", &format!("Plan for May\n\n{saved};;;;;\nTotal;;11.5\n"));
    for plan in ["plan.csv", "plan.geojson", "saved.csv"] {
        folder.run(&format!("verify p.csv {plan}")).exits(0).says("a cover of 2 vertices");
    }
    folder.run("solve p.csv --protect plan.csv").exits(1).says("may mark only some rows");
    folder.pipe("=1+1,b\nb,c\nc,d\n", "solve - --no-header --sites bare.csv").exits(0);
    assert!(text(&folder, "bare.csv").starts_with("vertex,role,cost\n'=1+1,"));
}

#[test]
fn sites_are_refused_where_they_cannot_be_written() {
    let folder = Folder::with(&[("p.csv", PATH), ("two.g6", "Ch\nCh\n"), ("old.csv", "d\n")]);
    folder
        .run("solve p.csv --prefer old.csv --sites old.csv")
        .exits(2)
        .says("would replace this input");
    folder.run("solve p.csv --sites plan.xlsx").exits(2).says("CSV or GeoJSON");
    folder.run("solve p.csv --sites s.csv --certificate s.csv").exits(2).says("a file each");
    folder.run("solve two.g6 --sites plan.csv").exits(2).says("one graph");
    folder.run("solve p.csv --sites plan.geojson").exits(1).says("--coordinates");
    assert_eq!(fs::read_dir(folder.path("")).unwrap().count(), 3);
    folder.pipe("p tw 40000 1\n1 2\n", "solve - --sites all.csv").exits(0);
    assert_eq!(text(&folder, "all.csv").lines().count(), 40_001);
}

#[test]
fn coordinates_come_from_each_format_that_has_them() {
    let graphml = "<graphml><key id='0' for='node' attr.name='x'/><key id='1' for='node' attr.name='y'/>\
        <graph><node id='b'><data key='0'>3</data><data key='1'>4.5</data></node>\
        <node id='a'><data key='0'>1</data><data key='1'>2</data></node></graph></graphml>";
    let line = r#"{"type":"Feature","properties":{"u":"a","v":"b"},
        "geometry":{"type":"LineString","coordinates":[[1,2],[9,9],[3,4.5]]}}"#;
    for graph in [
        graphml,
        line,
        "<gexf><graph><node id='0' label='b'><viz:position x='3' y='4.5'/></node>\
         <node id='1' label='a'><viz:position x='1' y='2'/></node></graph></gexf>",
        "graph [ node [ id 1 label \"b\" graphics [ x 3 y 4.5 ] ] node [ id 2 label \"a\" x 1 y 2 ] ]",
        "graph {\na [pos=\"1,2!\"]; b [pos=\"3,4.5\"] }",
        "*Vertices 2\n1 a 1 2\n2 b 3 4.5 0\n*Edges\n1 2\n",
        "[JUNCTIONS]\na\nb\n[PIPES]\np a b\n[COORDINATES]\na 1 2\nb 3 4.5\n",
        r#"{"nodes":[{"id":"a","lon":1,"lat":2},{"id":"b","lon":3,"lat":4.5}],"links":[]}"#,
        r#"{"nodes":[{"id":"a","pos":[1,2]},{"data":{"id":"b"},"position":{"x":3,"y":4.5}}],"links":[]}"#,
    ] {
        let folder = Folder::with(&[]);
        folder.pipe(graph, "solve - --sites s.csv").exits(0);
        assert_eq!(
            text(&folder, "s.csv"),
            "vertex,role,cost,x,y\na,other,,1,2\nb,other,,3,4.5\n",
            "{graph}"
        );
    }
    let folder = Folder::with(&[
        ("p.csv", PATH),
        ("bare", "a 1 2\nb 3 4\n"),
        ("bad", "node,x,y\na,1,north\n"),
    ]);
    folder
        .run("solve p.csv --sites s.csv --coordinates bare")
        .exits(1)
        .says("--coordinate-columns");
    folder.run("solve p.csv --sites s.csv --coordinates bare --coordinate-columns 1,3,2").exits(0);
    assert!(text(&folder, "s.csv").contains("\nb,other,,4,3\n"));
    folder.run("draw p.csv --coordinates bad").exits(1).says("is not two numbers");
}

/// A line without the time, and without what equally good answers may differ in.
fn gist(line: &str) -> String {
    let line = line.split(" (").next().unwrap_or(line);
    match line.split_once(" only it meets ") {
        Some((site, rest)) => format!("{site}{}", rest.split_once(';').unwrap().1),
        None => line.into(),
    }
}

#[test]
fn the_guides_commands_print_what_it_shows() {
    let folder = Folder::with(&[]);
    for name in ["water.xlsx", "water-next.xlsx"] {
        fs::copy(format!("{ROOT}/examples/plan/{name}"), folder.path(name)).unwrap();
    }
    let guide = fs::read_to_string(format!("{ROOT}/docs/planning.md")).unwrap().replace("\\\n", "");
    let blocks = guide.split("```console\n").skip(1).map(|rest| rest.split_once("```").unwrap().0);
    let calls = Vec::from_iter(blocks.flat_map(|block| block.split("$ ").skip(1)));
    for call in &calls {
        let (command, shown) = call.split_once('\n').unwrap();
        let printed = match command.split_once(' ').unwrap() {
            ("pathcut", args) => folder.run(args).exits(0).stdout,
            ("head", args) => {
                let (count, name) = args[1..].split_once(' ').unwrap();
                text(&folder, name).split_inclusive('\n').take(count.parse().unwrap()).collect()
            }
            _ => panic!("{command}"),
        };
        let [printed, shown] = [&*printed, shown].map(|all| Vec::from_iter(all.lines().map(gist)));
        assert_eq!(printed, shown, "{command}");
    }
    assert!(calls.len() >= 4);
    assert_eq!(
        text(&folder, "plan.svg"),
        fs::read_to_string(format!("{ROOT}/docs/plan.svg")).unwrap()
    );
}
