//! TNTP, the road networks of traffic research: lines of `<KEY> value`, comments after `~`, and a
//! link on each line, which begins with its two nodes.

use crate::format::builder::Builder;
use crate::format::error::{Fault, Result, bail};
use crate::format::foreign::begins;
use crate::format::number::whole;
use crate::format::text::Text;
use crate::format::words::words;
use crate::format::{Input, ReadOptions};

pub(in crate::format) fn resembles(head: &str) -> bool {
    head.lines().any(|line| begins(line.trim_start(), "<NUMBER OF "))
}

pub(in crate::format) fn read(text: &mut Text, options: &ReadOptions) -> Result<Input> {
    let (mut stated_nodes, mut stated_links, mut graph) = (None, None, Builder::new(options));
    let is_gap = |c: char| c.is_whitespace() || c == ';';
    text.for_each_line(|_, line| {
        let line = line.trim();
        let mut cells = words(line.split('~').next().unwrap_or(line), is_gap);
        let first = cells.next();
        let is_any = |names: &[&str]| names.iter().any(|name| begins(first.unwrap_or(""), name));
        if let Some((key, value)) = line.strip_prefix('<').and_then(|line| line.split_once('>')) {
            let count = words(value, is_gap).next().and_then(|count| count.parse().ok());
            match &*key.to_ascii_uppercase() {
                "NUMBER OF NODES" => stated_nodes = count,
                "NUMBER OF LINKS" => stated_links = count,
                _ => {}
            }
        } else if is_any(&["origin", "node"]) {
            bail!(
                Unsupported,
                "this file of TNTP has trips or nodes: the links are in NAME_net.tntp"
            );
        } else if first.is_some()
            && !(graph.edges().is_empty() && is_any(&["init", "from", "tail"]))
        {
            let (u, v) = (whole(first, "a node")?, whole(cells.next(), "a second node")?);
            graph.add_labels(&u.to_string(), &v.to_string())?;
        }
        Ok(())
    })?;
    let found = graph.edges().len() as u64;
    if let Some(stated) = stated_links.filter(|&stated| stated != found && !options.ignore_counts) {
        return Err(Fault::counts("links", stated, found));
    }
    // Some networks number their nodes with gaps, and then only the links tell which there are.
    let fits =
        |&count: &u64| graph.edges().iter().all(|&(u, v)| u.min(v) > 0 && count >= u.max(v).into());
    stated_nodes.filter(fits).map_or(Ok(()), |count| graph.set_count(count, Some(1)))?;
    (graph.directed, graph.weighted) = (true, true);
    graph.finish()
}
