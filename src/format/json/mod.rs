//! JSON graphs, and jobs: the same object, with options of its own.

mod adjacency;
mod costs;
mod document;
mod geo;
mod node_link;
mod text;

use std::time::Duration;

pub(super) use costs::cost_rows;
use document::{Document, Fields};
pub(super) use geo::is_feature;
use serde_json::value::RawValue;

use super::builder::Builder;
use super::costs::CostOptions;
use super::error::{Result, quoted};
use super::{Input, ReadOptions, foreign};
use crate::graph::Vertex;

/// What NetworkX, Gephi and Cytoscape write beside the graph.
const DESCRIPTIONS: [&str; 8] = [
    "graph",
    "multigraph",
    "attributes",
    "data",
    "format_version",
    "generated_by",
    "target_cytoscapejs_version",
    "metadata",
];

/// Reads the JSON in `text`, which begins on `first_line`. A job's own name goes to `name`, even
/// if the job is bad.
pub(super) fn read(
    text: &str,
    first_line: u64,
    name: &mut Option<String>,
    options: &ReadOptions,
) -> Result<Input> {
    Document::read(text, first_line, |document| read_job(document, name, options))
}

pub(super) fn read_geojson(text: &str, first_line: u64, options: &ReadOptions) -> Result<Input> {
    Document::read(text, first_line, |document| document.read_geojson(options))
}

fn read_job(
    document: &Document<'_>,
    name: &mut Option<String>,
    options: &ReadOptions,
) -> Result<Input> {
    if document.text.trim_start().starts_with('[') {
        return document.read_bare_list(Builder::new(options));
    }
    let mut fields: Fields<'_> = document.parse(document.text)?;
    if geo::has_geojson_type(&fields) {
        return document.read_geojson(options);
    }
    foreign::refuse_json(|key| fields.get(key).map(|value| value.get()))?;
    if document.is_map(&fields)? {
        return document.read_map(&fields, Builder::new(options));
    }
    fields.retain(|_, value| value.get() != "null");
    if let Some(own) = fields.remove("name").or_else(|| fields.remove("key")) {
        *name = Some(document.label(own)?.into_owned());
    }
    let vertices = fields.get("nodes").or(fields.get("vertices")).copied();
    let mut graph = Builder::new(options);
    if let Some(length) = fields.remove("path_vertices") {
        graph.options.path_vertices = document.parse(length.get())?;
        // Alone, "directed" only describes the graph, as NetworkX writes it. Beside a length it asks.
        graph.options.directed |= fields.get("directed").is_some_and(|own| own.get() == "true");
    }
    graph.options.cost_attribute.take_if(|_| fields.contains_key("costs"));
    let mut input = document.read_graph(&mut fields, graph)?;
    if let Some(costs) = fields.remove("costs") {
        let own =
            fields.remove("default_cost").map(|own| document.decimal("default_cost", own.get()));
        let default = own.transpose()?.or(options.default_cost);
        let options = CostOptions { default, ..options.into() };
        document.read_costs(costs.get(), vertices, options, &mut input)?;
    }
    document.read_settings(&mut fields, &mut input)?;
    fields.retain(|key, _| !DESCRIPTIONS.contains(&key.as_str()));
    if !fields.is_empty() {
        let keys: Vec<_> = fields.keys().take(8).map(|key| quoted(key)).collect();
        input.notes.push(format!("unknown fields were ignored: {}", keys.join(", ")));
    }
    Ok(input)
}

impl<'a> Document<'a> {
    fn read_settings(&self, fields: &mut Fields<'a>, input: &mut Input) -> Result<()> {
        let mut take = |key| fields.remove(key).map(RawValue::get);
        if let Some(list) = take("protected") {
            for v in self.vertices(list, input)? {
                input.instance.protect(v).map_err(|error| self.fault(list, error))?;
            }
        }
        if let Some(list) = take("required") {
            for v in self.vertices(list, input)? {
                let required = input.instance.require(v);
                required.map_err(|error| self.fault(list, error.with_labels(&input.labels)))?;
            }
        }
        let preferred = take("preferred").map(|list| self.vertices(list, input)).transpose()?;
        let start_cover = take("start_cover").map(|list| self.vertices(list, input)).transpose()?;
        let settings = &mut input.settings;
        (settings.start_cover, settings.preferred) = (start_cover, preferred);
        settings.budget = take("budget").map(|text| self.decimal("budget", text)).transpose()?;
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

    fn vertices(&self, list: &'a str, input: &mut Input) -> Result<Vec<Vertex>> {
        let items: Vec<&RawValue> = self.parse(list)?;
        let labels = items.into_iter().map(|item| self.label(item)).collect::<Result<Vec<_>>>()?;
        self.find(&labels, list, input)
    }

    /// The vertices of the labels that `list` gives.
    fn find(
        &self,
        labels: &[impl AsRef<str>],
        list: &str,
        input: &mut Input,
    ) -> Result<Vec<Vertex>> {
        input.try_include(labels)?;
        let found = input.labels.find(input.instance.graph().vertex_count(), labels);
        let missing =
            |label| self.fault(list, format!("the vertex {} does not exist", quoted(label)));
        let labels = labels.iter().map(AsRef::as_ref);
        labels.zip(found).map(|(label, v)| v.ok_or_else(|| missing(label))).collect()
    }
}
