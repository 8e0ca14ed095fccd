//! JSON that gives each vertex its neighbours, and the bare list of lists, which may hold edges,
//! neighbours, the rows of a matrix, or all the first ends and then all the second.

use std::borrow::Cow;

use rustc_hash::FxHashSet;
use serde_json::value::RawValue;

use super::document::{Document, Fields};
use super::node_link::EDGE_FIELDS;
use crate::format::costs::Attribute;
use crate::format::error::{Fault, Result};
use crate::format::labelled::Labelled;
use crate::format::number::{plain, value};
use crate::format::numbered::Numbered;
use crate::format::{Input, ReadOptions};

type Lists<'a> = Vec<Vec<&'a RawValue>>;

impl<'a> Document<'a> {
    /// Whether the object is `{"a": ["b"], "b": ["a"]}` or `{"a": {"b": {}}, "b": {}}`: it has
    /// nothing but neighbours, and some of those are its keys.
    pub fn is_map(&self, fields: &Fields<'a>) -> bool {
        let names_a_key = |list: &&'a RawValue| {
            self.neighbours(list).is_ok_and(|all| all.iter().any(|v| fields.contains_key(&**v)))
        };
        !EDGE_FIELDS.iter().any(|key| fields.contains_key(*key))
            && fields.values().all(|list| list.get().starts_with(['[', '{']))
            && fields.values().any(names_a_key)
    }

    pub fn read_map(&self, fields: &Fields<'a>, options: &ReadOptions) -> Result<Input> {
        self.read_neighbours(fields.iter().map(|(u, &list)| Ok((Cow::from(&**u), list))), options)
    }

    /// The field `adjacency`: a map, or a list for each of `nodes`, as NetworkX writes it.
    pub fn read_adjacency(
        &self,
        nodes: &'a str,
        lists: &'a RawValue,
        options: &ReadOptions,
    ) -> Result<Input> {
        if lists.get().starts_with('{') {
            return self.read_map(&self.parse(lists.get())?, options);
        }
        let (nodes, all): (Vec<&RawValue>, Vec<&RawValue>) =
            (self.parse(nodes)?, self.parse(lists.get())?);
        if !nodes.is_empty() && nodes.len() != all.len() {
            return Err(self.fault(lists.get(), "\"adjacency\" needs a list for each node"));
        }
        let mut cost_attribute = Attribute::default();
        let vertex = |(at, list): (usize, &'a RawValue)| {
            let Some(node) = nodes.get(at) else { return Ok((at.to_string().into(), list)) };
            let [id, _] = self.id_and_label(node)?;
            let id = id.unwrap_or_else(|| at.to_string().into());
            self.add_cost(&id, node, options, &mut cost_attribute)?;
            Ok((id, list))
        };
        let input = self.read_neighbours(all.into_iter().enumerate().map(vertex), options)?;
        Ok(Input { cost_attribute, ..input })
    }

    fn read_neighbours<'l>(
        &self,
        lists: impl Iterator<Item = Result<(Cow<'l, str>, &'a RawValue)>>,
        options: &ReadOptions,
    ) -> Result<Input> {
        let mut graph = Labelled::new(options);
        for entry in lists {
            let (u, list) = entry?;
            let mut add = || {
                let u = graph.key(&u)?;
                graph.add_keys(u, u)?;
                self.neighbours(list)?
                    .iter()
                    .try_for_each(|v| graph.key(v).and_then(|v| graph.add_keys(u, v)))
            };
            add().map_err(|fault| self.locate(fault, list.get()))?;
        }
        graph.finish()
    }

    fn neighbours(&self, list: &'a RawValue) -> Result<Vec<Cow<'a, str>>> {
        let text = list.get();
        let items = if text.starts_with('{') { self.keys(text)? } else { self.parse(text)? };
        let label = |item: &'a RawValue| match item.get().starts_with('[') {
            // Either a tuple, or a neighbour and a weight.
            true => None,
            false => self.id_and_label(item).ok().and_then(|[id, _]| id),
        };
        let expected = || self.fault(text, "expected a list of neighbours, as strings or numbers");
        items.into_iter().map(|item| label(item).ok_or_else(expected)).collect()
    }

    pub fn read_bare_list(&self, options: &ReadOptions) -> Result<Input> {
        let items: Vec<&RawValue> = self.parse(self.text)?;
        let lists = items.iter().map(|item| serde_json::from_str(item.get()).ok());
        let Some(lists) = lists.collect::<Option<Lists<'_>>>() else {
            return self.read_elements(items, options);
        };
        let fit_edges = lists.iter().all(|list| matches!(list.len(), 2 | 3));
        let (mut input, layout) = if let Some(matrix) = read_matrix(&lists, options) {
            (matrix?, "an adjacency matrix")
        } else if let [tails, heads] = &lists[..]
            && tails.len() == heads.len()
            && !fit_edges
        {
            let mut graph = Labelled::new(options);
            for (u, v) in tails.iter().zip(heads) {
                let ends = [graph.key(&self.label(u)?)?, graph.key(&self.label(v)?)?];
                graph.add_keys(ends[0], ends[1])?;
            }
            (graph.finish()?, "the first ends and the second ends of the edges")
        } else if let Some(first) = first_vertex(&lists, fit_edges) {
            if lists.iter().all(|list| list.len() == 2) {
                return Err(Fault::ambiguous(
                    "the lists may be edges or each vertex's neighbours: \
                     {\"edges\": ...} or {\"adjacency\": ...} around them settles it",
                ));
            }
            let mut graph = Numbered::new(lists.len() as u64, options)?.counting_from(first);
            arcs(&lists, first).flatten().try_for_each(|(u, v)| graph.add(u.into(), v.into()))?;
            (graph.finish(), "each vertex's neighbours")
        } else {
            drop(lists);
            return self.read_elements(items, options);
        };
        input.notes.push(format!("the lists were read as {layout}"));
        Ok(input)
    }
}

