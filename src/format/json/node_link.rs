//! A list of nodes and a list of edges, as D3, NetworkX, Gephi and Cytoscape write them.

use std::borrow::Cow;

use rustc_hash::FxHashSet;
use serde::Deserialize;
use serde_json::value::RawValue;

use super::document::{Document, Fields};
use crate::format::attributes::Attributes;
use crate::format::declared::Declared;
use crate::format::error::Result;
use crate::format::number::{plain, whole};
use crate::format::numbered::Numbered;
use crate::format::{Input, ReadOptions};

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

#[derive(Deserialize)]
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
}

/// Of one edge, as the JSON Graph Format and Gephi give it.
#[derive(Deserialize)]
struct OwnDirection {
    directed: Option<bool>,
    #[serde(default)]
    undirected: bool,
}

impl<'a> Document<'a> {
    pub fn read_graph(&self, fields: &mut Fields<'a>, options: &ReadOptions) -> Result<Input> {
        // Cytoscape keeps both lists in "elements", and the JSON Graph Format in "graph".
        for wrapper in ["elements", "graph"] {
            let is_open = !EDGE_FIELDS[..3].iter().any(|key| fields.contains_key(*key));
            if let Some(inner) = fields.remove(wrapper).filter(|_| is_open) {
                match inner.get().starts_with('[') {
                    true => return self.read_elements(self.parse(inner.get())?, options),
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
            (Some(links), _) => self.read_links(nodes, self.parse(links.get())?, options)?,
            (None, Some(lists)) => self.read_adjacency(nodes, lists, options)?,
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
    pub fn read_elements(
        &self,
        mut elements: Vec<&'a RawValue>,
        options: &ReadOptions,
    ) -> Result<Input> {
        let is_node = |element: &mut &'a RawValue| {
            element.get().contains("\"data\"") && self.link_ends(element).is_err()
        };
        let nodes = elements.extract_if(.., is_node).collect();
        self.read_listed(nodes, elements, Declared::new(options), options)
    }

    fn read_links(
        &self,
        nodes: &'a str,
        links: Vec<&'a RawValue>,
        options: &ReadOptions,
    ) -> Result<Input> {
        let mut graph = Declared::new(options);
        match nodes.as_bytes().first() {
            Some(b'[') => self.read_listed(self.parse(nodes)?, links, graph, options),
            Some(b'{') => {
                for (id, node) in self.entries(nodes)? {
                    self.add_attributes(&self.label(id)?, node, options, &mut graph.attributes)?;
                }
                self.read_listed(self.keys(nodes)?, links, graph, options)
            }
            _ => self.read_counted(nodes, links, options),
        }
    }

    fn read_listed(
        &self,
        nodes: Vec<&'a RawValue>,
        links: Vec<&'a RawValue>,
        mut graph: Declared<'_>,
        options: &ReadOptions,
    ) -> Result<Input> {
        let mut ids = Vec::new();
        for (place, node) in nodes.iter().enumerate() {
            let id = self.take_node(node, place, options, &mut graph.attributes)?;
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
        graph.edges.weighted = self.for_each_link(links, options, |[u, v], is_two_way| {
            graph.edges.set_two_way(is_two_way);
            graph.add_edge(&label(u)?, &label(v)?, self.offset(u.get()))
        })?;
        let note = "the edges give their ends by their places in the list of nodes, from 0";
        graph.edges.notes.extend(only_places_fit.then(|| note.into()));
        graph.finish(None)
    }

    fn only_places_fit(&self, ids: &[Cow<'a, str>], links: &[&'a RawValue]) -> bool {
        let numbers: FxHashSet<_> = ids.iter().filter_map(|id| plain(id)).collect();
        let place = |end: &RawValue| plain(end.get()).filter(|&at| (at as usize) < ids.len());
        let places = |link| self.link_ends(link).map_or([None; 2], |(ends, _)| ends.map(place));
        let places = || links.iter().copied().flat_map(places);
        (0..ids.len() as u32).any(|at| !numbers.contains(&at))
            && places().all(|at| at.is_some())
            && places().flatten().any(|at| !numbers.contains(&at))
    }

    fn read_counted(
        &self,
        count: &'a str,
        links: Vec<&'a RawValue>,
        options: &ReadOptions,
    ) -> Result<Input> {
        let graph = Numbered::new(self.parse(count)?, options);
        let mut graph = graph.map_err(|fault| self.locate(fault, count))?.counting_from(0);
        let number = |end| whole(Some(&self.label(end)?), "a vertex number");
        graph.weighted = self.for_each_link(links, options, |[u, v], is_two_way| {
            graph.set_two_way(is_two_way);
            graph.add(number(u)?, number(v)?)
        })?;
        Ok(graph.draft().build())
    }

    /// Tells `add` whether each says that it is undirected. Returns whether any has a weight.
    fn for_each_link(
        &self,
        links: Vec<&'a RawValue>,
        options: &ReadOptions,
        mut add: impl FnMut(Ends<'a>, bool) -> Result<()>,
    ) -> Result<bool> {
        links.into_iter().try_fold(false, |weighted, link| {
            let (ends, has_weight) = self.link_ends(link)?;
            let has_fields = options.directed && link.get().starts_with('{');
            let own = has_fields.then(|| self.parse::<OwnDirection>(link.get())).transpose()?;
            let is_two_way = own.is_some_and(|own| own.undirected || own.directed == Some(false));
            add(ends, is_two_way).map_err(|fault| self.locate(fault, ends[0].get()))?;
            Ok(weighted || has_weight)
        })
    }

    /// Returns the node's id, which is its place if it has none.
    pub fn take_node(
        &self,
        node: &'a RawValue,
        place: usize,
        options: &ReadOptions,
        attributes: &mut Attributes<'_>,
    ) -> Result<Cow<'a, str>> {
        let Names { id, label, name } = self.names(node)?;
        let id = id.unwrap_or_else(|| place.to_string().into());
        if let Some(label) = label {
            attributes.add_own_label(&id, &label);
        }
        if let Some(name) = name.filter(|_| !options.is_cost("name")) {
            attributes.add(&id, "name", &name);
        }
        self.add_attributes(&id, node, options, attributes).map(|()| id)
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

    /// The two ends, and whether there is a weight as well.
    fn link_ends(&self, link: &'a RawValue) -> Result<(Ends<'a>, bool)> {
        let text = link.get();
        let (u, v, weighted) = if text.starts_with('{') {
            let link: Link<'_> = self.parse(text)?;
            if let (None, Some(data)) = (link.source.or(link.from), link.data) {
                return self.link_ends(data);
            }
            let weighted = link.weight.or(link.value).is_some();
            (link.source.or(link.from), link.target.or(link.to), weighted)
        } else {
            let items: Vec<&RawValue> = self.parse(text).unwrap_or_default();
            let third = items.get(2).is_some_and(|third| third.get() != "{}");
            (items.first().copied(), items.get(1).copied().filter(|_| items.len() <= 3), third)
        };
        let expected = "expected an edge as [u, v] or {\"source\": u, \"target\": v}";
        u.zip(v).map(|(u, v)| ([u, v], weighted)).ok_or_else(|| self.fault(text, expected))
    }
}
