//! Node-link JSON, and jobs: the same object, with options of its own.
//!
//! Values stay raw slices of the text, so a label comes back as it was written and a fault knows
//! its line.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::time::Duration;

use serde::Deserialize;
use serde_json::value::RawValue;

use super::declared::Declared;
use super::error::{Fault, Result, quoted};
use super::number::{plain, whole};
use super::numbered::Numbered;

use super::{Input, ReadOptions, json_text};
use crate::graph::Vertex;

type Fields<'a> = BTreeMap<String, &'a RawValue>;
type Ends<'a> = [&'a RawValue; 2];

#[derive(Deserialize)]
struct Node<'a> {
    #[serde(borrow, alias = "Id")]
    id: Option<&'a RawValue>,
    #[serde(borrow)]
    name: Option<&'a RawValue>,
}

#[derive(Deserialize)]
struct Link<'a> {
    #[serde(borrow, alias = "Source")]
    source: Option<&'a RawValue>,
    #[serde(borrow, alias = "Target")]
    target: Option<&'a RawValue>,
    #[serde(borrow)]
    from: Option<&'a RawValue>,
    #[serde(borrow)]
    to: Option<&'a RawValue>,
    #[serde(borrow, alias = "Weight")]
    weight: Option<&'a RawValue>,
    #[serde(borrow)]
    value: Option<&'a RawValue>,
}

/// Reads the JSON in `text`, which begins on `first_line`. A job's own name goes to `name`, even
/// if the job is bad.
pub(super) fn read(
    text: &str,
    first_line: u64,
    name: &mut Option<String>,
    options: &ReadOptions,
) -> Result<Input> {
    let text = json_text::checked(text.trim_end(), first_line)?;
    let document = Document { text: &text, first_line };
    let mut fields: Fields<'_> = match text.trim_start().starts_with('[') {
        true => [("edges".into(), document.parse(document.text)?)].into(),
        false => document.parse(document.text)?,
    };
    fields.retain(|_, value| value.get() != "null");
    if let Some(own) = fields.remove("name").or_else(|| fields.remove("key")) {
        *name = Some(document.label(own)?.into_owned());
    }
    let mut input = document.read_graph(&mut fields, options)?;
    document.read_settings(&mut fields, &mut input)?;
    fields.retain(|key, _| !["graph", "multigraph"].contains(&key.as_str()));
    if !fields.is_empty() {
        let keys: Vec<_> = fields.keys().take(8).map(|key| quoted(key)).collect();
        input.notes.push(format!("unknown fields were ignored: {}", keys.join(", ")));
    }
    Ok(input)
}

struct Document<'a> {
    text: &'a str,
    first_line: u64,
}

impl<'a> Document<'a> {
    fn read_graph(&self, fields: &mut Fields<'a>, options: &ReadOptions) -> Result<Input> {
        let mut take = |one, other| fields.remove(one).or_else(|| fields.remove(other));
        let (nodes, links) = (take("nodes", "vertices"), take("edges", "links"));
        let links =
            links.ok_or_else(|| self.fault(self.text, "there are no \"edges\" or \"links\""))?;
        let links: Vec<&RawValue> = self.parse(links.get())?;
        let mut weighted = false;
        let edges = links.into_iter().map(|link| {
            let (ends, has_weight) = self.link_ends(link)?;
            weighted |= has_weight;
            Ok(ends)
        });
        let mut input = match nodes.map_or("[]", RawValue::get) {
            list if list.starts_with('[') => self.read_listed(list, edges, options)?,
            count => self.read_counted(count, edges, options)?,
        };
        let directed = fields.remove("directed").is_some_and(|value| value.get() == "true");
        input.note_ignored(directed, weighted);
        Ok(input)
    }

