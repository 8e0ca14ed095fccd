//! GraphML and GEXF declare each attribute once, with a key that its values refer to.

use rustc_hash::FxHashMap;

use super::{Element, Step};
use crate::format::builder::Builder;
use crate::format::error::Result;
use crate::format::options::{MOST_SHARED_COST_BYTES, allow_length};

/// Follows the attributes of nodes that are wanted.
#[derive(Default)]
pub(super) struct Keys {
    /// The name for each key. NetworkX declares a key for each type that a name's values have.
    names: FxHashMap<String, String>,
    /// Whether GEXF's open `<attributes>` are those of nodes.
    are_of_nodes: bool,
    declares_cost: bool,
    default_cost: Option<String>,
    open_nodes: Vec<Node>,
    /// The attribute of the open `<data>` or `<default>`, and its text so far.
    open_value: Option<(String, String)>,
}

struct Node {
    id: String,
    depth: usize,
    has_cost: bool,
}

impl Keys {
    pub fn take(&mut self, step: &Step<'_>, graph: &mut Builder) -> Result<()> {
        match *step {
            Step::Open(ref element) => self.open(element, graph)?,
            Step::Text(text) if let Some((_, value)) = &mut self.open_value => value.push_str(text),
            Step::Close("default") if let Some((_, cost)) = self.open_value.take() => {
                let cost = allow_length("a cost", cost.trim(), MOST_SHARED_COST_BYTES)?;
                self.default_cost = Some(cost.into());
            }
            Step::Close("data" | "attvalue") => {
                let (value, node) = (self.open_value.take(), self.open_nodes.last_mut());
                let Some(((name, value), node)) = value.zip(node) else { return Ok(()) };
                graph.add_attribute(&node.id, &name, &value);
                node.has_cost |= graph.options.is_cost(&name);
            }
            Step::Close("node") => {
                let node = self.open_nodes.pop().filter(|node| !node.has_cost);
                if let Some((node, cost)) = node.zip(self.default_cost.as_ref()) {
                    graph.add_cost(&node.id, cost);
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn open(&mut self, element: &Element<'_>, graph: &mut Builder) -> Result<()> {
        match element.name {
            "attributes" => self.are_of_nodes = element.has("class", "node")?,
            "key" | "attribute" => {
                let is_of_nodes = match element.name {
                    "key" => element.get("for")?.is_none_or(|of| of == "node" || of == "all"),
                    _ => self.are_of_nodes,
                };
                let key = element.require("id")?;
                let name = element.get("attr.name")?.or(element.get("title")?);
                // The key reaches an attribute that is called `id`.
                let is_asked = graph.options.label_attribute.as_deref() == Some(&key);
                let name = name.filter(|_| !is_asked).unwrap_or_else(|| key.clone());
                self.declares_cost = is_of_nodes && graph.options.is_cost(&name);
                if is_of_nodes && graph.wants(&name) {
                    self.names.insert(key.into(), name.into());
                }
            }
            _ if self.names.is_empty() && !graph.options.coordinates => {}
            "default" => self.open_value = self.declares_cost.then(Default::default),
            "node" => {
                let id = element.require("id")?.into();
                self.open_nodes.push(Node { id, depth: element.depth, has_cost: false });
            }
            "data" if self.is_below_node(element, 1) => {
                let name = element.get("key")?.and_then(|key| self.names.get(&*key));
                self.open_value = name.map(|name| (name.clone(), String::new()));
            }
            "attvalue" if self.is_below_node(element, 2) => {
                // GEXF 1.0 has `id` for `for`.
                let key = element.get("for")?.or(element.get("id")?);
                if let Some(name) = key.and_then(|key| self.names.get(&*key)) {
                    self.open_value = Some((name.clone(), element.require("value")?.into()));
                }
            }
            "position" if let Some(node) = self.open_nodes.last() => {
                let [x, y] = [element.get("x")?, element.get("y")?];
                graph.add_position(&node.id, x.into_iter().chain(y));
            }
            _ => {}
        }
        Ok(())
    }

    fn is_below_node(&self, element: &Element<'_>, levels: usize) -> bool {
        self.open_nodes.last().is_some_and(|node| node.depth + levels == element.depth)
    }
}
