//! Checks a certificate: a proof that every cover of an instance costs at least so much.
//! pathcut's docs/certificate-format.md specifies the file, and says why each step is right.
//!
//! This crate shares no code with the solver, and uses neither other crates nor floating point.
//! Every number is held to a range as it is read, and no sum of those can overflow.

#![deny(clippy::float_arithmetic)]

mod duals;
mod error;
mod instance;
mod part;
mod paths;
mod rows;
mod subsets;
mod tables;
mod tree;
mod words;

use std::io::BufRead;

use crate::error::require;
pub use crate::error::{Error, Fault};
pub use crate::instance::Instance;
use crate::part::Part;
use crate::paths::has_path;
use crate::rows::Rows;
use crate::tree::{NO_COVER, Tree};
use crate::words::Words;

/// What a certificate proves.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Proven {
    /// What it is about.
    pub instance: Instance,
    /// Every cover costs at least this. `None` if there is no cover.
    pub bound: Option<u64>,
    /// The cost of its cover, unless it has none or that takes too long to check.
    pub cover_cost: Option<u64>,
}

/// Reads a certificate to its end.
///
/// # Errors
/// At the first word that is malformed, step that does not hold, or limit that is passed.
pub fn check(certificate: impl BufRead) -> Result<Proven, Error> {
    let mut words = Words::new(certificate);
    prove(&mut words).map_err(|fault| Error { line: words.line(), fault })
}

fn prove(words: &mut Words<impl BufRead>) -> Result<Proven, Fault> {
    words.expect("pathcut-certificate").map_err(|_| Fault::NoCertificate)?;
    if let version @ (0 | 2..) = words.number(0..=u64::MAX)? {
        return Err(Fault::Version(version));
    }
    let instance = Instance::read(words)?;
    let whole = Part::whole(&instance);
    let (mut keyword, mut cover_cost) = (words.keyword()?, None);
    if keyword == "cover" {
        cover_cost = check_cover(&whole, &instance.required, &words.vertices(whole.len())?)?;
        keyword = words.keyword()?;
    }
    // The required vertices are a first part, which costs all that they do.
    let mut places = vec![None; whole.len()];
    let required = whole.induced(&instance.required, &mut places)?;
    let mut total = i128::from(required.costs.iter().sum::<u64>());
    while keyword == "part" {
        let part = whole.induced(&words.vertices(whole.len())?, &mut places)?;
        let bound;
        (bound, keyword) = prove_part(&part, words)?;
        total = NO_COVER.min(total + bound);
    }
    let bound = match keyword.as_str() {
        "bound" => Some(words.number(0..=u64::MAX)?),
        "no-cover" => None,
        _ => return Err(Fault::Unexpected(keyword)),
    };
    if total < bound.map_or(NO_COVER, i128::from) {
        return Err(Fault::Falls { proven: total });
    }
    words.expect("end")?;
    words.expect_nothing()?;
    Ok(Proven { instance, bound, cover_cost })
}

fn check_cover(whole: &Part, required: &[usize], cover: &[usize]) -> Result<Option<u64>, Fault> {
    let mut stays = vec![true; whole.len()];
    cover.iter().for_each(|&v| stays[v] = false);
    require(cover.iter().all(|&v| !whole.protected[v]), "the cover has a protected vertex")?;
    require(required.iter().all(|&v| !stays[v]), "the cover lacks a required vertex")?;
    match has_path(whole, stays) {
        Some(true) => Err(Fault::False("the cover misses a path")),
        Some(false) => Ok(Some(cover.iter().map(|&v| whole.costs[v]).sum())),
        None => Ok(None),
    }
}

/// Takes a part's steps. Returns its bound, and the keyword after them.
fn prove_part(part: &Part, words: &mut Words<impl BufRead>) -> Result<(i128, String), Fault> {
    let (mut tree, mut rows) = (Tree::new(part), Rows::default());
    loop {
        let keyword = words.keyword()?;
        match keyword.as_str() {
            "tables" => {
                let in_order =
                    part.induced(&words.vertices(part.len())?, &mut vec![None; part.len()])?;
                tree.raise_root(tables::optimum(&in_order)?.map_or(NO_COVER, i128::from));
            }
            "node" => tree.go_to(words)?,
            "force" => tree.force(&part.read_path(words)?)?,
            "mirror" => tree.mirror(&part.read_symmetry(words)?),
            "duals" => tree.raise(duals::bound(part, &rows, tree.states(), words)?),
            "path" => rows.add_path(part, words)?,
            "tree" => rows.add_tree(part, words)?,
            "local" => rows.add_local(part, words)?,
            "clique" => rows.add_clique(part, words)?,
            "limit" => rows.add_limit(part, words)?,
            "cycle" => rows.add_cycle(part, words)?,
            "forget" => rows = Rows::default(),
            _ => return Ok((tree.bound(), keyword)),
        }
    }
}
