//! GraphML, and Gephi's GEXF, which have the same `<graph>`, `<node>` and `<edge>`. Nested graphs
//! are flattened, and a dynamic graph has all its edges at once.

use super::keys::Keys;
use super::{Element, Step, walk};
use crate::format::builder::Builder;
use crate::format::error::{Result, bail, quoted};
use crate::format::text::Text;
use crate::format::{Format, Input, ReadOptions, foreign};

pub(in crate::format) fn read(
    text: &mut Text,
    format: Format,
    options: &ReadOptions,
) -> Result<Input> {
    let is_gexf = format == Format::Gexf;
    let root = if is_gexf { "gexf" } else { "graphml" };
    let (mut graph, mut keys) = (Builder::new(options), Keys::default());
    let (mut has_graph, mut dynamic) = (false, false);
    // For each graph that is open, whether its edges are directed unless they say otherwise.
    let mut defaults = Vec::new();
    walk(text, &["data", "default", "desc", "meta"], &mut |step| {
        keys.take(&step, &mut graph)?;
        if let Step::Close("graph") = step {
            defaults.pop();
        }
        let Step::Open(element) = step else { return Ok(()) };
        match element.name {
            other if element.depth == 0 && other != root => {
                foreign::refuse_root(other)?;
                bail!(Unsupported, "the root element is {}, not \"{root}\"", quoted(other));
            }
            "key" => {
                let is_cost = options.is_cost("weight") && element.has("for", "node")?;
                graph.weighted |= !is_cost && element.has("attr.name", "weight")?;
            }
            "graph" => {
                if element.depth == 1 && std::mem::replace(&mut has_graph, true) {
                    bail!(Unsupported, "a second <graph>: give each a file");
                }
                let default = if is_gexf { "defaultedgetype" } else { "edgedefault" };
                let outer = defaults.last().copied().unwrap_or(false);
                defaults.push(says_directed(&element, default)?.unwrap_or(outer));
                dynamic |= element.has("mode", "dynamic")?;
            }
            "node" => {
                let id = element.require("id")?;
                graph.add_node(&id)?;
                if is_gexf && let Some(label) = element.get("label")? {
                    graph.add_own_label(&id, &label);
                }
            }
            "edge" => {
                let own = says_directed(&element, if is_gexf { "type" } else { "directed" })?;
                graph.set_direction(own.or(defaults.last().copied()).unwrap_or(false));
                graph.weighted |= is_gexf && element.get("weight")?.is_some();
                let [u, v] = [element.require("source")?, element.require("target")?];
                graph.add_edge(&u, &v, element.line)?;
            }
            "hyperedge" => bail!(Unsupported, "a hyperedge is not an edge"),
            _ => {}
        }
        Ok(())
    })?;
    if !has_graph {
        bail!("there is no <graph> element");
    }
    graph.notes.extend(dynamic.then(|| "the times at which edges exist were ignored".into()));
    graph.igraph_prefix = (!is_gexf).then_some("n");
    graph.finish()
}

fn says_directed(element: &Element<'_>, attribute: &str) -> Result<Option<bool>> {
    let is_yes =
        |value: &str| ["directed", "true", "1"].iter().any(|yes| value.eq_ignore_ascii_case(yes));
    Ok(element.get(attribute)?.map(|value| is_yes(&value)))
}