/// From each list's place to each number in it, if that is another list's place.
fn arcs(lists: &Lists<'_>, first: u32) -> impl Iterator<Item = Option<(u32, u32)>> {
    let places = first..first + lists.len() as u32;
    places.clone().zip(lists).flat_map(move |(u, list)| {
        let places = places.clone();
        list.iter()
            .map(move |v| Some((u, plain(v.get()).filter(|v| places.contains(v) && *v != u)?)))
    })
}

/// The number of the first vertex, if the lists are neighbours. Those that could also be edges
/// must have each edge at both its ends.
fn first_vertex(lists: &Lists<'_>, fit_edges: bool) -> Option<u32> {
    let all = |first| arcs(lists, first).collect::<Option<FxHashSet<_>>>();
    let is_mutual = |first: &u32| {
        all(*first)
            .is_some_and(|all| all.len() > 6 && all.iter().all(|&(u, v)| all.contains(&(v, u))))
    };
    let is_ragged = lists.iter().any(|list| list.len() != lists[0].len());
    // With no vertex 0 and no vertex n, arcs that go one way do not show where the numbers start.
    let one_way = || match [0, 1].map(|first| all(first).is_some()) {
        [true, false] => Some(0),
        [false, true] => Some(1),
        _ => None,
    };
    [0, 1].into_iter().find(is_mutual).or_else(|| one_way().filter(|_| !fit_edges && is_ragged))
}

fn read_matrix(lists: &Lists<'_>, options: &ReadOptions) -> Option<Result<Input>> {
    let size = lists.len();
    let row = |list: &Vec<&RawValue>| {
        let entries = list.iter().map(|entry| value(entry.get()).ok());
        (list.len() == size).then(|| entries.collect::<Option<Vec<_>>>())?
    };
    let rows: Vec<_> = lists.iter().map(row).collect::<Option<_>>()?;
    let places = || (0..size).flat_map(|u| (0..size).map(move |v| (u, v)));
    let are_bits = rows.iter().flatten().all(|&entry| entry == 0.0 || entry == 1.0);
    let is_hollow = (0..size).all(|v| rows[v][v] == 0.0);
    let is_symmetric = places().all(|(u, v)| rows[u][v] == rows[v][u]);
    (size > 2 && (are_bits || (size > 3 && (is_hollow || is_symmetric)))).then(|| {
        let mut graph = Numbered::new(size as u64, options)?.counting_from(0);
        let mut edges = places().filter(|&(u, v)| rows[u][v] != 0.0);
        edges.try_for_each(|(u, v)| graph.add(u as u64, v as u64))?;
        let mut input = graph.finish();
        input.note_ignored(!is_symmetric, !are_bits);
        Ok(input)
    })
}
