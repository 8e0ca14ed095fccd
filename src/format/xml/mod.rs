//! Walks an XML document as it streams by. No entity of a DTD is ever expanded.

mod graph;
mod keys;

use std::borrow::Cow;
use std::io::Read;

pub(super) use graph::read;
use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::error::{Fault, Result, fault};
use super::options::{MOST_BUFFERED_BYTES, allow_depth};
use super::text::Text;

pub(super) enum Step<'a> {
    Open(Element<'a>),
    Text(&'a str),
    /// The name of the element that ends, without its namespace.
    Close(&'a str),
}

pub(super) struct Element<'a> {
    start: &'a BytesStart<'a>,
    /// Without its namespace.
    pub name: &'a str,
    /// 0 for the root.
    pub depth: usize,
    pub line: u64,
}

impl<'a> Element<'a> {
    /// An attribute, in whichever namespace.
    pub fn get(&self, key: &str) -> Result<Option<Cow<'a, str>>> {
        for attribute in self.start.attributes().with_checks(false) {
            let attribute = attribute.map_err(|error| xml_fault(error.into()))?;
            if attribute.key.local_name().as_ref() == key {
                let value = attribute.normalized_value(XmlVersion::Implicit1_0);
                return value.map(Some).map_err(xml_fault);
            }
        }
        Ok(None)
    }

    pub fn require(&self, key: &str) -> Result<Cow<'a, str>> {
        self.get(key)?.ok_or_else(|| fault!("<{}> has no {key}", self.name))
    }

    pub fn has(&self, key: &str, value: &str) -> Result<bool> {
        Ok(self.get(key)?.is_some_and(|found| found.eq_ignore_ascii_case(value)))
    }
}

/// Shows `visit` each step, but no element from within those named in `opaque`.
pub(super) fn walk(
    text: &mut Text,
    opaque: &[&str],
    visit: &mut dyn FnMut(Step<'_>) -> Result<()>,
) -> Result<()> {
    let mut reader = Reader::from_reader(text.take(0));
    reader.config_mut().expand_empty_elements = true;
    let (mut buffer, mut depth, mut opaque_depth, mut line) = (Vec::new(), 0, None, 1);
    loop {
        buffer.clear();
        reader.get_mut().set_limit(MOST_BUFFERED_BYTES as u64);
        let last_line = std::mem::replace(&mut line, reader.get_ref().get_ref().line());
        let event = reader.read_event_into(&mut buffer);
        if reader.get_ref().limit() == 0 {
            return Err(fault!(Limit, "an element is past the limit of 1 GiB").at(line));
        }
        let is_shown = opaque_depth.is_none();
        let shows_text = opaque_depth.is_none_or(|outer| outer + 1 == depth);
        match event.map_err(|error| xml_fault(error).at(line))? {
            Event::Start(start) => {
                let name = start.local_name();
                let element = Element { start: &start, name: name.as_ref(), depth, line };
                if is_shown && opaque.contains(&element.name) {
                    opaque_depth = Some(depth);
                }
                depth += 1;
                if is_shown { visit(Step::Open(element)) } else { Ok(()) }.and(allow_depth(depth))
            }
            Event::End(end) => {
                depth = depth.saturating_sub(1);
                opaque_depth.take_if(|outer| *outer == depth);
                let name = end.local_name();
                if opaque_depth.is_none() { visit(Step::Close(name.as_ref())) } else { Ok(()) }
            }
            Event::Text(text) if shows_text => visit(Step::Text(&text)),
            Event::CData(text) if shows_text => visit(Step::Text(&text)),
            Event::GeneralRef(name) if shows_text => {
                let reference = format!("&{};", &*name);
                let character = quick_xml::escape::unescape(&reference);
                visit(Step::Text(character.as_deref().unwrap_or(&reference)))
            }
            Event::Eof if depth > 0 => {
                Err(fault!("an element is not closed: is it cut short?").at(last_line))
            }
            Event::Eof => return Ok(()),
            _ => Ok(()),
        }
        .map_err(|fault| fault.at(line))?;
    }
}

fn xml_fault(error: quick_xml::Error) -> Fault {
    match error {
        quick_xml::Error::Io(error) if let Some(fault) = Fault::within(&error) => fault,
        quick_xml::Error::Syntax(error) => fault!("{error}: is it cut short?"),
        other => fault!("{other}"),
    }
}
