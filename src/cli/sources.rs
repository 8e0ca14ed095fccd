//! The graphs of the files, folders and standard input on a command line, in order.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::record::Record;
use crate::format::{Input, ReadError, ReadOptions, Reader, Unparsed, is_no_graph};

pub(super) struct Sources {
    /// The paths to come, the next one last, each with whether it is known to be a file.
    paths: Vec<(PathBuf, bool)>,
    reader: Option<Reader>,
    options: ReadOptions,
}

/// A graph that is still to be parsed, or why it cannot be.
pub(super) struct Entry(Result<Unparsed, SourceError>);

/// Why a path gave no graph.
#[derive(Debug, thiserror::Error)]
pub enum SourceError {
    #[error(transparent)]
    File(#[from] ReadError),
    #[error("{name}: {cause}")]
    Folder { name: String, cause: io::Error },
}

impl From<SourceError> for Box<Record> {
    fn from(error: SourceError) -> Self {
        match &error {
            SourceError::File(cause) => Record::failed(cause.name(), &error),
            SourceError::Folder { name, .. } => Record::failed(name, &error),
        }
    }
}

impl Entry {
    fn may_state_costs(&self) -> bool {
        self.0.as_ref().is_ok_and(Unparsed::may_state_costs)
    }

    pub fn parse(self) -> Result<Input, SourceError> {
        Ok(self.0?.parse()?)
    }
}

impl Sources {
    pub fn new(paths: &[PathBuf], options: ReadOptions) -> Self {
        let paths = paths.iter().rev().map(|path| (path.clone(), false)).collect();
        Self { paths, reader: None, options }
    }

    fn open(&mut self, path: &Path, is_file: bool) -> Result<(), SourceError> {
        self.reader = if is_stdin(path) {
            Some(Reader::new("-", io::stdin(), &self.options)?)
        } else if is_file || !path.is_dir() {
            Some(Reader::open(path, &self.options)?)
        } else {
            let failed = |cause| SourceError::Folder { name: path.to_string_lossy().into(), cause };
            self.paths.extend(list(path).map_err(failed)?.into_iter().rev());
            None
        };
        Ok(())
    }
}

impl Iterator for Sources {
    type Item = Entry;

    fn next(&mut self) -> Option<Entry> {
        loop {
            if let Some(unparsed) = self.reader.as_mut().and_then(Reader::next_unparsed) {
                return Some(Entry(Ok(unparsed)));
            }
            self.reader = None;
            let (path, is_file) = self.paths.pop()?;
            if let Err(error) = self.open(&path, is_file) {
                return Some(Entry(Err(error)));
            }
        }
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let in_file = self.reader.as_ref().map_or(Some(0), |reader| reader.size_hint().1);
        (0, in_file.filter(|_| self.paths.is_empty()))
    }
}

pub(super) fn is_stdin(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// A pipe allows no second pass.
pub(super) fn can_read_twice(paths: &[PathBuf]) -> bool {
    paths.iter().all(|path| !is_stdin(path) && (path.is_file() || path.is_dir() || !path.exists()))
}

/// Whether any of the graphs may bring costs of its own. It takes a pass over the files.
pub(super) fn may_state_costs(paths: &[PathBuf], options: &ReadOptions) -> bool {
    !can_read_twice(paths)
        || Sources::new(paths, options.clone()).any(|entry| entry.may_state_costs())
}

/// A folder's files and folders by name. Links to folders are left out, as they may form a ring.
fn list(folder: &Path) -> io::Result<Vec<(PathBuf, bool)>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let (path, kind) = (entry.path(), entry.file_type()?);
        let is_other = is_no_graph(&entry.file_name().to_string_lossy());
        let is_file = kind.is_file() || (kind.is_symlink() && (path.is_file() || !path.exists()));
        if !is_other && (is_file || kind.is_dir()) {
            found.push((path, is_file));
        }
    }
    if found.is_empty() {
        return Err(io::Error::other("the folder has no graph files"));
    }
    found.sort_unstable_by(|a, b| a.0.as_os_str().cmp(b.0.as_os_str()));
    Ok(found)
}
