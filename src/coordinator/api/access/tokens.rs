//! The files of bearer tokens. A token counts only if a sound line of just one file lists it.

use std::collections::HashSet;
use std::path::Path;

use sha2::{Digest, Sha256};
use subtle::ConstantTimeEq;

use super::files::{self, Fault};
use super::flags::AccessFlags;
use crate::coordinator::model::Owner;

/// Only a token's hash is kept, so comparisons take the same time whatever its length.
pub(super) type TokenHash = [u8; 32];

pub(super) fn hash(token: &str) -> TokenHash {
    Sha256::digest(token).into()
}

/// A role has no list if its flag is not given.
#[derive(Debug, PartialEq)]
pub(super) struct Tokens {
    pub clients: Option<TokenList>,
    pub operators: Option<TokenList>,
    pub workers: Option<TokenList>,
    pub faults: Vec<Fault>,
}

#[derive(Debug, Default, PartialEq)]
pub(super) struct TokenList {
    entries: Vec<(TokenHash, Owner)>,
    /// The first in its file.
    pub fault: Option<Fault>,
}

impl Tokens {
    pub fn read(flags: &AccessFlags) -> Self {
        const FLAGS: [&str; 3] = ["--client-tokens", "--operator-tokens", "--worker-tokens"];
        let mut lists = [&flags.client_tokens, &flags.operator_tokens, &flags.worker_tokens]
            .map(|path| path.as_deref().map(TokenList::read));
        let mut faults: Vec<_> =
            lists.iter().flatten().filter_map(|list| list.fault.clone()).collect();

        let hashes: [HashSet<TokenHash>; 3] = lists.each_ref().map(|list| {
            list.iter().flat_map(|list| &list.entries).map(|(hash, _)| *hash).collect()
        });
        for (a, b) in [(0, 1), (0, 2), (1, 2)] {
            let shared = &hashes[a] & &hashes[b];
            if !shared.is_empty() {
                faults.push(Fault::SharedToken(FLAGS[a], FLAGS[b]));
                for list in lists.iter_mut().flatten() {
                    list.entries.retain(|(hash, _)| !shared.contains(hash));
                }
            }
        }
        let [clients, operators, workers] = lists;
        Self { clients, operators, workers, faults }
    }
}

impl TokenList {
    fn read(path: &Path) -> Self {
        match files::read(path) {
            Ok(text) => Self::parse(path, &text),
            Err(fault) => Self { entries: Vec::new(), fault: Some(fault) },
        }
    }

    fn parse(path: &Path, text: &str) -> Self {
        let mut list = Self::default();
        for (number, line) in (1..).zip(text.trim_start_matches('\u{feff}').lines()) {
            let words: Vec<_> = line.split_ascii_whitespace().collect();
            let is_printable = words.iter().all(|word| word.bytes().all(|b| b.is_ascii_graphic()));
            let (key, token) = match words[..] {
                [] => continue,
                [first, ..] if first.starts_with('#') => continue,
                [token] if is_printable => (format!("token:{:x}", Sha256::digest(token)), token),
                [name, token] if is_printable && name.len() <= 256 => {
                    (format!("name:{name}"), token)
                }
                _ => {
                    list.fault.get_or_insert_with(|| Fault::Line(path.into(), number));
                    continue;
                }
            };
            list.entries.push((hash(token), Owner::new(&key, "")));
        }
        if list.entries.is_empty() {
            list.fault.get_or_insert_with(|| Fault::Empty(path.into()));
        }
        list
    }

    pub fn holder(&self, token: &TokenHash) -> Option<Owner> {
        // Every entry is compared, wherever the match is.
        let matches: Vec<_> =
            self.entries.iter().filter(|(hash, _)| hash.ct_eq(token).into()).collect();
        matches.first().map(|(_, owner)| owner.clone())
    }
}