    fn read_listed(
        &self,
        nodes: &'a str,
        edges: impl Iterator<Item = Result<Ends<'a>>>,
        options: &ReadOptions,
    ) -> Result<Input> {
        let (mut graph, mut ids) = (Declared::new(options), Vec::new());
        for (index, node) in self.parse::<Vec<&RawValue>>(nodes)?.into_iter().enumerate() {
            let id = self.node_id(node)?.unwrap_or_else(|| index.to_string().into());
            graph.add_node(&id).map_err(|fault| self.locate(fault, node.get()))?;
            ids.push(id);
        }
        // D3, and NetworkX before version 2, give an end by its place in the list of nodes.
        let by_place = ids.iter().all(|id| plain(id).is_none());
        let label = |end: &'a RawValue| match plain(end.get()).and_then(|at| ids.get(at as usize)) {
            Some(id) if by_place => Ok(Cow::Borrowed(&**id)),
            _ => self.label(end),
        };
        for ends in edges {
            let [u, v] = ends?;
            let added = graph.add_edge(&label(u)?, &label(v)?, self.offset(u.get()) as u64);
            added.map_err(|fault| self.locate(fault, u.get()))?;
        }
        graph.finish(|offset| self.line_at(offset as usize))
    }

    fn read_counted(
        &self,
        count: &'a str,
        edges: impl Iterator<Item = Result<Ends<'a>>>,
        options: &ReadOptions,
    ) -> Result<Input> {
        let graph = Numbered::new(self.parse(count)?, options);
        let mut graph = graph.map_err(|fault| self.locate(fault, count))?.counting_from(0);
        for ends in edges {
            let [u, v] = ends?;
            let number = |end| whole(Some(&self.label(end)?), "a vertex number");
            let added = number(u).and_then(|u| graph.add(u, number(v)?));
            added.map_err(|fault| self.locate(fault, u.get()))?;
        }
        Ok(graph.finish())
    }

    fn node_id(&self, node: &'a RawValue) -> Result<Option<Cow<'a, str>>> {
        let id = match node.get().starts_with('{') {
            true => self.parse::<Node<'_>>(node.get()).map(|node| node.id.or(node.name))?,
            false => Some(node),
        };
        id.map(|id| self.label(id)).transpose()
    }

    /// The two ends, and whether there is a weight as well.
    fn link_ends(&self, link: &'a RawValue) -> Result<(Ends<'a>, bool)> {
        let text = link.get();
        let (u, v, weighted) = if text.starts_with('{') {
            let link: Link<'_> = self.parse(text)?;
            (
                link.source.or(link.from),
                link.target.or(link.to),
                link.weight.or(link.value).is_some(),
            )
        } else {
            let items: Vec<&RawValue> = self.parse(text).unwrap_or_default();
            let third = items.get(2).is_some_and(|third| third.get() != "{}");
            (items.first().copied(), items.get(1).copied().filter(|_| items.len() <= 3), third)
        };
        let expected = "expected an edge as [u, v] or {\"source\": u, \"target\": v}";
        u.zip(v).map(|(u, v)| ([u, v], weighted)).ok_or_else(|| self.fault(text, expected))
    }

    fn read_settings(&self, fields: &mut Fields<'a>, input: &mut Input) -> Result<()> {
        let mut take = |key| fields.remove(key).map(RawValue::get);
        if let Some(list) = take("protected") {
            for v in self.vertices(list, input)? {
                input.instance.protect(v).map_err(|error| self.fault(list, error))?;
            }
        }
        let start_cover = take("start_cover").map(|list| self.vertices(list, input)).transpose()?;
        let settings = &mut input.settings;
        settings.start_cover = start_cover;
        settings.budget = take("budget").map(|text| self.parse(text)).transpose()?;
        settings.seed = take("seed").map(|text| self.parse(text)).transpose()?;
        settings.max_slots = take("max_slots").map(|text| self.parse(text)).transpose()?;
        if let Some(text) = take("gap") {
            let gap = crate::Gap::from_percent(self.parse(text)?);
            settings.gap = Some(gap.map_err(|error| self.fault(text, error))?);
        }
        if let Some(text) = take("engine") {
            let engine = self.parse::<String>(text)?.parse();
            settings.engine = Some(engine.map_err(|error| self.fault(text, error))?);
        }
        if let Some(text) = take("time_limit") {
            let limit = Duration::try_from_secs_f64(self.parse(text)?);
            let expected = |_| self.fault(text, "time_limit must be 0 or more seconds");
            settings.time_limit = Some(limit.map_err(expected)?);
        }
        Ok(())
    }

    fn vertices(&self, list: &'a str, input: &Input) -> Result<Vec<Vertex>> {
        let items: Vec<&RawValue> = self.parse(list)?;
        let labels = items.into_iter().map(|item| self.label(item)).collect::<Result<Vec<_>>>()?;
        let found = input.labels.find(input.instance.graph().vertex_count(), &labels);
        let missing =
            |label| self.fault(list, format!("the vertex {} does not exist", quoted(label)));
        found.into_iter().zip(&labels).map(|(v, label)| v.ok_or_else(|| missing(label))).collect()
    }

    fn label(&self, value: &'a RawValue) -> Result<Cow<'a, str>> {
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

    fn parse<T: Deserialize<'a>>(&self, part: &'a str) -> Result<T> {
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

    fn offset(&self, part: &str) -> usize {
        part.as_ptr().addr() - self.text.as_ptr().addr()
    }

    fn line_at(&self, offset: usize) -> u64 {
        self.first_line + memchr::memchr_iter(b'\n', &self.text.as_bytes()[..offset]).count() as u64
    }

    fn locate(&self, fault: Fault, part: &str) -> Fault {
        fault.at(self.line_at(self.offset(part)))
    }

    fn fault(&self, part: &str, cause: impl ToString) -> Fault {
        self.locate(Fault::malformed(cause.to_string()), part)
    }
}
