//! Values stay raw slices of the text, so a label comes back as it was written and a fault knows
//! its place. That is an offset until [`Document::read`] returns: many faults are only tried and
//! dropped, and counting lines for each would take quadratic time.

use std::borrow::Cow;
use std::collections::BTreeMap;

use memchr::memchr_iter;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use crate::format::error::{Fault, Result, fault};

const MOST_TUPLE_BYTES: usize = 64 << 10;

pub(super) type Fields<'a> = BTreeMap<String, &'a RawValue>;
pub(super) type List<'a> = Vec<&'a RawValue>;

pub(super) struct Document<'a> {
    pub text: &'a str,
}

/// An object's keys and values, with any that repeat.
struct Entries<'a>(Vec<(&'a RawValue, &'a RawValue)>);

impl<'a> Deserialize<'a> for Entries<'a> {
    fn deserialize<D: Deserializer<'a>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'a> Visitor<'a> for Entries<'a> {
    type Value = Self;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}

impl Document<'_> {
    /// What `read` makes of `text`, which begins on `first_line`.
    pub fn read<T>(
        text: &str,
        first_line: u64,
        read: impl FnOnce(&Document<'_>) -> Result<T>,
    ) -> Result<T> {
        let text = super::text::checked(text.trim_end(), first_line)?;
        let line_of = |offset: u64| {
            first_line + memchr_iter(b'\n', &text.as_bytes()[..offset as usize]).count() as u64
        };
        read(&Document { text: &text }).map_err(|fault| fault.map_line(line_of))
    }
}

impl<'a> Document<'a> {
    pub fn label(&self, value: &'a RawValue) -> Result<Cow<'a, str>> {
        let text = value.get();
        match text.bytes().next() {
            Some(b'"') if !text.contains('\\') => Ok(text[1..text.len() - 1].into()),
            Some(b'"') => self.parse::<String>(text).map(Cow::Owned),
            // A tuple, which is indented differently in nodes and in edges.
            Some(b'[') if text.len() > MOST_TUPLE_BYTES => {
                Err(self.locate(fault!(Limit, "a tuple is past the limit of 64 KiB"), text))
            }
            Some(b'[') => Ok(self.parse::<serde_json::Value>(text)?.to_string().into()),
            Some(b'{' | b'n') => Err(self.fault(text, "a vertex must be a string or a number")),
            _ => Ok(text.into()),
        }
    }

    pub fn parse<T: Deserialize<'a>>(&self, part: &'a str) -> Result<T> {
        serde_json::from_str(part).map_err(|error| self.syntax_fault(part, &error))
    }

    pub fn syntax_fault(&self, part: &str, error: &serde_json::Error) -> Fault {
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        let cause = match error.is_eof() {
            true => format!("{cause}: is it cut short?"),
            false if error.is_syntax() => format!("{cause} in column {}", error.column()),
            false => cause.chars().take(200).collect(),
        };
        self.fault(part.split('\n').nth(error.line().saturating_sub(1)).unwrap_or(part), cause)
    }

    /// Anything but an object has none.
    pub fn fields(&self, value: &'a RawValue) -> Result<Fields<'a>> {
        if value.get().starts_with('{') { self.parse(value.get()) } else { Ok(Fields::new()) }
    }

    /// The keys and values of an object, as they were written.
    pub fn entries(&self, object: &'a str) -> Result<Vec<(&'a RawValue, &'a RawValue)>> {
        self.parse::<Entries<'a>>(object).map(|entries| entries.0)
    }

    pub fn keys(&self, object: &'a str) -> Result<List<'a>> {
        Ok(self.entries(object)?.into_iter().map(|(key, _)| key).collect())
    }

    pub fn offset(&self, part: &str) -> u64 {
        // A default such as `[]` is no part of the text.
        part.as_ptr().addr().saturating_sub(self.text.as_ptr().addr()).min(self.text.len()) as u64
    }

    pub fn locate(&self, fault: Fault, part: &str) -> Fault {
        fault.at(self.offset(part))
    }

    pub fn fault(&self, part: &str, cause: impl std::fmt::Display) -> Fault {
        self.locate(fault!("{cause}"), part)
    }
}
