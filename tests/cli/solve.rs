//! `pathcut solve` in-process: its results, exit codes and manners.

use std::io::{BufRead, BufReader};

use serde_json::{Value, json};

use crate::support::{Folder, PATH, Ran, hard_graph};

pub const WRONG_START_COVERS: &str = r#"
{"edges":[[10,20],[20,30],[30,"new york"],["new york","x"]],"start_cover":["x"]}
{"edges":[["a","b"]],"start_cover":["b","b"]}
{"edges":[[7,9]],"start_cover":[9],"protected":[9]}
"#;

pub fn start_cover_errors() -> Value {
    let faults = [
        "the path 10 - 20 - 30 - \"new york\" is not covered",
        "the vertex \"b\" is listed twice",
        "the vertex \"9\" is protected",
    ];
    json!(faults.map(|fault| format!("the cover to start from is invalid: {fault}")))
}

#[test]
fn json_has_the_promised_fields_and_a_pipe_gets_nothing_else() {
    let ran = Folder::with(&[("p.csv", PATH)]).run("solve p.csv --json").exits(0);
    let start =
        r#"{"name":"p.csv","status":"optimal","size":1,"lower_bound":1,"cover":["d"],"seconds":"#;
    assert!(ran.stdout.starts_with(start), "{}", ran.stdout);
    let line = &ran.lines()[0];
    assert_eq!((&line["vertices"], &line["edges"]), (&json!(7), &json!(6)));
    assert!(line["seconds"].is_f64() && line["stats"]["search_nodes"].is_u64());
    assert_eq!(ran.stderr, "");
}

#[test]
fn text_is_a_summary_and_the_cover() {
    let ran = Folder::with(&[]).pipe(PATH, "solve -").exits(0);
    assert!(ran.stdout.starts_with("-: optimal, cut 1 of 7 vertices ("), "{}", ran.stdout);
    assert!(ran.stdout.ends_with(" s)\n  d\n"), "{}", ran.stdout);
}

#[test]
fn every_engine_solves_the_examples_alike() {
    let examples = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/graphs");
    let sizes = |engine: &str| {
        let mut command = Folder::with(&[]).command("solve --json");
        command.args([examples, "--engine", engine]).current_dir(examples);
        Ran::of(command.spawn().unwrap()).exits(0).column("size")
    };
    let auto = sizes("auto");
    for engine in ["treewidth", "maxsat"] {
        assert_eq!(sizes(engine), auto, "{engine}");
    }
}

#[test]
fn stats_name_each_method_the_rules_and_what_finished_the_proof() {
    let folder = Folder::with(&[("p.csv", PATH)]);
    let text = folder.run("solve p.csv --engine paper --stats").exits(0).stdout;
    let lines: Vec<_> =
        text.lines().skip(2).map(|line| line.split_whitespace().collect::<Vec<_>>()).collect();
    let line = &folder.run("solve p.csv --engine paper --stats --json").exits(0).lines()[0];
    let stats = &line["stats"];
    assert_eq!((&stats["engines"], &stats["finished_by"]), (&json!(["paper"]), &json!("paper")));
    assert_eq!(stats["methods"]["paper"]["nodes"], stats["search_nodes"]);
    assert_eq!(lines[0], ["method", "nodes", "seconds"]);
    assert_eq!(lines[1][..2], ["paper", &stats["search_nodes"].to_string()]);
    assert_eq!(lines[2][..2], ["rules:", "1"]);
    assert_eq!(lines[3..], [["proof", "finished", "by:", "paper"]]);

    let reduced = folder.run("solve p.csv --stats").exits(0).stdout;
    assert!(reduced.ends_with("  proof finished by: presolve\n"), "{reduced}");
    folder.run("solve p.csv --without maxsat,magic").exits(1).says("no method \"magic\"");
}

#[test]
fn budgets_protected_vertices_and_start_covers() {
    let folder = Folder::with(&[("p.csv", PATH), ("d", "# kept\nd\n"), ("four", "b, c, d, e")]);
    let status =
        |flags| folder.run(&format!("solve p.csv --json {flags}")).exits(0).column("status");
    assert_eq!(status("--budget 1"), json!(["within_budget"]));
    assert_eq!(status("--budget 0 --time-limit 0"), json!(["over_budget"]));
    assert_eq!(folder.run("solve p.csv --json --protect d").column("size"), json!([2]));
    assert_eq!(folder.run("solve p.csv --json --start-cover four").column("size"), json!([1]));
    let line = &folder.run("solve p.csv --json --protect four").exits(0).lines()[0];
    assert_eq!((&line["status"], &line["size"]), (&json!("infeasible"), &json!(null)));
    assert_eq!(line["protected_path"], json!(["b", "c", "d", "e"]));
    folder.pipe("dd\n", "solve p.csv --protect -").exits(1).says("no vertex \"dd\"");
    folder.pipe("a\n", "solve p.csv --start-cover -").exits(1).says("is not covered");
}

#[test]
fn a_time_limit_gives_a_valid_cover_and_a_bound() {
    let folder = Folder::with(&[("hard", &hard_graph())]);
    let ran = folder.run("solve hard --json --time-limit 0.05").exits(0);
    assert_eq!(ran.column("status"), json!(["feasible"]));
    folder.pipe(&ran.stdout, "verify hard -").exits(0);
}

