//! `verify`: checks covers against their graphs, and a certificate against its.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;
use std::slice;

use rustc_hash::FxHashMap;

use super::args::VerifyArgs;
use super::covers::{Covers, Rejection};
use super::sources::Sources;
use super::verdict::Verdict;
use super::{Failure, Outcome, print, say, say_notes};
use crate::format::{Decimal, Input};

pub(super) fn run(args: &VerifyArgs) -> Result<Outcome, Failure> {
    let read = args.instance.read.options();
    let lists = args.instance.open([&args.graph, &args.cover], &read)?;
    let covers = Covers::read(&args.cover, &read)?;
    let mut seen: FxHashMap<String, usize> = FxHashMap::default();
    let mut all_valid = true;
    for entry in Sources::new(slice::from_ref(&args.graph), read) {
        let verdict = match lists.prepare(entry) {
            Ok(mut input) => {
                say_notes(&input);
                let repeat =
                    seen.entry(input.name.clone()).and_modify(|count| *count += 1).or_default();
                let mut verdict = judge(&covers, &mut input, *repeat);
                verdict.certificate = args.certificate.as_deref().map(|path| check(path, &input));
                verdict
            }
            Err(failed) => {
                say("error", failed.error_message());
                all_valid = false;
                if !args.json {
                    continue;
                }
                Verdict::rejected(&failed.name, failed.error.unwrap_or_default().into())
            }
        };
        all_valid &= verdict.is_valid();
        match print(if args.json { verdict.json() } else { verdict.text() }.as_bytes()) {
            // The exit status is the verdict, so it must not depend on whether anyone reads on.
            Err(failure) if failure.is_closed_pipe() => {}
            other => other?,
        }
    }
    if !seen.is_empty() && args.certificate.is_none() && !args.json {
        say("note", "covers were checked, and no lower bound: that takes --certificate");
    }
    Ok(Outcome::answered_if(all_valid))
}

/// A cover is valid if it meets all paths, and costs what its result says.
fn judge(covers: &Covers, input: &mut Input, repeat: usize) -> Verdict {
    let cover = match covers.vertices(input, repeat) {
        Ok(cover) => cover,
        Err(cause) => return Verdict::rejected(&input.name, cause.into()),
    };
    let instance = &input.instance;
    let cost = instance
        .costs()
        .map(|_| Decimal::new(instance.cost_of(&cover) as u64, input.cost_decimals));
    let mut rejection = covers.checked(input, repeat, cover.clone()).err();
    let is_undecided = matches!(rejection, Some(Rejection::Undecided));
    let uncovered = (!is_undecided).then(|| instance.count_uncovered(&cover));
    if let (None, Some(cost), Some(stated)) = (&rejection, cost, covers.stated_cost(input, repeat))
        && stated != cost
    {
        rejection =
            Some(format!("its result says cost {stated}, but its cover costs {cost}").into());
    }
    Verdict {
        name: input.name.clone(),
        path_kind: instance.path_kind().unless_default(),
        size: Some(cover.len()),
        cost,
        uncovered,
        rejection,
        certificate: None,
    }
}

fn check(path: &Path, input: &Input) -> Result<Option<Decimal>, String> {
    let failed = |cause: &dyn ToString| format!("{}: {}", path.display(), cause.to_string());
    let file = File::open(path).map_err(|error| failed(&error))?;
    let bound =
        input.instance.check_certificate(BufReader::new(file)).map_err(|error| failed(&error))?;
    Ok(bound.map(|bound| Decimal::new(bound, input.cost_decimals)))
}
