//! Costs in JSON: a node's attribute, a job's `costs`, and a file of them.

use std::borrow::Cow;

use serde_json::value::RawValue;

use super::document::{Document, Fields};
use crate::format::builder::Builder;
use crate::format::costs::{CostOptions, Decimal, scale};
use crate::format::error::{Result, quoted};
use crate::format::{Input, ReadOptions};

/// Where Gephi, Cytoscape and the JSON Graph Format keep a node's attributes. The last counts.
const WRAPPERS: [&str; 4] = ["position", "metadata", "data", "attributes"];

type Pair<'a> = (Cow<'a, str>, Cow<'a, str>);

/// The label and the cost of each entry, if the text is an object or a list of pairs.
pub(in crate::format) fn cost_rows(text: &str) -> Option<Result<Vec<Vec<String>>>> {
    let mut marks = text.bytes().filter(|byte| !byte.is_ascii_whitespace());
    matches!((marks.next()?, marks.next()?), (b'{', b'"') | (b'[', b'[')).then(|| {
        Document::read(text, 1, |document| {
            let pairs = document.cost_pairs(document.text.trim(), None)?;
            Ok(pairs.into_iter().map(|(label, cost)| vec![label.into(), cost.into()]).collect())
        })
    })
}

impl<'a> Document<'a> {
    /// Adds the attributes that the options ask for, if the node has them.
    pub fn add_attributes(&self, id: &str, node: &'a RawValue, graph: &mut Builder) -> Result<()> {
        let ReadOptions { label_attribute, cost_attribute, coordinates, .. } = &graph.options;
        if label_attribute.is_none() && cost_attribute.is_none() && !coordinates {
            return Ok(());
        }
        let (own, mut all) = (self.fields(node)?, Fields::new());
        for &inner in WRAPPERS.iter().filter_map(|&wrapper| own.get(wrapper)) {
            all.extend(self.fields(inner)?);
        }
        all.extend(own);
        // Only a node's own `name` is a rival to its id.
        let is_asked = |key: &String| {
            [label_attribute, cost_attribute].iter().any(|one| one.as_ref() == Some(key))
        };
        all.retain(|key, _| is_asked(key) || !["name", "label"].contains(&&**key));
        for (key, value) in all {
            let text = if value.get() == "null" { "".into() } else { self.cost_text(value) };
            graph.add_attribute(id, &key, &text);
        }
        Ok(())
    }

    /// A job's `costs`. A plain list follows `vertices`, or with none, the numbers from 0.
    pub fn read_costs(
        &self,
        costs: &'a str,
        vertices: Option<&'a RawValue>,
        options: CostOptions,
        input: &mut Input,
    ) -> Result<()> {
        let pairs = self.cost_pairs(costs, vertices)?;
        let labels: Vec<_> = pairs.iter().map(|(label, _)| label).collect();
        let vertices = self.find(&labels, costs, input)?;
        let stated: Vec<_> =
            vertices.into_iter().zip(&pairs).map(|(v, pair)| (v, &*pair.1)).collect();
        scale(input, &stated, options).map_err(|fault| self.locate(fault, costs))
    }

    /// The field `name`, which is a number of 0 or more.
    pub fn decimal(&self, name: &str, value: &'a str) -> Result<Decimal> {
        value.parse().map_err(|why| self.fault(value, format!("{name}: {} {why}", quoted(value))))
    }

    fn cost_pairs(&self, costs: &'a str, vertices: Option<&'a RawValue>) -> Result<Vec<Pair<'a>>> {
        let pair = |(label, cost)| Ok((self.label(label)?, self.cost_text(cost)));
        if costs.starts_with('{') {
            return self.entries(costs)?.into_iter().map(pair).collect();
        }
        let items: Vec<&RawValue> = self.parse(costs)?;
        if items.iter().all(|item| item.get().starts_with('[')) {
            return items.into_iter().map(|item| pair(self.parse(item.get())?)).collect();
        }
        let listed = vertices.map(RawValue::get).filter(|list| list.starts_with('['));
        let listed: Option<Vec<&RawValue>> = listed.map(|list| self.parse(list)).transpose()?;
        if let Some(listed) = listed.as_ref().filter(|listed| listed.len() < items.len()) {
            let cause = format!("there are {} costs for {} vertices", items.len(), listed.len());
            return Err(self.fault(costs, cause));
        }
        let at_place = |(at, cost): (usize, &'a RawValue)| {
            let id = listed.as_ref().map(|listed| self.names(listed[at])).transpose()?;
            let id = id.and_then(|names| names.id).unwrap_or_else(|| at.to_string().into());
            Ok((id, self.cost_text(cost)))
        };
        items.into_iter().enumerate().map(at_place).collect()
    }

    /// A string without its quotes, and anything else as it was written.
    fn cost_text(&self, value: &'a RawValue) -> Cow<'a, str> {
        self.label(value).unwrap_or(value.get().into())
    }
}