#[test]
fn a_budget_that_is_not_decided_says_so() {
    let folder = Folder::with(&[("hard", &hard_graph())]);
    let call = "solve hard --budget 500 --time-limit 0.01";
    let text = folder.run(call).exits(0).says("hard: undecided whether 500 is enough, cut ").stdout;
    assert!(!text.contains("feasible"));
    assert_eq!(folder.run(&format!("{call} --json")).column("status"), json!(["feasible"]));
    folder.run("solve hard --time-limit 0.01").says("hard: feasible, cut ");
}

#[test]
fn a_jobs_wrong_start_cover_is_named_by_its_labels() {
    let folder = Folder::with(&[("jobs.jsonl", WRONG_START_COVERS)]);
    assert_eq!(
        folder.run("solve jobs.jsonl --json").exits(1).column("error"),
        start_cover_errors()
    );
}

#[test]
fn one_bad_file_does_not_stop_a_folder() {
    let files = [("g/a.csv", PATH), ("g/b.gr", "p td 2 1\n1 3\n"), ("g/more/c.g6", "Ch\nD~{\n")];
    let folder = Folder::with(&files);
    ["g/README.md", "g/.hidden"].iter().for_each(|name| folder.write(name, "no graph"));
    let ran = folder.run("solve g gone.txt --json").exits(1).says("error: g/b.gr:2: vertex 3");
    let names = ["g/a.csv", "g/b.gr", "g/more/c.g6:1", "g/more/c.g6:2", "gone.txt"];
    assert_eq!(ran.column("name"), json!(names));
    assert_eq!(ran.column("size"), json!([1, null, 1, 2, null]));
    assert_eq!(ran.lines()[1]["status"], "failed");
}

#[test]
fn results_keep_the_order_of_the_input_on_any_number_of_threads() {
    let lengths: Vec<usize> = (0..300).map(|job| 2 + job * 37 % 200).collect();
    let path =
        |&count: &usize| json!({"edges": (1..count).map(|v| [v - 1, v]).collect::<Vec<_>>()});
    let jobs: String = lengths.iter().map(|count| format!("{}\n", path(count))).collect();
    let folder = Folder::with(&[("jobs.jsonl", &jobs)]);
    let sizes: Vec<_> = lengths.iter().map(|count| count / 4).collect();
    for threads in [1, 5] {
        let ran = folder.run(&format!("solve jobs.jsonl --json --threads {threads}")).exits(0);
        assert_eq!(ran.column("size"), json!(sizes));
    }
}

#[test]
fn notes_go_to_stderr_and_into_the_json() {
    let folder = Folder::with(&[("w.csv", "from,to,weight\na,b,2\n")]);
    let ran = folder.run("solve w.csv --json").exits(0);
    assert_eq!(ran.stderr, "note: w.csv: weights were ignored\n");
    assert_eq!(ran.column("notes"), json!([["weights were ignored"]]));
    assert_eq!(folder.run("solve w.csv --quiet").stderr, "");
}

#[test]
fn a_line_and_a_field_say_how_a_table_was_read() {
    let text = "Calls\nday,caller,callee\n# May\n1,7,8\n\n1,8,9\n2,9,NA\nday,caller,callee\n";
    let folder = Folder::with(&[("c.csv", text)]);
    folder.run("solve c.csv").exits(0).says(
        "note: c.csv: read as an edge per row from columns 2 and 3 (\"caller\", \"callee\"); \
         header on line 2; 2 rows read, 5 skipped \
         (blank: 1, comment: 1, missing end: 1, repeated header: 1, title: 1)\n",
    );
    let skipped =
        json!({"title": 1, "comment": 1, "blank": 1, "repeated_header": 1, "missing_end": 1});
    let table = json!({
        "layout": "edge_per_row", "columns": [2, 3], "names": ["caller", "callee"],
        "header_line": 2, "two_mode": false, "rows": 2, "skipped": skipped,
    });
    assert_eq!(folder.run("solve c.csv --json").column("table"), json!([table]));
}

#[test]
fn a_wrong_call_exits_with_2() {
    let folder = Folder::with(&[("p.csv", PATH)]);
    for flags in [
        "--engine magic",
        "--time-limit=-1",
        "--time-limit nan",
        "--threads 0",
        "--json --csv",
        "--columns one",
        "--encoding klingon",
        "--protect gone.txt",
        "- -",
    ] {
        assert_eq!(folder.run(&format!("solve p.csv {flags}")).exits(2).stdout, "");
    }
    for call in ["", "solve", "submit p.csv", "status", "results id", "cancel id"] {
        folder.run(call).exits(2);
    }
}

#[test]
fn help_has_examples_and_completions_know_the_flags() {
    let folder = Folder::with(&[]);
    for command in ["", "solve", "submit", "results", "status", "cancel", "verify", "draw"] {
        folder.run(&format!("{command} --help")).exits(0).says("Examples:");
    }
    for shell in ["bash", "zsh", "fish"] {
        folder.run(&format!("completions {shell}")).exits(0).says("time-limit");
    }
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let folder = Folder::with(&[("many.g6", &"Ch\n".repeat(50_000))]);
    let mut child = folder.command("solve many.g6 --json").spawn().unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    assert_eq!(Ran::of(child).exits(0).stderr, "");
}
