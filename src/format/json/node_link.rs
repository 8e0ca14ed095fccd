//! A list of nodes and a list of edges, as D3, NetworkX, Gephi and Cytoscape write them.

use std::borrow::Cow;

use rustc_hash::FxHashSet;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::document::{Document, Fields, List};
use crate::format::Input;
use crate::format::builder::Builder;
use crate::format::error::Result;
use crate::format::number::{plain, whole};

/// The fields of which one holds the edges.
pub(super) const EDGE_FIELDS: [&str; 4] = ["edges", "links", "adjacency", "elements"];

type Ends<'a> = [&'a RawValue; 2];

/// Gephi has a `key` and `attributes`, and Cytoscape has all in `data`.
#[derive(Deserialize, Default)]
struct Node<'a> {
    #[serde(borrow, alias = "Id")]
    id: Option<&'a RawValue>,
    name: Option<&'a RawValue>,
    key: Option<&'a RawValue>,
    label: Option<&'a RawValue>,
    attributes: Option<&'a RawValue>,
    data: Option<&'a RawValue>,
}

/// What a node is called.
pub(super) struct Names<'a> {
    pub id: Option<Cow<'a, str>>,
    /// Only Gephi and Cytoscape give one: their ids are not those that their users see.
    label: Option<Cow<'a, str>>,
    /// A `name` beside the `id`.
    name: Option<Cow<'a, str>>,
}

#[derive(Deserialize, Default)]
struct Link<'a> {
    #[serde(borrow, alias = "Source")]
    source: Option<&'a RawValue>,
    #[serde(borrow, alias = "Target")]
    target: Option<&'a RawValue>,
    from: Option<&'a RawValue>,
    to: Option<&'a RawValue>,
    #[serde(borrow, alias = "Weight")]
    weight: Option<&'a RawValue>,
    value: Option<&'a RawValue>,
    data: Option<&'a RawValue>,
    /// As the JSON Graph Format and Gephi say it of one edge.
    directed: Option<&'a RawValue>,
    undirected: Option<&'a RawValue>,
}

impl<'a> Document<'a> {
    pub fn read_graph(&self, fields: &mut Fields<'a>, graph: Builder) -> Result<Input> {
        // Cytoscape keeps both lists in "elements", and the JSON Graph Format in "graph".
        for wrapper in ["elements", "graph"] {
            let is_open = !EDGE_FIELDS[..3].iter().any(|key| fields.contains_key(*key));
            if let Some(inner) = fields.remove(wrapper).filter(|_| is_open) {
                match inner.get().starts_with('[') {
                    true => return self.read_elements(self.parse(inner.get())?, graph),
                    false => fields.extend(self.parse::<Fields<'a>>(inner.get())?),
                }
                // Cytoscape leaves out a list that is empty.
                if wrapper == "elements" && !fields.contains_key("edges") {
                    fields.insert("edges".into(), self.parse("[]")?);
                }
            }
        }
        let mut take = |one, other| fields.remove(one).or_else(|| fields.remove(other));
        let (nodes, links) = (take("nodes", "vertices"), take("edges", "links"));
        let nodes = nodes.map_or("[]", RawValue::get);
        let mut input = match (links, fields.remove("adjacency")) {
            (Some(links), _) => self.read_links(nodes, self.parse(links.get())?, graph)?,
            (None, Some(lists)) => self.read_adjacency(nodes, lists.get(), graph)?,
            (None, None) => {
                return Err(self.fault(self.text, "there are no \"edges\" or \"links\""));
            }
        };
        let [own, gephis] =
            ["directed", "options"].map(|key| fields.remove(key).map_or("", RawValue::get));
        if own.contains("true") || gephis.contains("\"directed\"") {
            input.heed_direction(true);
        } else if own.contains("false") || gephis.contains("\"undirected\"") {
            input.heed_direction(false);
        }
        Ok(input)
    }

    /// One list, of edges or of nodes and edges alike.
    pub fn read_elements(&self, mut elements: List<'a>, graph: Builder) -> Result<Input> {
        let is_node = |element: &mut &'a RawValue| {
            element.get().contains("\"data\"") && self.link(element).is_err()
        };
        self.read_listed(elements.extract_if(.., is_node).collect(), elements, graph)
    }

    /// `nodes` is a list, an object or a count.
    fn read_links(&self, nodes: &'a str, links: List<'a>, mut graph: Builder) -> Result<Input> {
        match nodes.as_bytes().first() {
            Some(b'[') => self.read_listed(self.parse(nodes)?, links, graph),
            Some(b'{') => {
                for (id, node) in self.entries(nodes)? {
                    self.add_attributes(&self.label(id)?, node, &mut graph)?;
                }
                self.read_listed(self.keys(nodes)?, links, graph)
            }
            _ => {
                graph.set_count(self.parse(nodes)?, Some(0)).map_err(|f| self.locate(f, nodes))?;
                let number = |end| whole(Some(&self.label(end)?), "a vertex number");
                self.finish(links, graph, |[u, v], graph| graph.add_numbers(number(u)?, number(v)?))
            }
        }
    }

