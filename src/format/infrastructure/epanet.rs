//! EPANET's `.inp`: sections of nodes and of links, with comments after `;`. A link that starts
//! closed is an edge too, as controls open and close links while the network runs.

use crate::format::declared::Declared;
use crate::format::error::{Fault, Result, bail};
use crate::format::foreign::begins;
use crate::format::text::Text;
use crate::format::words::words;
use crate::format::{Input, ReadOptions};

const NODES: [&str; 3] = ["[JUNCTIONS]", "[RESERVOIRS]", "[TANKS]"];
const LINKS: [&str; 3] = ["[PIPES]", "[PUMPS]", "[VALVES]"];

pub(in crate::format) fn resembles(head: &str) -> bool {
    let is_heading = |line: &str| {
        let mut headings = NODES.iter().chain(&LINKS).chain(&["[TITLE]", "[OPTIONS]"]);
        let line = without_comment(line).trim();
        headings.any(|heading| line.eq_ignore_ascii_case(heading))
    };
    head.lines().any(is_heading)
}

fn without_comment(line: &str) -> &str {
    line.split(';').next().unwrap_or(line)
}

pub(in crate::format) fn read(text: &mut Text, options: &ReadOptions) -> Result<Input> {
    let mut graph = Declared::new(options);
    let (mut in_nodes, mut in_links, mut has_links) = (false, false, false);
    let mut in_coordinates = false;
    while let Some((at, line)) = text.next_line()? {
        let mut words = words(without_comment(line), char::is_whitespace);
        match (words.next(), words.next().zip(words.next())) {
            (Some(heading), _) if begins(heading, "[END]") => break,
            (Some(heading), _) if begins(heading, "[CONDUITS]") => Err(Fault::unsupported(
                "SWMM is not read: save its sections of links as a table, and use --columns 2,3",
            )),
            (Some(heading), _) if heading.starts_with('[') => {
                in_nodes = NODES.iter().any(|known| begins(heading, known));
                in_links = LINKS.iter().any(|known| begins(heading, known));
                in_coordinates = begins(heading, "[COORDINATES]");
                has_links |= in_links;
                Ok(())
            }
            (Some(id), _) if in_nodes => graph.add_node(id),
            (Some(id), Some((x, y))) if in_coordinates => {
                graph.attributes.add_coordinate(id, "x", x);
                graph.attributes.add_coordinate(id, "y", y);
                Ok(())
            }
            (Some(_), Some((u, v))) if in_links => graph.add_edge(u, v, at),
            (Some(_), None) if in_links => {
                Err(Fault::malformed("expected a link and its two nodes: is the line cut short?"))
            }
            _ => Ok(()),
        }
        .map_err(|fault| fault.at(at))?;
    }
    if !has_links {
        bail!("there is no [PIPES], [PUMPS] or [VALVES]: is it cut short?");
    }
    graph.finish(None)
}
