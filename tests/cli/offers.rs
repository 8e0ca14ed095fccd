//! The flags that a refusal offers, and what a file gives under them.

use std::fs;

use pathcut::format::{Format, Input, ReadOptions};

use crate::support::{Folder, Ran, read_with};

const SWITCHES: [&str; 4] = ["--header", "--no-header", "--two-mode", "--ignore-counts"];

/// The arguments for each reading, as a user would paste them into a shell.
pub fn offers(message: &str) -> Vec<Vec<String>> {
    let (mut offers, mut rest) = (Vec::<Vec<String>>::new(), message);
    while let Some(start) = rest.find("--") {
        if start != 1 || offers.is_empty() {
            offers.push(Vec::new());
        }
        rest = &rest[start..];
        let flag = next_word(&mut rest);
        let value = (!SWITCHES.contains(&flag) && rest.starts_with(' ')).then(|| {
            rest = &rest[1..];
            next_word(&mut rest)
        });
        offers.last_mut().unwrap().extend([flag].into_iter().chain(value).map(String::from));
    }
    // `--protect:` says whose fault it is.
    offers.retain(|offer| !offer[0].ends_with(':'));
    offers
}

fn next_word<'a>(rest: &mut &'a str) -> &'a str {
    let (word, after) = match rest.chars().next() {
        Some(quote @ ('\'' | '"')) => rest[1..].split_once(quote).unwrap(),
        _ => rest.split_at(rest.find([' ', ')', '\n']).unwrap_or(rest.len())),
    };
    *rest = after;
    word
}

/// Does what the command line does with the flags of a table.
fn apply(offer: &[String], options: &mut ReadOptions) {
    let mut words = offer.iter().map(String::as_str);
    while let Some(flag) = words.next() {
        let mut value = || words.next().unwrap();
        match flag {
            "--header" | "--no-header" => options.header = Some(flag == "--header"),
            "--two-mode" => options.two_mode = true,
            "--ignore-counts" => options.ignore_counts = true,
            "--columns" => {
                options.columns = value().split_once(',').map(|(u, v)| [u.into(), v.into()])
            }
            "--missing" => {
                options.missing = Some(value().split_terminator(',').map(String::from).collect())
            }
            "--look-alikes" => options.merge_look_alikes = Some(value() == "merge"),
            "--comments" => options.comments = Some(value().into()),
            "--skip-lines" => options.skip_lines = value().parse().unwrap_or(0),
            "--sheet" => options.sheet = Some(value().into()),
            "--encoding" => options.encoding = Some(value().into()),
            "--format" => {
                options.format = Some(match value() {
                    "adjlist" => Format::AdjacencyList,
                    "matrix" => Format::AdjacencyMatrix,
                    "transposed" => Format::Transposed,
                    "sif" => Format::Sif,
                    other => panic!("--format {other}"),
                });
            }
            other => panic!("no table has the flag {other}"),
        }
    }
}

/// The graphs that a refusal's offers give. An offer may lead to one more refusal, of another doubt.
pub fn offered_graphs(bytes: impl AsRef<[u8]>, refusal: &str) -> Vec<Input> {
    let read = |offer: &[String]| read_with("f", &bytes, |options| apply(offer, options));
    let follow = |offer: Vec<String>| match read(&offer) {
        Ok(input) => vec![input],
        Err(again) => {
            assert_ne!(again.to_string(), refusal, "{offer:?} settles nothing");
            let both =
                offers(&again.to_string()).into_iter().map(|more| [offer.clone(), more].concat());
            both.filter_map(|both| read(&both).ok()).collect()
        }
    };
    offers(refusal).into_iter().flat_map(follow).collect()
}

/// Runs a call that is refused, and then once more with each offer.
#[track_caller]
pub fn run_offers(folder: &Folder, args: &str) -> Vec<Ran> {
    let refused = folder.run(args);
    assert_ne!(refused.code, Some(0), "{}", refused.stdout);
    let run = |offer| Ran::of(folder.command(args).args(offer).spawn().unwrap());
    offers(refused.stderr.lines().next_back().unwrap()).into_iter().map(run).collect()
}

pub fn write_bytes(folder: &Folder, name: &str, bytes: impl AsRef<[u8]>) {
    fs::write(folder.path(name), bytes).unwrap();
}
