//! The forms of output, and `pathcut verify`, which reads them back.

use serde_json::json;

use crate::support::{Folder, PATH};

const AWKWARD: [&str; 16] = [
    "=1+1",
    "@x",
    "'a",
    "-5",
    "\u{1b}[2J\u{9b}",
    "c name x",
    "s 4pvc 1 1",
    "a,\"b\"\nc",
    " é ",
    "",
    "b;=1+1;",
    "b; @x",
    "b;\"-1+1\";",
    "\t;+1",
    "＝1+1",
    "Doe; Jane",
];

pub const COSTS_COME_LATER: &str = r#"{"edges":[[1,2],[2,3],[3,4]]}
{"edges":[[1,2],[2,3],[3,4]],"costs":{"1":9,"2":2.5,"3":9,"4":9}}
{"edges":[]}
"#;

pub fn last_cells(csv: &str) -> Vec<&str> {
    csv.lines().map(|row| row.rsplit(',').next().unwrap()).collect()
}

/// For each awkward label, a job whose only smallest cover is that vertex.
fn awkward_jobs() -> String {
    let job = |label: &&str| json!({"name": label, "edges": [[1, 2], [2, 3], [3, label], [label, 5], [5, 6], [6, 7]]});
    AWKWARD.iter().map(|label| format!("{}\n", job(label))).collect()
}

#[test]
fn verify_reads_every_form_whatever_the_labels() {
    let folder = Folder::with(&[("jobs.jsonl", &(awkward_jobs() + "{\"edges\":[]}\n"))]);
    for form in ["--json", "--csv", "--pace"] {
        let output = folder.run(&format!("solve jobs.jsonl {form}")).exits(0).stdout;
        let verdicts = folder.pipe(&output, "verify jobs.jsonl -").exits(0).stdout;
        assert_eq!(verdicts.matches(": valid, a cover of 1 vertex\n").count(), AWKWARD.len());
    }
    assert_eq!(folder.run("solve jobs.jsonl --json").column("cover")[4], json!([AWKWARD[4]]));
}

#[test]
fn a_label_stays_text() {
    let folder = Folder::with(&[("jobs.jsonl", &awkward_jobs()), ("bad.gr", "\u{1b}[2J")]);
    for form in ["", "--json", "--csv", "--pace"] {
        let ran = folder.run(&format!("solve jobs.jsonl bad.gr {form}")).exits(1);
        assert!(!(ran.stdout + &ran.stderr).contains(['\u{1b}', '\u{9b}']), "{form}");
    }
    let csv = folder.run("solve jobs.jsonl --csv").stdout;
    let rows = csv::Reader::from_reader(csv.as_bytes()).into_records();
    let cells: Vec<_> = rows.take(4).map(|row| row.unwrap()[5].to_owned()).collect();
    assert_eq!(cells, ["'=1+1", "'@x", "''a", "-5"]);
}

#[test]
fn no_cell_is_a_formula_wherever_a_spreadsheet_splits() {
    let csv = Folder::with(&[]).pipe(&awkward_jobs(), "solve - --csv").exits(0).stdout;
    for cell in csv.split([';', '\t', '\n']) {
        let cell = cell.trim_start_matches([' ', '"']);
        assert!(!cell.starts_with(['=', '+', '-', '@', '＝']), "{cell}");
    }
    assert!(csv.contains(",Doe; Jane,"), "{csv}");
}

#[test]
fn csv_has_a_column_of_costs_if_any_graph_has_them() {
    let folder = Folder::with(&[("jobs.jsonl", COSTS_COME_LATER), ("p.csv", PATH)]);
    for ran in
        [folder.run("solve jobs.jsonl --csv"), folder.pipe(COSTS_COME_LATER, "solve - --csv")]
    {
        assert_eq!(last_cells(&ran.exits(0).stdout), ["cost", "", "2.5", ""]);
    }
    let after_a_table = folder.run("solve p.csv jobs.jsonl --csv").stdout;
    assert_eq!(last_cells(&after_a_table), ["cost", "", "", "2.5", ""]);
    for ran in [folder.run("solve p.csv p.csv --csv"), folder.pipe(PATH, "solve p.csv - --csv")] {
        assert_eq!(last_cells(&ran.exits(0).stdout), ["error", "", ""]);
    }
}

