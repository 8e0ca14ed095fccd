//! GraphML. A vertex's label is its `id`. Nested graphs are flattened, and no entity of a DTD is
//! ever expanded.

use std::borrow::Cow;

use quick_xml::events::{BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::declared::Declared;
use super::error::{Fault, Result, quoted};
use super::options::{MOST_BUFFERED_BYTES, allow_depth};
use super::text::Text;
use super::{Input, ReadOptions};

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Input> {
    let graph = Declared::new(options);
    let mut document = Document { graph, graphs: 0, directed: false, weighted: false };
    let mut reader = Reader::from_reader(std::io::Read::take(text, 0));
    let (mut buffer, mut depth) = (Vec::new(), 0);
    // The depth of the open `data` or `key` element, whose content is other programs' business.
    let mut foreign = None;
    loop {
        buffer.clear();
        reader.get_mut().set_limit(MOST_BUFFERED_BYTES as u64);
        let line = reader.get_ref().get_ref().line();
        let event = reader.read_event_into(&mut buffer);
        if reader.get_ref().limit() == 0 {
            return Err(Fault::limit("an element is past the limit of 1 GiB").at(line));
        }
        let event = event.map_err(|error| xml_fault(error).at(line))?;
        if let (Event::Start(element) | Event::Empty(element), None) = (&event, foreign) {
            document.open(element, depth, line).map_err(|fault| fault.at(line))?;
        }
        match event {
            Event::Start(element) => {
                if foreign.is_none() && ["data", "key"].contains(&element.local_name().as_ref()) {
                    foreign = Some(depth);
                }
                depth += 1;
                allow_depth(depth).map_err(|fault| fault.at(line))?;
            }
            Event::End(_) => {
                depth = depth.saturating_sub(1);
                foreign.take_if(|outer| *outer == depth);
            }
            Event::Eof if depth > 0 => {
                return Err(Fault::malformed("an element is not closed: is it cut short?").at(line));
            }
            Event::Eof if document.graphs == 0 => {
                return Err(Fault::malformed("there is no <graph> element"));
            }
            Event::Eof => break,
            _ => {}
        }
    }
    let mut input = document.graph.finish(|line| line)?;
    input.note_ignored(document.directed, document.weighted);
    Ok(input)
}

struct Document<'a> {
    graph: Declared<'a>,
    graphs: usize,
    directed: bool,
    weighted: bool,
}

impl Document<'_> {
    fn open(&mut self, element: &BytesStart<'_>, depth: usize, line: u64) -> Result<()> {
        let name = element.local_name();
        let has = |key, value: &str| -> Result<bool> {
            Ok(attribute(element, key)?.is_some_and(|found| found.eq_ignore_ascii_case(value)))
        };
        let required = |key| {
            let missing = || Fault::malformed(format!("<{}> has no {key}", name.as_ref()));
            attribute(element, key)?.ok_or_else(missing)
        };
        match name.as_ref() {
            "graphml" => {}
            other if depth == 0 => {
                let cause = format!("the root element is {}, not \"graphml\"", quoted(other));
                return Err(Fault::unsupported(cause));
            }
            "key" => self.weighted |= has("attr.name", "weight")?,
            "graph" => {
                self.directed |= has("edgedefault", "directed")?;
                self.graphs += usize::from(depth == 1);
                if self.graphs > 1 {
                    return Err(Fault::unsupported("a second <graph>: give each a file"));
                }
            }
            "node" => self.graph.add_node(&required("id")?)?,
            "edge" => {
                self.directed |= has("directed", "true")?;
                self.graph.add_edge(&required("source")?, &required("target")?, line)?;
            }
            "hyperedge" => return Err(Fault::unsupported("a hyperedge is not an edge")),
            _ => {}
        }
        Ok(())
    }
}

fn attribute<'e>(element: &'e BytesStart<'_>, key: &str) -> Result<Option<Cow<'e, str>>> {
    let found = element.try_get_attribute(key).map_err(|error| xml_fault(error.into()))?;
    found
        .map(|found| found.normalized_value(XmlVersion::Implicit1_0))
        .transpose()
        .map_err(xml_fault)
}

fn xml_fault(error: quick_xml::Error) -> Fault {
    match error {
        quick_xml::Error::Io(error) => Fault::from(&*error),
        quick_xml::Error::Syntax(error) => Fault::malformed(format!("{error}: is it cut short?")),
        other => Fault::malformed(other.to_string()),
    }
}
