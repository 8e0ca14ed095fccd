//! GML: nested lists of keys and values.

use super::builder::Builder;
use super::error::{Result, bail, fault, quoted};
use super::options::{allow_depth, allow_length};
use super::text::Text;
use super::{Input, ReadOptions};

/// Strings may hold images and the like, but one this long was never closed.
const MOST_STRING_BYTES: usize = 16 << 20;

/// Whether the text opens a list called `graph`, after at most a few keys such as `Creator`.
pub(super) fn resembles(head: &str) -> bool {
    let mut lines = head.lines().map(str::trim).filter(|line| !line.starts_with('#')).take(16);
    let after = lines.find_map(|line| line.strip_prefix("graph")).map(str::trim_start);
    let next = after.and_then(|rest| if rest.is_empty() { lines.next() } else { Some(rest) });
    next.is_some_and(|rest| rest.starts_with('['))
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Input> {
    let mut parser = Parser { graph: Builder::new(options), ..Parser::default() };
    parser.graph.igraph_prefix = Some("");
    // A string that goes on in the next line, and the line where it began.
    let mut open: Option<(u64, String)> = None;
    text.for_each_line(|at, mut line| {
        if let Some((start, string)) = &mut open {
            let (inside, after) = line.split_once('"').unzip();
            string.extend(["\n", inside.unwrap_or(line)]);
            allow_length("a string", string, MOST_STRING_BYTES)
                .map_err(|fault| fault.at(*start))?;
            let Some(after) = after else { return Ok(()) };
            parser.take(Token::Value(string), at)?;
            line = after;
        }
        parser.take_line(line, at).map(|rest| open = rest.map(|start| (at, start.to_owned())))
    })?;
    if open.is_some() || !parser.lists.is_empty() || !parser.key.is_empty() {
        let line = open.map_or(text.line() - 1, |(start, _)| start);
        return Err(fault!("a list or a string is not closed: is it cut short?").at(line));
    }
    if !parser.has_graph {
        bail!("there is no \"graph [\"");
    }
    parser.graph.finish()
}

#[derive(Clone, Copy)]
enum Token<'a> {
    Open,
    Close,
    Word(&'a str),
    Value(&'a str),
}

#[derive(Clone, Copy, PartialEq)]
enum List {
    Graph,
    Node,
    Edge,
    Other,
}

#[derive(Default)]
struct Parser {
    graph: Builder,
    lists: Vec<List>,
    /// The key that waits for its value.
    key: String,
    /// The open node's id and label, or the open edge's source and target.
    fields: [Option<String>; 2],
    /// The open node's attributes that are wanted, as its id may come after them.
    attributes: Vec<(String, String)>,
    has_graph: bool,
    /// Whether the graph says that it is directed, and whether the open edge does.
    says_directed: [Option<bool>; 2],
}

impl Parser {
    /// Returns the start of a string that the line leaves open.
    fn take_line<'l>(&mut self, mut line: &'l str, at: u64) -> Result<Option<&'l str>> {
        loop {
            line = line.trim_start();
            let (token, rest) = match line.bytes().next() {
                None | Some(b'#') => return Ok(None),
                Some(b'[') => (Token::Open, &line[1..]),
                Some(b']') => (Token::Close, &line[1..]),
                Some(b'"') => match line[1..].split_once('"') {
                    Some((string, rest)) => (Token::Value(string), rest),
                    None => return Ok(Some(&line[1..])),
                },
                Some(_) => {
                    let end = line.find(|c: char| c.is_whitespace() || "[]\"".contains(c));
                    let (word, rest) = line.split_at(end.unwrap_or(line.len()));
                    (Token::Word(word), rest)
                }
            };
            self.take(token, at)?;
            line = rest;
        }
    }

    fn take(&mut self, token: Token<'_>, at: u64) -> Result<()> {
        let begins_key = |c: char| c.is_alphabetic() || c == '_';
        match (token, self.key.is_empty()) {
            (Token::Word(key), true) if key.starts_with(begins_key) => {
                self.key.push_str(key);
                return Ok(());
            }
            (Token::Close, true) => self.close(at)?,
            (Token::Open, false) => self.open()?,
            (Token::Word(value) | Token::Value(value), false) => self.set(value),
            (Token::Word(value) | Token::Value(value), true) => {
                bail!("expected a key, found {}", quoted(value))
            }
            (Token::Open, true) => bail!("a list has no key"),
            (Token::Close, false) => bail!("{} has no value", quoted(&self.key)),
        }
        self.key.clear();
        Ok(())
    }

    fn open(&mut self) -> Result<()> {
        let list = match (self.lists.last(), self.key.as_str()) {
            (None, "graph") if std::mem::replace(&mut self.has_graph, true) => {
                bail!(Unsupported, "a second graph: give each a file")
            }
            (None, "graph") => List::Graph,
            (Some(List::Graph), "node") => List::Node,
            (Some(List::Graph), "edge") => List::Edge,
            _ => List::Other,
        };
        self.lists.push(list);
        allow_depth(self.lists.len())
    }

    fn set(&mut self, value: &str) {
        let decoded = || html_escape::decode_html_entities(value).into_owned();
        let is_of_node = match self.lists[..] {
            [.., List::Node] => true,
            // As in `graphics [ x 1 y 2 ]`.
            [.., List::Node, List::Other] => self.key == "x" || self.key == "y",
            _ => false,
        };
        if is_of_node && self.graph.wants(&self.key) {
            self.attributes.push((self.key.clone(), decoded()));
        }
        let field = match (self.lists.last(), self.key.as_str()) {
            (Some(List::Node), "id") | (Some(List::Edge), "source") => 0,
            (Some(List::Node), "label") | (Some(List::Edge), "target") => 1,
            (Some(&list @ (List::Graph | List::Edge)), "directed") => {
                self.says_directed[usize::from(list == List::Edge)] = Some(value == "1");
                // The graph may say so only below its edges.
                if list == List::Graph && value == "1" {
                    self.graph.make_all_one_way();
                }
                return self.graph.directed |= value == "1";
            }
            (Some(List::Edge), "weight" | "value") => return self.graph.weighted = true,
            _ => return,
        };
        self.fields[field] = Some(decoded());
    }

    fn close(&mut self, at: u64) -> Result<()> {
        let list = self.lists.pop().ok_or_else(|| fault!("a \"]\" closes no list"))?;
        if matches!(list, List::Graph | List::Other) {
            return Ok(());
        }
        match (list, std::mem::take(&mut self.fields)) {
            (List::Node, [Some(id), label]) => {
                self.graph.add_node(&id)?;
                if let Some(label) = label {
                    self.graph.add_own_label(&id, &label);
                }
                for (key, value) in self.attributes.drain(..) {
                    self.graph.add_attribute(&id, &key, &value);
                }
                Ok(())
            }
            (List::Node, _) => Err(fault!("a node has no id")),
            (_, [Some(source), Some(target)]) => {
                let says = self.says_directed[1].take().or(self.says_directed[0]);
                self.graph.set_two_way(says != Some(true));
                self.graph.add_edge(&source, &target, at)
            }
            _ => Err(fault!("an edge lacks its source or its target")),
        }
    }
}