#[test]
fn csv_and_pace_have_their_documented_shape() {
    let folder = Folder::with(&[("p.csv", PATH)]);
    let csv = folder.run("solve p.csv --csv").stdout;
    assert!(
        csv.starts_with("name,status,size,lower_bound,seconds,vertex,error\np.csv,optimal,1,1,")
    );
    assert!(csv.ends_with(",d,\n"), "{csv}");
    let pace = "c name p.csv\nc status optimal\nc lower_bound 1\ns 4pvc 7 1\nd\n";
    assert_eq!(folder.run("solve p.csv --pace").stdout, pace);
}

#[test]
fn verify_names_each_fault() {
    let folder = Folder::with(&[("p.csv", PATH), ("d", "d")]);
    for valid in [
        "d",
        "c\ne\n",
        "c e",
        "[\"d\"]",
        "\u{feff}d\r\n",
        "c any\ns vc 7 1\nd\n",
        "{\"cover\":[\"d\"]}",
    ] {
        folder.pipe(valid, "verify p.csv -").exits(0).says("p.csv: valid");
    }
    for (cover, fault) in [
        ("c", "the path d - e - f - g is not covered"),
        ("", "is not covered"),
        ("d\nd", "\"d\" is listed twice"),
        ("d\nz", "no vertex \"z\""),
        ("s vc 7 2\nd\n", "says 2 vertices, but lists 1"),
        ("{\"size\":null,\"cover\":null}", "has no cover"),
        ("{\"name\":\"x\",\"cover\":[]}\n{\"name\":\"y\",\"cover\":[]}", "no result has"),
        ("{\"cover\":[\"d\"", "-:1:"),
    ] {
        folder.pipe(cover, "verify p.csv -").exits(1).says(fault);
    }
    folder.run("verify p.csv d --protect d").exits(1).says("\"d\" is protected");
}

#[test]
fn verify_reads_a_cover_however_a_spreadsheet_saved_it() {
    let folder = Folder::with(&[("p.csv", &PATH.replace('d', "007"))]);
    for saved in [
        "name;status;size;lower_bound;seconds;vertex;error\r\np.csv;optimal;1;1;0,01;007;\r\n;;;;;;\r\n",
        "\u{feff}\"name\",\"status\",\"size\",\"vertex\"\n\"p.csv\",\"optimal\",1,7\n",
        "sep=\t\nCuts\t\t\nVertex\tSize\tName\n7.0\t1.0\tp.csv\n",
        "vertex\n007\n",
        ",label,reason\n0,007,\"busy, old\"\n",
        "c;;\n\"e\";;\n;;\n",
    ] {
        folder.pipe(saved, "verify p.csv -").exits(0).says("p.csv: valid");
    }
    let utf16: Vec<_> = "\u{feff}007\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let sheet = crate::workbooks::workbook(&[("Sheet1", "vertex\n7")]);
    for bytes in [crate::support::gzip(&utf16), sheet] {
        std::fs::write(folder.path("cover"), bytes).unwrap();
        folder.run("verify p.csv cover").exits(0);
        folder.run("verify p.csv cover --protect cover").exits(1).says("is protected");
    }
}

#[test]
fn a_protect_file_has_no_silent_faults() {
    let folder = Folder::with(&[("p.csv", PATH), ("empty", "\n")]);
    folder.run("solve p.csv --protect empty").exits(0).says("names no vertex");
    folder.pipe("dd\nc\n", "solve p.csv --protect -").exits(1).says("no vertex \"dd\"");
    folder
        .pipe("label,keep\nd,no\n", "solve p.csv --protect -")
        .says("every row counts")
        .says("cut 2");
}