    fn read_listed(&self, nodes: List<'a>, links: List<'a>, mut graph: Builder) -> Result<Input> {
        let mut ids = Vec::new();
        for (place, node) in nodes.iter().enumerate() {
            let id = self.take_node(node, place, &mut graph)?;
            graph.add_node(&id).map_err(|fault| self.locate(fault, node.get()))?;
            ids.push(id);
        }
        // D3, and NetworkX before version 2, give an end by its place in the list of nodes.
        let has_no_number = ids.iter().all(|id| plain(id).is_none());
        let are_objects = nodes.iter().all(|node| node.get().starts_with('{'));
        let only_places_fit = !has_no_number && are_objects && self.only_places_fit(&ids, &links);
        let label = |end: &'a RawValue| match plain(end.get()).and_then(|at| ids.get(at as usize)) {
            Some(id) if has_no_number || only_places_fit => Ok(Cow::Borrowed(&**id)),
            _ => self.label(end),
        };
        let note = "the edges give their ends by their places in the list of nodes, from 0";
        graph.notes.extend(only_places_fit.then(|| note.into()));
        self.finish(links, graph, |[u, v], graph| {
            graph.add_edge(&label(u)?, &label(v)?, self.offset(u.get()))
        })
    }

    fn only_places_fit(&self, ids: &[Cow<'a, str>], links: &[&'a RawValue]) -> bool {
        let numbers: FxHashSet<_> = ids.iter().filter_map(|id| plain(id)).collect();
        let place = |end: &RawValue| plain(end.get()).filter(|&at| (at as usize) < ids.len());
        let places = |link| self.link(link).map_or([None; 2], |(ends, _)| ends.map(place));
        let places = || links.iter().copied().flat_map(places);
        (0..ids.len() as u32).any(|at| !numbers.contains(&at))
            && places().all(|at| at.is_some())
            && places().flatten().any(|at| !numbers.contains(&at))
    }

    /// Has `add` put each link into the graph, which is then complete.
    fn finish(
        &self,
        links: List<'a>,
        mut graph: Builder,
        add: impl Fn(Ends<'a>, &mut Builder) -> Result<()>,
    ) -> Result<Input> {
        for link in links {
            let (ends, link) = self.link(link)?;
            let says = |field: Option<&RawValue>, word| field.is_some_and(|own| own.get() == word);
            graph.set_two_way(says(link.undirected, "true") || says(link.directed, "false"));
            graph.weighted |= link.weight.or(link.value).is_some();
            add(ends, &mut graph).map_err(|fault| self.locate(fault, ends[0].get()))?;
        }
        graph.finish()
    }

    /// Returns the node's id, which is its place `at` if it has none.
    pub fn take_node(
        &self,
        node: &'a RawValue,
        at: usize,
        graph: &mut Builder,
    ) -> Result<Cow<'a, str>> {
        let Names { id, label, name } = self.names(node)?;
        let id = id.unwrap_or_else(|| at.to_string().into());
        if let Some(label) = label {
            graph.add_own_label(&id, &label);
        }
        if let Some(name) = name.filter(|_| !graph.options.is_cost("name")) {
            graph.add_attribute(&id, "name", &name);
        }
        self.add_attributes(&id, node, graph).map(|()| id)
    }

    pub fn names(&self, node: &'a RawValue) -> Result<Names<'a>> {
        let object = |value: Option<&'a RawValue>| match value.map(RawValue::get) {
            Some(text) if text.starts_with('{') => self.parse::<Node<'a>>(text),
            _ => Ok(Node::default()),
        };
        let own = object(Some(node))?;
        let [id, label] = match (own.id.or(own.name), own.key) {
            _ if !node.get().starts_with('{') => [Some(node), None],
            (Some(id), _) => [Some(id), None],
            (None, Some(key)) => [Some(key), object(own.attributes)?.label],
            (None, None) => object(own.data).map(|data| [data.id, data.name.or(data.label)])?,
        };
        Ok(Names {
            id: id.map(|id| self.label(id)).transpose()?,
            label: label.and_then(|label| self.label(label).ok()),
            name: own.id.and(own.name).and_then(|name| self.label(name).ok()),
        })
    }

    fn link(&self, value: &'a RawValue) -> Result<(Ends<'a>, Link<'a>)> {
        let text = value.get();
        let mut link = Link::default();
        if text.starts_with('{') {
            link = self.parse(text)?;
        } else if let Ok([u, v, third @ ..]) = self.parse::<List<'a>>(text).as_deref()
            && third.len() < 2
        {
            link.weight = third.first().copied().filter(|third| third.get() != "{}");
            return Ok(([u, v], link));
        }
        match (link.source.or(link.from), link.target.or(link.to), link.data) {
            (Some(u), Some(v), _) => Ok(([u, v], link)),
            (None, _, Some(data)) => self.link(data),
            _ => {
                Err(self
                    .fault(text, "expected an edge as [u, v] or {\"source\": u, \"target\": v}"))
            }
        }
    }
}
