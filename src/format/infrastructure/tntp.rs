//! TNTP, the road networks of traffic research: lines of `<KEY> value`, comments after `~`, and a
//! link on each line, which begins with its two nodes.

use crate::format::error::{Fault, Result};
use crate::format::foreign::begins;
use crate::format::labelled::Labelled;
use crate::format::number::whole;
use crate::format::numbered::Numbered;
use crate::format::text::Text;
use crate::format::words::words;
use crate::format::{Input, ReadOptions};

pub(in crate::format) fn resembles(head: &str) -> bool {
    head.lines().any(|line| begins(line.trim_start(), "<NUMBER OF "))
}

#[derive(Default)]
struct Network {
    stated_nodes: Option<u64>,
    stated_links: Option<u64>,
    links: Vec<(u64, u64)>,
}

pub(in crate::format) fn read(text: &mut Text, options: &ReadOptions) -> Result<Input> {
    let mut network = Network::default();
    while let Some((at, line)) = text.next_line()? {
        network.take(line.trim(), options).map_err(|fault| fault.at(at))?;
    }
    let Network { stated_nodes, stated_links, links } = network;
    let found = links.len() as u64;
    if let Some(stated) = stated_links.filter(|&stated| stated != found && !options.ignore_counts) {
        return Err(Fault::counts("links", stated, found));
    }
    // Some networks number their nodes with gaps, and then only the links tell which there are.
    let fits = |count: &u64| links.iter().all(|&(u, v)| u.min(v) > 0 && u.max(v) <= *count);
    let mut input = if let Some(count) = stated_nodes.filter(fits) {
        let mut graph = Numbered::new(count, options)?;
        links.into_iter().try_for_each(|(u, v)| graph.add(u, v))?;
        graph.finish()
    } else {
        let mut graph = Labelled::new(options);
        links.iter().try_for_each(|(u, v)| graph.add_labels(&u.to_string(), &v.to_string()))?;
        graph.finish()?
    };
    input.note_ignored(true, true);
    Ok(input)
}

impl Network {
    fn take(&mut self, line: &str, options: &ReadOptions) -> Result<()> {
        let is_gap = |c: char| c.is_whitespace() || c == ';';
        if let Some((key, value)) = line.strip_prefix('<').and_then(|line| line.split_once('>')) {
            let count = words(value, is_gap).next().and_then(|count| count.parse().ok());
            match &*key.to_ascii_uppercase() {
                "NUMBER OF NODES" => self.stated_nodes = count,
                "NUMBER OF LINKS" => self.stated_links = count,
                _ => {}
            }
            return Ok(());
        }
        let mut words = words(line.split('~').next().unwrap_or(line), is_gap);
        let Some(first) = words.next() else { return Ok(()) };
        let is_any = |names: &[&str]| names.iter().any(|name| begins(first, name));
        if is_any(&["origin", "node"]) {
            let cause = "this file of TNTP has trips or nodes: the links are in NAME_net.tntp";
            return Err(Fault::unsupported(cause));
        }
        if !(self.links.is_empty() && is_any(&["init", "from", "tail"])) {
            options.allow_edges(self.links.len() as u64 + 1)?;
            self.links.push((whole(Some(first), "a node")?, whole(words.next(), "a second node")?));
        }
        Ok(())
    }
}
