//! GraphML. A vertex's label is its `id`. Nested graphs are flattened.

use super::declared::Declared;
use super::error::{Fault, Result};
use super::text::Text;
use super::xml::{self, Step};
use super::{Input, ReadOptions};

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Input> {
    let mut graph = Declared::new(options);
    let (mut graphs, mut directed, mut weighted) = (0, false, false);
    xml::walk(text, &["data", "key"], &mut |step| {
        let Step::Open(element) = step else { return Ok(()) };
        element.require_root("graphml")?;
        match element.name {
            "key" => weighted |= element.has("attr.name", "weight")?,
            "graph" => {
                directed |= element.has("edgedefault", "directed")?;
                graphs += usize::from(element.depth == 1);
                if graphs > 1 {
                    return Err(Fault::unsupported("a second <graph>: give each a file"));
                }
            }
            "node" => graph.add_node(&element.require("id")?)?,
            "edge" => {
                directed |= element.has("directed", "true")?;
                let [u, v] = [element.require("source")?, element.require("target")?];
                graph.add_edge(&u, &v, element.line)?;
            }
            "hyperedge" => return Err(Fault::unsupported("a hyperedge is not an edge")),
            _ => {}
        }
        Ok(())
    })?;
    if graphs == 0 {
        return Err(Fault::malformed("there is no <graph> element"));
    }
    let mut input = graph.finish(|line| line)?;
    input.note_ignored(directed, weighted);
    Ok(input)
}
