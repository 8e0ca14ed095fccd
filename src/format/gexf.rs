//! GEXF, Gephi's format. Nested nodes are flattened, and a dynamic graph has all its edges at once.

use super::costs::Attribute;
use super::declared::Declared;
use super::error::{Fault, Result};
use super::renaming::Renaming;
use super::text::Text;
use super::xml::{self, Element, Step};
use super::{Input, ReadOptions};

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Input> {
    let (mut graph, mut renaming) = (Declared::new(options), Renaming::default());
    let (mut has_graph, mut directed, mut weighted, mut dynamic) = (false, false, false, false);
    let mut costs = options.cost_attribute.as_deref().map(Costs::new);
    xml::walk(text, &["meta"], &mut |step| {
        if let Some(costs) = &mut costs {
            costs.take(&step, &mut graph.costs)?;
        }
        let Step::Open(element) = step else { return Ok(()) };
        element.require_root("gexf")?;
        match element.name {
            "graph" if std::mem::replace(&mut has_graph, true) => {
                return Err(Fault::unsupported("a second <graph>: give each a file"));
            }
            "graph" => {
                directed = element.has("defaultedgetype", "directed")?;
                dynamic = element.has("mode", "dynamic")?;
            }
            "node" => {
                let id = element.require("id")?;
                graph.add_node(&id)?;
                renaming.add(&id, element.get("label")?.as_deref());
            }
            "edge" => {
                directed |= element.has("type", "directed")?;
                weighted |= element.get("weight")?.is_some();
                let [u, v] = [element.require("source")?, element.require("target")?];
                graph.add_edge(&u, &v, element.line)?;
            }
            _ => {}
        }
        Ok(())
    })?;
    if !has_graph {
        return Err(Fault::malformed("there is no <graph> element"));
    }
    let mut input = renaming.apply(graph.finish(|line| line)?, options)?;
    input.note_ignored(directed, weighted);
    input.notes.extend(dynamic.then(|| "the times at which edges exist were ignored".into()));
    Ok(input)
}

/// Follows the `<attribute>` of nodes that has one title, and the `<attvalue>`s that refer to it.
#[derive(Default)]
struct Costs<'a> {
    title: &'a str,
    id: Option<String>,
    are_of_nodes: bool,
    is_in_attribute: bool,
    default: String,
    /// The open nodes, each with its depth and whether it has had a cost.
    nodes: Vec<(String, usize, bool)>,
    is_in_default: bool,
}

impl<'a> Costs<'a> {
    fn new(title: &'a str) -> Self {
        Self { title, ..Self::default() }
    }

    fn take(&mut self, step: &Step<'_>, found: &mut Attribute) -> Result<()> {
        match *step {
            Step::Open(ref element) => self.open(element, found)?,
            Step::Text(text) if self.is_in_default => self.default.push_str(text),
            Step::Close("node") => {
                if let Some((id, _, false)) = self.nodes.pop().filter(|_| self.id.is_some()) {
                    found.add(&id, &self.default);
                }
            }
            Step::Close(_) => self.is_in_default = false,
            Step::Text(_) => {}
        }
        Ok(())
    }

    fn open(&mut self, element: &Element<'_>, found: &mut Attribute) -> Result<()> {
        match element.name {
            "attributes" => self.are_of_nodes = element.has("class", "node")?,
            "attribute" => {
                let id = element.require("id")?;
                self.is_in_attribute = self.are_of_nodes
                    && element.get("title")?.as_ref().unwrap_or(&id) == self.title;
                if self.is_in_attribute {
                    self.id = Some(id.into());
                }
            }
            "default" => self.is_in_default = self.is_in_attribute,
            "node" => self.nodes.push((element.require("id")?.into(), element.depth, false)),
            "attvalue" => {
                // GEXF 1.0 has `id` for `for`.
                let key = element.get("for")?.or(element.get("id")?);
                let node = self.nodes.last_mut().filter(|node| node.1 + 2 == element.depth);
                if let Some((id, _, has_cost)) = node
                    && key.is_some_and(|key| Some(&*key) == self.id.as_deref())
                {
                    found.add(id, &element.require("value")?);
                    *has_cost = true;
                }
            }
            _ => {}
        }
        Ok(())
    }
}
