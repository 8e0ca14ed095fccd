//! `solve --certificate`, `verify --certificate` and `--json`, and `export`.

use std::fs;

use serde_json::json;

use crate::support::{Folder, hard_graph};

const RING: &str = "a b\nb c\nc d\nd e\ne a\n";
const PRICES: &str = "site,price\na,1.5\nb,2\nc,4\nd,0.25\ne,3\n";

fn folder() -> Folder {
    Folder::with(&[
        ("g.txt", RING),
        ("prices.csv", PRICES),
        ("one", "a\n"),
        ("four", "a\nb\nc\nd\n"),
    ])
}

#[test]
fn a_certificate_proves_the_bound_for_its_own_graph_and_options() {
    let folder = folder();
    let all = [
        "",
        "--costs prices.csv",
        "--protect one",
        "--require one",
        "--path-vertices 3",
        "--directed",
    ];
    for (at, flags) in all.into_iter().enumerate() {
        let solved =
            folder.run(&format!("solve g.txt {flags} --certificate proof --json")).exits(0);
        let bound = solved.column("lower_bound");
        assert_eq!(solved.column("certified_bound"), bound, "{flags}");
        let verify = |flags: &str| {
            folder
                .pipe(&solved.stdout, &format!("verify g.txt - {flags} --certificate proof --json"))
        };
        assert_eq!(verify(flags).exits(0).column("certified_bound"), bound, "{flags}");
        let other = verify(all[(at + 1) % all.len()]).exits(1);
        assert_eq!(other.column("certified_bound"), json!([null]), "{flags}");
    }
}

#[test]
fn verify_tells_a_cover_from_a_certified_optimum() {
    let folder = folder();
    folder
        .run("solve g.txt --certificate proof")
        .exits(0)
        .says("optimal, cut 2 of 5 vertices, certified");
    folder.run("verify g.txt four").exits(0).says("no lower bound");
    folder.run("verify g.txt four --certificate proof").exits(0).says("certified lower bound 2");
    folder.pipe("a\nc\n", "verify g.txt - --certificate proof").exits(0).says("certified optimal");
    assert_eq!(
        folder.pipe("a\nc\n", "verify g.txt - --certificate proof --json").lines(),
        [
            json!({"name": "g.txt", "valid": true, "size": 2, "uncovered_paths": 0, "certified_bound": 2})
        ]
    );
    assert_eq!(
        folder.pipe("", "verify g.txt - --json").exits(1).column("uncovered_paths"),
        json!([5])
    );

    let text = fs::read_to_string(folder.path("proof")).unwrap();
    folder.write("proof", &text.replace("bound 2", "bound 3"));
    folder.run("verify g.txt four --certificate proof").exits(1).says("prove only a bound of 2");
    folder.write("proof", &text[..text.len() - 5]);
    folder.run("verify g.txt four --certificate proof").exits(1).says("cut short");
}

#[test]
fn budgets_start_covers_and_having_no_cover_are_certified() {
    let folder = folder();
    let certified = |flags: &str| {
        folder.run(&format!("solve g.txt {flags} --certificate proof --json")).exits(0)
    };
    assert_eq!(certified("--budget 1").column("certified_bound"), json!([2]));
    assert_eq!(certified("--start-cover four").column("certified_bound"), json!([2]));
    let none = certified("--protect four");
    let verified =
        folder.pipe(&none.stdout, "verify g.txt - --protect four --certificate proof --json");
    assert_eq!(verified.column("certified_infeasible"), json!([true]));
}

#[test]
fn at_a_time_limit_the_certificate_holds_what_was_certified() {
    let folder = Folder::with(&[("g.txt", &hard_graph())]);
    let solved = folder.run("solve g.txt --time-limit 0.5 --certificate proof --json").exits(0);
    let verified =
        folder.pipe(&solved.stdout, "verify g.txt - --certificate proof --json").exits(0);
    assert_eq!(verified.column("certified_bound"), solved.column("certified_bound"));
    let is_short = solved.column("certified_bound") != solved.column("lower_bound");
    assert_eq!(solved.stderr.contains("the certificate proves only"), is_short);
}

#[test]
fn a_certificate_is_for_one_graph_and_replaces_no_input() {
    let folder = folder();
    folder.run("solve g.txt g.txt --certificate proof").exits(2).says("one graph");
    folder.run("solve g.txt --certificate g.txt").exits(2).says("would replace this input");
    folder.run("solve g.txt --certificate nowhere/proof").exits(1).says("nowhere/proof");
    assert!(!folder.path("proof").exists());
    assert_eq!(fs::read_to_string(folder.path("g.txt")).unwrap(), RING);
}

#[test]
fn a_model_has_each_path_once_and_the_costs_in_whole_numbers() {
    let folder = folder();
    let model = |flags: &str, name: &str| {
        folder.run(&format!("export g.txt {flags} -o {name}")).exits(0);
        fs::read_to_string(folder.path(name)).unwrap()
    };
    let wcnf = model("--costs prices.csv --protect one", "m.wcnf");
    let clauses: Vec<_> = wcnf.lines().filter(|line| !line.starts_with('c')).collect();
    assert_eq!(clauses[..5], ["h -1 0", "200 -2 0", "400 -3 0", "25 -4 0", "300 -5 0"]);
    assert!(clauses.len() == 10 && clauses.contains(&"h 1 2 3 4 0") && wcnf.contains("c 4 \"d\""));
    let lp = model("--require one --path-vertices 5 --directed", "m.lp");
    assert!(lp.contains(" x1 = 1\n") && lp.contains(" + x2 + x3 + x4 + x5 + x1 >= 1\n"), "{lp}");
    folder.run("export g.txt -o m.mps").exits(2).says(".wcnf or .lp");
}
