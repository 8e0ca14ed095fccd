//! EPANET's `.inp`: sections of nodes and of links, with comments after `;`. A link that starts
//! closed is an edge too, as controls open and close links while the network runs.

use crate::format::builder::Builder;
use crate::format::error::{Result, bail, fault};
use crate::format::foreign::begins;
use crate::format::text::Text;
use crate::format::words::words;
use crate::format::{Input, ReadOptions};

const NODES: [&str; 3] = ["[JUNCTIONS]", "[RESERVOIRS]", "[TANKS]"];
const LINKS: [&str; 3] = ["[PIPES]", "[PUMPS]", "[VALVES]"];
const COORDINATES: &str = "[COORDINATES]";

pub(in crate::format) fn resembles(head: &str) -> bool {
    let is_heading = |line: &str| {
        let mut headings = NODES.iter().chain(&LINKS).chain(&["[TITLE]", "[OPTIONS]"]);
        let line = without_comment(line).trim();
        headings.any(|heading| line.eq_ignore_ascii_case(heading))
    };
    head.contains('[') && head.lines().any(is_heading)
}

fn without_comment(line: &str) -> &str {
    line.split(';').next().unwrap_or(line)
}

pub(in crate::format) fn read(text: &mut Text, options: &ReadOptions) -> Result<Input> {
    let mut graph = Builder::new(options);
    let (mut section, mut has_links) = ("", false);
    while let Some((at, line)) = text.next_line()? {
        let mut words = words(without_comment(line), char::is_whitespace);
        match (words.next(), words.next().zip(words.next())) {
            (Some(heading), _) if begins(heading, "[END]") => break,
            (Some(heading), _) if begins(heading, "[CONDUITS]") => {
                let advice = "save its sections of links as a table, and use --columns 2,3";
                return Err(fault!(Unsupported, "SWMM is not read: {advice}").at(at));
            }
            (Some(heading), _) if heading.starts_with('[') => {
                let mut known = NODES.into_iter().chain(LINKS).chain([COORDINATES]);
                section = known.find(|known| begins(heading, known)).unwrap_or("");
                has_links |= LINKS.contains(&section);
            }
            (Some(id), Some((x, y))) if section == COORDINATES => graph.add_position(id, [x, y]),
            (Some(id), _) if NODES.contains(&section) => {
                graph.add_node(id).map_err(|f| f.at(at))?
            }
            (Some(_), ends) if LINKS.contains(&section) => {
                let cut = || fault!("expected a link and its two nodes: is the line cut short?");
                let added = ends.ok_or_else(cut).and_then(|(u, v)| graph.add_edge(u, v, at));
                added.map_err(|fault| fault.at(at))?;
            }
            _ => {}
        }
    }
    if !has_links {
        bail!("there is no [PIPES], [PUMPS] or [VALVES]: is it cut short?");
    }
    graph.finish()
}
