//! GEXF, Gephi's format. Nested nodes are flattened, and a dynamic graph has all its edges at once.

use super::declared::Declared;
use super::error::{Fault, Result};
use super::renaming::Renaming;
use super::text::Text;
use super::xml::{self, Step};
use super::{Input, ReadOptions};

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Input> {
    let (mut graph, mut renaming) = (Declared::new(options), Renaming::default());
    let (mut has_graph, mut directed, mut weighted, mut dynamic) = (false, false, false, false);
    xml::walk(text, &["meta", "attributes", "attvalues"], &mut |step| {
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
