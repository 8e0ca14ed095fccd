//! Values stay raw slices of the text, so a label comes back as it was written and a fault knows
//! its line.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use crate::format::error::{Fault, Result};

pub(super) type Fields<'a> = BTreeMap<String, &'a RawValue>;

pub(super) struct Document<'a> {
    pub text: &'a str,
    pub first_line: u64,
}

/// An object's keys and values, with any that repeat.
struct Entries<'a>(Vec<(&'a RawValue, &'a RawValue)>);

impl<'a> Deserialize<'a> for Entries<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Entries<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> std::result::Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}

impl<'a> Document<'a> {
    pub fn label(&self, value: &'a RawValue) -> Result<Cow<'a, str>> {
        let text = value.get();
        match text.bytes().next() {
            Some(b'"') if !text.contains('\\') => Ok(text[1..text.len() - 1].into()),
            Some(b'"') => self.parse::<String>(text).map(Cow::Owned),
            // A tuple, which is indented differently in nodes and in edges.
            Some(b'[') => Ok(self.parse::<serde_json::Value>(text)?.to_string().into()),
            Some(b'{' | b'n') => Err(self.fault(text, "a vertex must be a string or a number")),
            _ => Ok(text.into()),
        }
    }

    pub fn parse<T: Deserialize<'a>>(&self, part: &'a str) -> Result<T> {
        serde_json::from_str(part).map_err(|error| {
            let message = error.to_string();
            let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
            let cause = match error.is_eof() {
                true => format!("{cause}: is it cut short?"),
                false if error.is_syntax() => format!("{cause} in column {}", error.column()),
                false => cause.chars().take(200).collect(),
            };
            let line = self.line_at(self.offset(part)) + (error.line() as u64).saturating_sub(1);
            Fault::malformed(cause).at(line)
        })
    }

    /// The keys and values of an object, as they were written.
    pub fn entries(&self, object: &'a str) -> Result<Vec<(&'a RawValue, &'a RawValue)>> {
        self.parse::<Entries<'a>>(object).map(|entries| entries.0)
    }

    pub fn keys(&self, object: &'a str) -> Result<Vec<&'a RawValue>> {
        Ok(self.entries(object)?.into_iter().map(|(key, _)| key).collect())
    }

    pub fn offset(&self, part: &str) -> usize {
        part.as_ptr().addr() - self.text.as_ptr().addr()
    }

    pub fn line_at(&self, offset: usize) -> u64 {
        self.first_line + memchr::memchr_iter(b'\n', &self.text.as_bytes()[..offset]).count() as u64
    }

    pub fn locate(&self, fault: Fault, part: &str) -> Fault {
        fault.at(self.line_at(self.offset(part)))
    }

    pub fn fault(&self, part: &str, cause: impl ToString) -> Fault {
        self.locate(Fault::malformed(cause.to_string()), part)
    }
}
