//! The files in `inputs/`, each of a kind that is easily misread. `expected.tsv` gives the graph that
//! each one means, and whether it must be read, may be refused with a flag, or must be refused.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Folder, Ran, offered_flags};

const INPUTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/inputs");

/// The words that each refusal must have. Every other file is read with no flag.
const REFUSALS: [(&str, &str); 7] = [
    ("missing-value.csv", "--missing NA"),
    ("vertex-section.tgf", "TGF is not read"),
    ("named-format.leda", "LEDA is not read"),
    ("count-line.txt", "may count the vertices and edges (--header)"),
    ("konect-cut.txt", "says 17 edges, but the file has 9"),
    ("not-a-graph.txt", "Git LFS pointer"),
    ("doubled.col", "count each twice"),
];

fn run(args: &[&str]) -> Ran {
    let folder = Folder::with(&[]);
    Ran::of(folder.command("").args(args).current_dir(INPUTS).spawn().unwrap())
}

fn summary(ran: &Ran) -> Value {
    let line = &ran.lines()[0];
    json!([line["status"], line["vertices"], line["edges"], line["size"]])
}

#[test]
fn each_file_gives_its_graph_or_a_refusal_that_says_why() {
    let table = fs::read_to_string(format!("{INPUTS}/expected.tsv")).unwrap();
    for row in table.lines().skip(1) {
        let cells: Vec<_> = row.split('\t').collect();
        let (file, right) = (cells[0], cells[1]);
        let count = |at: usize| cells[at].parse::<u64>().ok();
        let expected = json!(["optimal", count(2), count(3), count(4)]);
        let ran = run(&["solve", file, "--json"]);
        let Some((_, cause)) = REFUSALS.iter().find(|(name, _)| *name == file) else {
            assert_ne!(right, "refuse", "{file}");
            assert_eq!(summary(&ran), expected, "{file}: {}", ran.stderr);
            continue;
        };
        assert_ne!(right, "read", "{file}");
        let ran = ran.exits(1).says(cause);
        if let (Some(flags), "either") = (offered_flags(&ran.stderr).first(), right) {
            let args: Vec<_> = ["solve", file, "--json"]
                .into_iter()
                .chain(flags.iter().map(String::as_str))
                .collect();
            assert_eq!(summary(&run(&args)), expected, "{args:?}");
        }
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
