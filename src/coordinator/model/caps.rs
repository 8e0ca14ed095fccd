//! What the operator allows each client.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Duration;

use super::owner::Owner;
use crate::daemon::{lock, units};
use crate::rpc::transport::{SetupError, read};

#[derive(Debug, thiserror::Error)]
pub enum CapsError {
    #[error(transparent)]
    File(#[from] SetupError),
    #[error("{path}, line {line}: {cause}")]
    Line { path: PathBuf, line: usize, cause: LineError },
}

#[derive(Debug, thiserror::Error)]
pub enum LineError {
    #[error("write NAME, then any of priority=N, time-limit=TIME, slots=N and stored-bytes=SIZE")]
    Form,
    #[error("{0}: {1}")]
    Value(String, Box<dyn std::error::Error + Send + Sync>),
    #[error("{0} has a line already")]
    Repeated(String),
}

/// The caps of one client. As flags, those of every client that the file does not overrule.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::Args)]
#[command(next_help_heading = "Caps on each client")]
pub struct Caps {
    /// A higher priority is lowered to this
    #[arg(long = "max-priority", env = "PATHCUT_MAX_PRIORITY", value_name = "N")]
    #[arg(allow_negative_numbers = true)]
    pub priority: Option<i32>,

    /// A job with a longer time limit, or none, gets this one
    #[arg(long = "max-time-limit", env = "PATHCUT_MAX_TIME_LIMIT", value_name = "TIME")]
    #[arg(value_parser = units::duration)]
    pub time_limit: Option<Duration>,

    /// The most slots that one client uses at once; 0 pauses it
    #[arg(long = "max-client-slots", env = "PATHCUT_MAX_CLIENT_SLOTS", value_name = "N")]
    pub slots: Option<u32>,

    /// The most that one client's jobs and results take in the store
    #[arg(long = "max-client-bytes", env = "PATHCUT_MAX_CLIENT_BYTES", value_name = "SIZE")]
    #[arg(value_parser = units::bytes)]
    pub stored_bytes: Option<u64>,
}

impl Caps {
    /// Takes in a word such as `slots=4`, or `slots=none` to lift the cap.
    fn set(&mut self, word: &str) -> Result<(), LineError> {
        let (cap, value) = word.split_once('=').ok_or(LineError::Form)?;
        let value = Some(value).filter(|&value| value != "none");
        fn parse<T, E: std::error::Error + Send + Sync + 'static>(
            word: &str,
            value: Option<&str>,
            parser: fn(&str) -> Result<T, E>,
        ) -> Result<Option<T>, LineError> {
            value.map(parser).transpose().map_err(|e| LineError::Value(word.into(), e.into()))
        }
        match cap {
            "priority" => self.priority = parse(word, value, str::parse)?,
            "time-limit" => self.time_limit = parse(word, value, units::duration)?,
            "slots" => self.slots = parse(word, value, str::parse)?,
            "stored-bytes" => self.stored_bytes = parse(word, value, units::bytes)?,
            _ => return Err(LineError::Form),
        }
        Ok(())
    }
}

/// Every client's caps.
#[derive(Debug)]
pub struct CapTable {
    default: Caps,
    file: Option<PathBuf>,
    by_name: Mutex<HashMap<String, Caps>>,
}

impl CapTable {
    pub fn new(default: Caps, file: Option<PathBuf>) -> Result<Self, CapsError> {
        let table = Self { default, file, by_name: Mutex::default() };
        table.reload().map(|()| table)
    }

    pub fn of(&self, owner: &Owner) -> Caps {
        lock(&self.by_name).get(&*owner.name).copied().unwrap_or(self.default)
    }

    pub fn reload(&self) -> Result<(), CapsError> {
        if let Some(path) = &self.file {
            let by_name = parse(path, &read(path)?, self.default)?;
            *lock(&self.by_name) = by_name;
        }
        Ok(())
    }
}

fn parse(path: &Path, text: &str, default: Caps) -> Result<HashMap<String, Caps>, CapsError> {
    let mut by_name = HashMap::new();
    for (line, text) in (1..).zip(text.trim_start_matches('\u{feff}').lines()) {
        let failed = |cause| CapsError::Line { path: path.into(), line, cause };
        let mut words = text.split_whitespace().take_while(|word| !word.starts_with('#'));
        let Some(name) = words.next() else { continue };
        let mut caps = default;
        if Caps::default().set(name).is_ok() {
            return Err(failed(LineError::Form));
        }
        words.try_for_each(|word| caps.set(word)).map_err(failed)?;
        if by_name.insert(name.to_owned(), caps).is_some() {
            return Err(failed(LineError::Repeated(name.into())));
        }
    }
    Ok(by_name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_overrules_only_the_caps_that_it_names() {
        let default = Caps { priority: Some(0), slots: Some(4), ..Caps::default() };
        let text = "# caps\n\nann slots=none stored-bytes=1KiB # trusted\r\nbob priority=-2\n";
        let caps = parse(Path::new("caps"), text, default).unwrap();
        assert_eq!(caps["ann"], Caps { slots: None, stored_bytes: Some(1024), ..default });
        assert_eq!(caps["bob"], Caps { priority: Some(-2), ..default });

        for (text, cause) in [
            ("ann slot=1", "line 1: write NAME"),
            ("slots=1", "write NAME"),
            ("ann slots=-1", "slots=-1"),
            ("ann time-limit=soon", "such as 500ms"),
            ("ann\nann", "line 2: ann has a line already"),
        ] {
            let error = parse(Path::new("caps"), text, default).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
