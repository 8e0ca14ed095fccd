//! DOT, the language of Graphviz. An edge to a subgraph is an edge to each vertex in it.

mod subgraphs;
mod tokens;

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use subgraphs::{End, Scope, Subgraphs};
use tokens::{Token, Tokens};

use super::builder::{Builder, Key};
use super::error::{Fault, Result, fault, quoted};
use super::options::{MOST_SHARED_COST_BYTES, allow_depth, allow_length};
use super::text::Text;
use super::{Input, ReadOptions};

/// Edges to subgraphs multiply. A file may have this many edges beyond one for each of its bytes.
const MOST_MULTIPLIED_EDGES: u64 = 10_000_000;

/// Whether the text opens a graph, as `strict digraph G {` does.
pub(super) fn resembles(head: &str) -> bool {
    let mut parser = Parser::new(head, 1, &ReadOptions::default());
    // NetworkX writes an edge from a vertex called "graph" as `graph theory {'weight': 2}`.
    let first = head.lines().next().unwrap_or("").trim_end();
    parser.open_graph().is_ok() && !first.contains("{'") && !first.ends_with("{}")
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Input> {
    let first_line = text.line();
    let mut parser = Parser::new(text.rest()?, first_line, options);
    parser.read_graph().map_err(|fault| fault.at(parser.tokens.line))?;
    for (key, cost) in parser.costs.into_iter().filter_map(|(key, cost)| Some((key, cost?))) {
        let id = parser.graph.label(key).into_owned();
        parser.graph.add_cost(&id, &cost);
    }
    parser.graph.igraph_prefix = Some("");
    parser.graph.finish()
}

struct Parser<'a> {
    tokens: Tokens<'a>,
    ahead: Token<'a>,
    graph: Builder,
    edges_left: u64,
    subgraphs: Subgraphs<'a>,
    /// If costs are asked for, each vertex so far, with the last that it was given.
    costs: FxHashMap<Key, Option<Cow<'a, str>>>,
    /// What `node [...]` gives the vertices that the open block names first.
    default_cost: Option<Cow<'a, str>>,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, first_line: u64, options: &ReadOptions) -> Self {
        Self {
            tokens: Tokens::new(text, first_line),
            ahead: Token::End,
            graph: Builder::new(options),
            edges_left: MOST_MULTIPLIED_EDGES + text.len() as u64,
            subgraphs: Subgraphs::default(),
            costs: FxHashMap::default(),
            default_cost: None,
        }
    }

    fn read_graph(&mut self) -> Result<()> {
        self.open_graph()?;
        self.block(0, 0)?;
        self.take(&Token::Mark(';'))?;
        match self.ahead {
            Token::End => Ok(()),
            _ if self.is_keyword(&["strict", "graph", "digraph"]) => {
                Err(fault!(Unsupported, "a second graph: give each a file"))
            }
            _ => Err(self.expected("the end")),
        }
    }

    /// Stops before the first brace.
    fn open_graph(&mut self) -> Result<()> {
        self.advance()?;
        self.take_keyword(&["strict"])?;
        self.graph.set_direction(self.is_keyword(&["digraph"]));
        if !self.take_keyword(&["graph", "digraph"])? {
            return Err(self.expected("\"graph\" or \"digraph\""));
        }
        self.take_name()?;
        if self.ahead == Token::Mark('{') { Ok(()) } else { Err(self.expected("\"{\"")) }
    }

    /// The statements in braces.
    fn block(&mut self, scope: Scope, depth: usize) -> Result<()> {
        allow_depth(depth)?;
        self.advance()?;
        let outer_default = self.default_cost.clone();
        if let Some(own @ Some(_)) = self.subgraphs.default_cost(scope) {
            self.default_cost.clone_from(own);
        }
        while !self.take(&Token::Mark('}'))? {
            if self.take_keyword(&["node"])? {
                if let Some(cost) = self.attribute_lists(Some(&[]))? {
                    if let Some(own) = self.subgraphs.default_cost(scope) {
                        *own = Some(cost.clone());
                    }
                    self.default_cost = Some(cost);
                }
            } else if self.take_keyword(&["graph", "edge"])? || self.ahead == Token::Mark(';') {
                self.attribute_lists(None)?;
            } else {
                self.statement(scope, depth)?;
            }
            self.take(&Token::Mark(';'))?;
            if depth == 0 {
                self.subgraphs.forget_mentions();
            }
        }
        self.default_cost = outer_default;
        Ok(())
    }

    /// Ends with an edge between each two, or one end alone, and their attributes.
    fn statement(&mut self, scope: Scope, depth: usize) -> Result<()> {
        let mut tail = self.end(scope, depth)?;
        let nodes = match tail {
            End::Nodes(_) if self.ahead != Token::Edge => Some(self.subgraphs.members(&tail)),
            _ => None,
        };
        let mut is_joined = false;
        loop {
            let head = self.take(&Token::Edge)?.then(|| self.end(scope, depth)).transpose()?;
            let joins = head.as_ref().map_or(Ok(false), |head| self.join(&tail, head))?;
            if let (End::Nodes(lone), false) = (tail, is_joined || joins) {
                self.subgraphs.mentions[lone]
                    .iter()
                    .try_for_each(|&v| self.graph.add_keys(v, v))?;
            }
            let Some(head) = head else { break };
            (tail, is_joined) = (head, joins);
        }
        if let Some(cost) = self.attribute_lists(nodes.as_deref())? {
            self.costs.extend(nodes.into_iter().flatten().map(|v| (v, Some(cost.clone()))));
        }
        Ok(())
    }

    /// Returns whether there was any edge.
    fn join(&mut self, tail: &End, head: &End) -> Result<bool> {
        if self.subgraphs.is_empty(tail) || self.subgraphs.is_empty(head) {
            return Ok(false);
        }
        let (tails, heads) = (self.subgraphs.members(tail), self.subgraphs.members(head));
        let count = tails.len() as u64 * heads.len() as u64;
        self.graph.options.allow_edges(self.graph.edges().len() as u64 + count)?;
        self.edges_left = self.edges_left.checked_sub(count).ok_or_else(|| {
            fault!(
                Limit,
                "edges between subgraphs multiply past the limit of {MOST_MULTIPLIED_EDGES}, \
                 repeats included: list the edges one by one"
            )
        })?;
        for &u in &tails {
            heads.iter().try_for_each(|&v| self.graph.add_keys(u, v))?;
        }
        Ok(true)
    }

    /// A subgraph, or vertices apart by commas. A setting such as `rankdir=LR` has none.
    fn end(&mut self, parent: Scope, depth: usize) -> Result<End> {
        let start = self.subgraphs.mentions.len();
        if self.take_keyword(&["subgraph"])? || self.ahead == Token::Mark('{') {
            let name = self.take_name()?;
            let scope = self.subgraphs.open(parent, name);
            if self.ahead == Token::Mark('{') {
                self.block(scope, depth + 1)?;
            }
            return Ok(self.subgraphs.close(scope, start));
        }
        loop {
            let name = self.name()?;
            if self.take(&Token::Mark('='))? {
                self.name()?;
                break;
            }
            // A port says where on its vertex an edge is drawn.
            while self.take(&Token::Mark(':'))? {
                self.name()?;
            }
            let key = self.graph.key(&name)?;
            if self.graph.options.cost_attribute.is_some() {
                self.costs.entry(key).or_insert_with(|| self.default_cost.clone());
            }
            self.subgraphs.mentions.push(key);
            if !self.take(&Token::Mark(','))? {
                break;
            }
        }
        Ok(End::Nodes(start..self.subgraphs.mentions.len()))
    }

    /// Returns the cost among the attributes, if they are those of `nodes`.
    fn attribute_lists(&mut self, nodes: Option<&[Key]>) -> Result<Option<Cow<'a, str>>> {
        let mut cost = None;
        while self.take(&Token::Mark('['))? {
            while !self.take(&Token::Mark(']'))? {
                if matches!(self.ahead, Token::End | Token::Mark('[' | '{' | '}')) {
                    return Err(self.expected("\"]\""));
                }
                let Some(key) = self.take_name()? else {
                    self.advance()?;
                    continue;
                };
                let value = if self.take(&Token::Mark('='))? { self.take_name()? } else { None };
                match (nodes, value) {
                    (Some(_), Some(value)) if self.graph.options.is_cost(&key) => {
                        allow_length("a cost", &value, MOST_SHARED_COST_BYTES)?;
                        cost = Some(value);
                    }
                    (Some(&[v]), Some(value)) if self.graph.wants(&key) => {
                        let id = self.graph.label(v).into_owned();
                        self.graph.add_attribute(&id, &key, &value);
                    }
                    _ => self.graph.weighted |= key == "weight",
                }
            }
        }
        Ok(cost)
    }

    fn advance(&mut self) -> Result<Token<'a>> {
        Ok(std::mem::replace(&mut self.ahead, self.tokens.next()?))
    }

    fn take(&mut self, token: &Token<'_>) -> Result<bool> {
        Ok(self.ahead == *token && self.advance().map(|_| true)?)
    }

    fn is_keyword(&self, keywords: &[&str]) -> bool {
        let Token::Word(word) = self.ahead else { return false };
        keywords.iter().any(|keyword| word.eq_ignore_ascii_case(keyword))
    }

    fn take_keyword(&mut self, keywords: &[&str]) -> Result<bool> {
        Ok(self.is_keyword(keywords) && self.advance().map(|_| true)?)
    }

    fn take_name(&mut self) -> Result<Option<Cow<'a, str>>> {
        let name = match &mut self.ahead {
            Token::Word(word) => Cow::Borrowed(*word),
            Token::Quoted(text) => std::mem::take(text),
            _ => return Ok(None),
        };
        self.advance().map(|_| Some(name))
    }

    fn name(&mut self) -> Result<Cow<'a, str>> {
        self.take_name()?.ok_or_else(|| self.expected("a name"))
    }

    fn expected(&self, what: &str) -> Fault {
        let found = match &self.ahead {
            Token::End => "the end: is it cut short?".into(),
            Token::Edge => "an edge".into(),
            Token::Mark(mark) => quoted(&mark.to_string()),
            Token::Word(word) => quoted(word),
            Token::Quoted(text) => quoted(text),
        };
        fault!("expected {what}, found {found}")
    }
}
