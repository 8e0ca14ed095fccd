//! Checks one certificate, and says what it proves.

use std::fs::File;
use std::io::BufReader;
use std::process::ExitCode;

use pathcut_check::{Instance, Proven, check};

const USAGE: &str = "usage: pathcut-check CERTIFICATE

Checks a file of `pathcut solve --certificate`, and prints what it proves.
The exit code is 0 if it holds, 1 if it does not, and 2 if it cannot be opened.";

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let (code, message) = match &arguments[..] {
        [flag] if flag == "--help" || flag == "-h" => (0, USAGE.into()),
        [flag] if flag == "--version" => {
            (0, format!("pathcut-check {}", env!("CARGO_PKG_VERSION")))
        }
        [path] => match File::open(path).map(|file| check(BufReader::new(file))) {
            Ok(Ok(proven)) => (0, describe(&proven)),
            Ok(Err(error)) => (1, format!("{}: {error}", path.display())),
            Err(error) => (2, format!("cannot open {}: {error}", path.display())),
        },
        _ => (2, USAGE.into()),
    };
    if code == 0 {
        println!("{message}")
    } else {
        eprintln!("{message}")
    }
    ExitCode::from(code)
}

fn describe(Proven { instance, bound, cover_cost }: &Proven) -> String {
    let Instance { path_vertices, is_directed, costs, protected, required, edges } = instance;
    let (vertices, total) = (costs.len(), costs.iter().sum::<u64>());
    let kind = if *is_directed { "arcs" } else { "edges" };
    let verdict = match (bound, cover_cost) {
        (None, _) => "there is no cover".into(),
        (Some(bound), Some(cost)) if bound == cost => format!("the optimum is {bound}"),
        (Some(bound), Some(cost)) => format!("the optimum is between {bound} and {cost}"),
        (Some(bound), None) => format!("every cover costs at least {bound}"),
    };
    format!(
        "instance: {vertices} vertices of total cost {total}, {} protected, {} required; {} {kind}; \
         paths of {path_vertices} vertices\nproven: {verdict}",
        protected.len(),
        required.len(),
        edges.len(),
    )
}
