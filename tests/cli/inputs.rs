//! The files in `inputs/`, each of a kind that is easily misread. `expected.tsv` gives the graph that
//! each one means, and whether it must be read, may be refused with a flag, or must be refused.

use std::fs;

use serde_json::{Value, json};

use crate::offers::offers;
use crate::support::{Folder, Ran};

const INPUTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/inputs");

/// The words that each refusal must have. Every other file is read with no flag.
const REFUSALS: [(&str, &str); 13] = [
    ("missing-value.csv", "--missing NA"),
    ("vertex-section.tgf", "TGF is not read"),
    ("named-format.leda", "LEDA is not read"),
    ("count-line.txt", "may count the vertices and edges (--header)"),
    ("konect-cut.txt", "says 17 edges, but the file has 9"),
    ("not-a-graph.txt", "Git LFS pointer"),
    ("doubled.col", "count each twice"),
    ("thousands.csv", "may have thousands or decimals"),
    ("cost-label-column.csv", "which columns hold the labels and the costs"),
    ("cost-value-column.csv", "which columns hold the labels and the costs"),
    ("vertex-table.csv", "table of vertices"),
    ("error-cells.xlsx", "\"#REF!\" may stand for no vertex"),
    ("uncalculated.xlsx", "never calculated"),
];

fn run(args: &[&str]) -> Ran {
    let folder = Folder::with(&[]);
    Ran::of(folder.command("").args(args).current_dir(INPUTS).spawn().unwrap())
}

fn summary(ran: &Ran) -> Value {
    let line = &ran.lines()[0];
    json!([
        line["status"],
        line["vertices"],
        line["edges"],
        line.get("cost").unwrap_or(&line["size"]).as_f64()
    ])
}

#[test]
fn each_file_gives_its_graph_or_a_refusal_that_says_why() {
    let table = fs::read_to_string(format!("{INPUTS}/expected.tsv")).unwrap();
    for row in table.lines().skip(1) {
        let cells: Vec<_> = row.split('\t').collect();
        let (file, right) = (cells[0], cells[1]);
        let count = |at: usize| cells[at].parse::<u64>().ok();
        let expected = json!(["optimal", count(2), count(3), cells[4].parse::<f64>().ok()]);
        let flags = cells.get(6).into_iter().flat_map(|flags| flags.split(' '));
        let args: Vec<_> = ["solve", file, "--json"].into_iter().chain(flags).collect();
        let ran = run(&args);
        let Some((_, cause)) = REFUSALS.iter().find(|(name, _)| *name == file) else {
            assert_ne!(right, "refuse", "{file}");
            assert_eq!(summary(&ran), expected, "{file}: {}", ran.stderr);
            continue;
        };
        assert_ne!(right, "read", "{file}");
        let ran = ran.exits(1).says(cause);
        let offers = offers(ran.stderr.lines().next_back().unwrap());
        let gives_graph = |offer: &Vec<String>| {
            let flags: Vec<_> = offer.iter().map(String::as_str).collect();
            summary(&run(&[&args[..], &flags].concat())) == expected
        };
        let is_foreign = cause.ends_with("is not read");
        assert!(
            right == "refuse" || is_foreign || offers.iter().any(gives_graph),
            "{}",
            ran.stderr
        );
    }
}

#[test]
fn a_cover_that_a_spreadsheet_saved_again_is_valid() {
    run(&["verify", "covers/cover-resaved.graph.csv", "covers/semicolons.csv"])
        .exits(0)
        .says(": valid");
}

#[test]
fn a_label_with_named_entities_can_be_protected() {
    let args =
        ["solve", "covers/entities.gml", "--protect", "covers/entities.protect.txt", "--json"];
    assert_eq!(run(&args).exits(0).column("size"), json!([1]));
}
