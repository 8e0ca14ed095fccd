//! Reading files with the command line's flags, for the Python package.

use std::path::PathBuf;

use clap::Parser;

use super::flags::ReadFlags;
use super::sources::Sources;
use crate::format::Input;

/// The graphs of a file or a folder, or why each cannot be read.
pub struct Graphs(Sources);

#[derive(Parser)]
#[command(no_binary_name = true)]
struct Flags {
    #[command(flatten)]
    read: ReadFlags,
}

impl Graphs {
    /// Reads nothing yet.
    ///
    /// # Errors
    /// If `flags` are not the reading flags of `pathcut solve`.
    pub fn new(path: PathBuf, flags: &[String]) -> Result<Self, String> {
        let flags = Flags::try_parse_from(flags).map_err(|error| {
            let text = error.to_string();
            let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
            cause.split_whitespace().collect::<Vec<_>>().join(" ")
        })?;
        Ok(Self(Sources::new(&[path], flags.read.options())))
    }
}

impl Iterator for Graphs {
    type Item = Result<Input, String>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.0.next()?.parse().map_err(|record| record.complaint()))
    }
}
