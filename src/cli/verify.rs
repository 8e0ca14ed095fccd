//! `verify`: checks covers against their graphs.

use std::slice;

use rustc_hash::FxHashMap;

use super::args::VerifyArgs;
use super::covers::{Covers, Rejection};
use super::jobs::{Costs, as_wrong_call, stdin_at_most_once};
use super::lists::{Protected, Required};
use super::record::Record;
use super::render::{counted, escape_controls, for_paths};
use super::sources::Sources;
use super::{Failure, Outcome, print, say, say_notes};
use crate::format::{Decimal, Input};

pub(super) fn run(args: &VerifyArgs) -> Result<Outcome, Failure> {
    stdin_at_most_once(
        [&args.graph, &args.cover]
            .into_iter()
            .chain(&args.protect)
            .chain(&args.require)
            .chain(&args.costs),
    )?;
    let read = args.read.options();
    let protected = Protected::read(args.protect.as_deref(), &read)?;
    let required = Required::read(args.require.as_deref(), &read)?;
    let costs = Costs::read(args.costs.as_deref(), &read).map_err(as_wrong_call)?;
    let covers = Covers::read(&args.cover, &read)?;
    let mut seen: FxHashMap<String, usize> = FxHashMap::default();
    let mut all_valid = true;
    for entry in Sources::new(slice::from_ref(&args.graph), read) {
        let input = entry.parse().map_err(Box::from).and_then(|mut input| {
            costs.apply(&mut input).map_err(|error| Record::failed_for(&input, error))?;
            protected.apply(&mut input)?;
            required.apply(&mut input).map(|()| input)
        });
        let Ok(mut input) = input.inspect_err(|failed| say("error", failed.error_message())) else {
            all_valid = false;
            continue;
        };
        say_notes(&input);
        let repeat = seen.entry(input.name.clone()).and_modify(|count| *count += 1).or_default();
        let described = describe(&covers, &mut input, *repeat);
        all_valid &= described.is_ok();
        let verdict = match described {
            Ok(cover) => format!("valid, {cover}"),
            Err(cause @ Rejection::Undecided) => format!("undecided, {cause}"),
            Err(cause) => format!("invalid, {cause}"),
        };
        let printed = print(format!("{}: {verdict}\n", escape_controls(&input.name)).as_bytes());
        match printed {
            // The exit status is the verdict, so it must not depend on whether anyone reads on.
            Err(failure) if failure.is_closed_pipe() => {}
            other => other?,
        }
    }
    Ok(Outcome::answered_if(all_valid))
}

/// The size and cost of the cover of `input`, if it is valid and costs what its result says.
fn describe(covers: &Covers, input: &mut Input, repeat: usize) -> Result<String, Rejection> {
    let cover = covers.vertices(input, repeat)?;
    let cover = covers.checked(input, repeat, cover)?;
    let paths = for_paths(input.instance.path_kind().unless_default());
    let size = format!("a cover of {}{paths}", counted(cover.len(), "vertex", "vertices"));
    if input.instance.costs().is_none() {
        return Ok(size);
    }
    let cost = Decimal::new(input.instance.cost_of(&cover) as u64, input.cost_decimals);
    match covers.stated_cost(input, repeat).filter(|&stated| stated != cost) {
        Some(stated) => {
            Err(format!("its result says cost {stated}, but its cover costs {cost}").into())
        }
        None => Ok(format!("{size}, cost {cost}")),
    }
}
