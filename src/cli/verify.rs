//! `verify`: checks covers against their graphs.

use std::slice;

use rustc_hash::FxHashMap;

use super::args::VerifyArgs;
use super::covers::Covers;
use super::jobs::{Protected, stdin_at_most_once};
use super::render::{counted, inert};
use super::sources::Sources;
use super::{Failure, Outcome, print, say, say_notes};

pub(super) fn run(args: &VerifyArgs) -> Result<Outcome, Failure> {
    stdin_at_most_once([&args.graph, &args.cover].into_iter().chain(&args.protect))?;
    let read = args.read.options();
    let protected = Protected::read(args.protect.as_deref(), &read)?;
    let covers = Covers::read(&args.cover, &read)?;
    let mut seen: FxHashMap<String, usize> = FxHashMap::default();
    let mut all_valid = true;
    for entry in Sources::new(slice::from_ref(&args.graph), read) {
        let input = entry.parse().and_then(|mut input| protected.apply(&mut input).map(|()| input));
        let Ok(input) = input.inspect_err(|failed| say("error", failed.complaint())) else {
            all_valid = false;
            continue;
        };
        say_notes(&input);
        let repeat = seen.entry(input.name.clone()).and_modify(|count| *count += 1).or_default();
        let verdict = match covers.checked(&input, *repeat) {
            Ok(cover) => {
                format!("valid, a cover of {}", counted(cover.len(), "vertex", "vertices"))
            }
            Err(cause) => {
                all_valid = false;
                format!("invalid, {cause}")
            }
        };
        let printed = print(format!("{}: {verdict}\n", inert(&input.name)).as_bytes());
        match printed {
            // The exit status is the verdict, so it must not depend on whether anyone reads on.
            Err(failure) if failure.is_closed_pipe() => {}
            other => other?,
        }
    }
    Ok(Outcome::answered_if(all_valid))
}
