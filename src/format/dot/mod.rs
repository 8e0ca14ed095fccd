//! DOT, the language of Graphviz. A vertex's label is its name. An edge to a subgraph is an edge to
//! each vertex in it.

mod tokens;

use std::borrow::Cow;

use rustc_hash::FxHashMap;
use tokens::{Token, Tokens};

use super::costs::Attribute;
use super::error::{Fault, Result, quoted};
use super::labelled::{Key, Labelled};
use super::options::allow_depth;
use super::text::Text;
use super::{Input, ReadOptions};

/// Whether the text opens a graph, as `strict digraph G {` does.
pub(super) fn resembles(head: &str) -> bool {
    let options = ReadOptions::default();
    let mut parser = Parser::new(head, 1, &options);
    // NetworkX writes an edge from a vertex called "graph" as `graph theory {'weight': 2}`.
    let first = head.lines().next().unwrap_or("").trim_end();
    parser.open_graph().is_ok() && !first.contains("{'") && !first.ends_with("{}")
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Input> {
    let first_line = text.line();
    let mut parser = Parser::new(text.rest()?, first_line, options);
    parser.read_graph().map_err(|fault| fault.at(parser.tokens.line))?;
    let mut cost_attribute = Attribute::default();
    let mut costs: Vec<_> = parser.costs.iter().collect();
    costs.sort_unstable();
    for (&key, cost) in costs {
        cost.iter().for_each(|cost| cost_attribute.add(&parser.graph.label(key), cost));
    }
    let mut input = Input { cost_attribute, ..parser.graph.finish()? };
    input.note_ignored(parser.directed, parser.weighted);
    Ok(input)
}

struct Parser<'a> {
    options: &'a ReadOptions,
    tokens: Tokens<'a>,
    ahead: Token<'a>,
    graph: Labelled<'a>,
    /// The vertices of each subgraph that has a name, as a later block may go on with it.
    subgraphs: FxHashMap<Cow<'a, str>, Vec<Key>>,
    /// If costs are asked for, each vertex so far, with the last that it was given.
    costs: FxHashMap<Key, Option<Cow<'a, str>>>,
    /// What `node [...]` gives the vertices that the open block names first.
    default_cost: Option<Cow<'a, str>>,
    directed: bool,
    weighted: bool,
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, first_line: u64, options: &'a ReadOptions) -> Self {
        let (tokens, graph) = (Tokens::new(text, first_line), Labelled::new(options));
        let (subgraphs, costs, default_cost, directed, weighted) = Default::default();
        Self {
            options,
            tokens,
            ahead: Token::End,
            graph,
            subgraphs,
            costs,
            default_cost,
            directed,
            weighted,
        }
    }

    fn read_graph(&mut self) -> Result<()> {
        self.open_graph()?;
        self.block(0)?;
        self.take(&Token::Mark(';'))?;
        match self.ahead {
            Token::End => Ok(()),
            _ if self.is_keyword(&["strict", "graph", "digraph"]) => {
                Err(Fault::unsupported("a second graph: give each a file"))
            }
            _ => Err(self.expected("the end")),
        }
    }

    /// Stops before the first brace.
    fn open_graph(&mut self) -> Result<()> {
        self.advance()?;
        self.take_keyword(&["strict"])?;
        self.directed = self.is_keyword(&["digraph"]);
        if !self.take_keyword(&["graph", "digraph"])? {
            return Err(self.expected("\"graph\" or \"digraph\""));
        }
        self.take_name()?;
        if self.ahead == Token::Mark('{') { Ok(()) } else { Err(self.expected("\"{\"")) }
    }

    /// The statements in braces. Returns the vertices that they name, except in the outermost.
    fn block(&mut self, depth: usize) -> Result<Vec<Key>> {
        allow_depth(depth)?;
        self.advance()?;
        let (mut members, outer_default) = (Vec::new(), self.default_cost.clone());
        while !self.take(&Token::Mark('}'))? {
            let first = members.len();
            if self.take_keyword(&["node"])? {
                self.default_cost = self.attributes(true)?.or(self.default_cost.take());
            } else if self.take_keyword(&["graph", "edge"])? || self.ahead == Token::Mark(';') {
                self.attributes(false)?;
            } else {
                let is_of_nodes = self.chain(depth, &mut members)?;
                if let Some(cost) = self.attributes(is_of_nodes)? {
                    self.costs.extend(members[first..].iter().map(|&v| (v, Some(cost.clone()))));
                }
            }
            self.take(&Token::Mark(';'))?;
            if depth == 0 {
                members.clear();
            }
        }
        self.default_cost = outer_default;
        Ok(members)
    }

    /// Ends with an edge between each two, or one end alone. Its vertices go to `members`. Returns
    /// whether it is a statement about nodes.
    fn chain(&mut self, depth: usize, members: &mut Vec<Key>) -> Result<bool> {
        let is_subgraph = self.is_keyword(&["subgraph"]) || self.ahead == Token::Mark('{');
        let (mut tails, mut are_joined) = (self.end(depth)?, false);
        let is_of_nodes = !is_subgraph && self.ahead != Token::Edge;
        loop {
            let goes_on = self.take(&Token::Edge)?;
            let heads = if goes_on { self.end(depth)? } else { Vec::new() };
            self.graph.allow_more_edges(tails.len() as u64 * heads.len() as u64)?;
            for &u in &tails {
                let lone = (heads.is_empty() && !are_joined).then_some(&u);
                heads.iter().chain(lone).try_for_each(|&v| self.graph.add_keys(u, v))?;
            }
            are_joined = !tails.is_empty();
            members.append(&mut std::mem::replace(&mut tails, heads));
            if !goes_on {
                return Ok(is_of_nodes);
            }
        }
    }

    /// The vertices at one end of an edge. A setting such as `rankdir=LR` has none.
    fn end(&mut self, depth: usize) -> Result<Vec<Key>> {
        if self.take_keyword(&["subgraph"])? || self.ahead == Token::Mark('{') {
            return self.subgraph(depth + 1);
        }
        let mut vertices = Vec::new();
        loop {
            let name = self.name()?;
            if self.take(&Token::Mark('='))? {
                return self.name().map(|_| vertices);
            }
            // A port says where on its vertex an edge is drawn.
            while self.take(&Token::Mark(':'))? {
                self.name()?;
            }
            let key = self.graph.key(&name)?;
            if self.options.cost_attribute.is_some() {
                self.costs.entry(key).or_insert_with(|| self.default_cost.clone());
            }
            vertices.push(key);
            if !self.take(&Token::Mark(','))? {
                return Ok(vertices);
            }
        }
    }

    fn subgraph(&mut self, depth: usize) -> Result<Vec<Key>> {
        let name = self.take_name()?;
        let mut members = match self.ahead {
            Token::Mark('{') => self.block(depth)?,
            _ => Vec::new(),
        };
        let earlier = name.map(|name| self.subgraphs.entry(name).or_default());
        members.extend(earlier.as_deref().into_iter().flatten());
        members.sort_unstable();
        members.dedup();
        earlier.into_iter().for_each(|earlier| earlier.clone_from(&members));
        Ok(members)
    }

    /// Returns the cost among them, if they are those of nodes.
    fn attributes(&mut self, are_of_nodes: bool) -> Result<Option<Cow<'a, str>>> {
        let mut cost = None;
        while self.take(&Token::Mark('['))? {
            while !self.take(&Token::Mark(']'))? {
                if matches!(self.ahead, Token::End | Token::Mark('[' | '{' | '}')) {
                    return Err(self.expected("\"]\""));
                }
                match self.take_name()? {
                    Some(key) if self.take(&Token::Mark('='))? => {
                        let value = self.take_name()?;
                        match are_of_nodes && self.options.is_cost(&key) {
                            true => cost = value,
                            false => self.weighted |= key == "weight",
                        }
                    }
                    Some(_) => {}
                    None => drop(self.advance()?),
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
        Fault::malformed(format!("expected {what}, found {found}"))
    }
}
