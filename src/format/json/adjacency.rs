//! JSON that gives each vertex its neighbours, and the bare list of lists, which may hold edges,
//! neighbours, the rows of a matrix, or all the first ends and then all the second.

use std::borrow::Cow;

use rustc_hash::FxHashSet;
use serde_json::value::RawValue;

use super::document::{Document, Fields};
use super::node_link::EDGE_FIELDS;
use crate::format::attributes::Attributes;
use crate::format::draft::Draft;
use crate::format::error::{Result, bail};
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
        Ok(self.read_neighbours(fields.iter().map(|(u, &list)| (&**u, list)), options)?.build())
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
        let mut attributes = Attributes::new(options);
        let id = |at: usize| match nodes.get(at) {
            Some(node) => self.take_node(node, at, options, &mut attributes),
            None => Ok(at.to_string().into()),
        };
        let ids = (0..all.len()).map(id).collect::<Result<Vec<_>>>()?;
        let draft = match as_lists(&all).as_ref().and_then(Matrix::of) {
            Some(matrix) => matrix.read(|at| ids[at].clone(), options)?,
            None => self.read_neighbours(ids.iter().map(|id| &**id).zip(all), options)?,
        };
        attributes.apply(draft, None)
    }

    fn read_neighbours<'l>(
        &self,
        lists: impl Iterator<Item = (&'l str, &'a RawValue)>,
        options: &ReadOptions,
    ) -> Result<Draft> {
        let mut graph = Labelled::new(options);
        for (u, list) in lists {
            let mut add = || {
                graph.add_labels(u, u)?;
                self.neighbours(list)?.iter().try_for_each(|v| graph.add_labels(u, v))
            };
            add().map_err(|fault| self.locate(fault, list.get()))?;
        }
        graph.draft()
    }

    fn neighbours(&self, list: &'a RawValue) -> Result<Vec<Cow<'a, str>>> {
        let text = list.get();
        let items = if text.starts_with('{') { self.keys(text)? } else { self.parse(text)? };
        let label = |item: &'a RawValue| match item.get().starts_with('[') {
            // Either a tuple, or a neighbour and a weight.
            true => None,
            false => self.names(item).ok().and_then(|names| names.id),
        };
        let expected = || self.fault(text, "expected a list of neighbours, as strings or numbers");
        items.into_iter().map(|item| label(item).ok_or_else(expected)).collect()
    }

    pub fn read_bare_list(&self, options: &ReadOptions) -> Result<Input> {
        let items: Vec<&RawValue> = self.parse(self.text)?;
        let Some(lists) = as_lists(&items) else {
            return self.read_elements(items, options);
        };
        let fit_edges = lists.iter().all(|list| matches!(list.len(), 2 | 3));
        let (mut draft, layout) = if let Some(matrix) = Matrix::of(&lists) {
            (matrix.read(|at| at.to_string().into(), options)?, "an adjacency matrix")
        } else if let [tails, heads] = &lists[..]
            && tails.len() == heads.len()
            && tails.len() != 2
        {
            if fit_edges {
                bail!(
                    Ambiguous,
                    "two lists of three may be two edges with weights, or the ends of three: \
                     write {{\"edges\": [[u, v], ...]}}"
                );
            }
            let mut graph = Labelled::new(options);
            for (u, v) in tails.iter().zip(heads) {
                graph.add_labels(&self.label(u)?, &self.label(v)?)?;
            }
            (graph.draft()?, "the first ends and the second ends of the edges")
        } else if let Some(first) = first_vertex(&lists, fit_edges) {
            if lists.iter().all(|list| list.len() == 2) {
                bail!(
                    Ambiguous,
                    "the lists may be edges or each vertex's neighbours: \
                     {{\"edges\": ...}} or {{\"adjacency\": ...}} around them settles it"
                );
            }
            let mut graph = Numbered::new(lists.len() as u64, options)?.counting_from(first);
            arcs(&lists, first).flatten().try_for_each(|(u, v)| graph.add(u.into(), v.into()))?;
            (graph.draft(), "each vertex's neighbours")
        } else {
            drop(lists);
            return self.read_elements(items, options);
        };
        draft.input.notes.push(format!("the lists were read as {layout}"));
        Ok(draft.build())
    }
}

fn as_lists<'a>(items: &[&'a RawValue]) -> Option<Lists<'a>> {
    items.iter().map(|item| serde_json::from_str(item.get()).ok()).collect()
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

struct Matrix {
    rows: Vec<Vec<f64>>,
    are_bits: bool,
    is_symmetric: bool,
}

impl Matrix {
    /// A square of numbers that is all 0 and 1, or symmetric, or 0 on its diagonal, or half 0. Rows
    /// of three may be edges with weights, so there it takes more.
    fn of(lists: &Lists<'_>) -> Option<Self> {
        let size = lists.len();
        let row = |list: &Vec<&RawValue>| {
            let entries = list.iter().map(|entry| value(entry.get()).ok());
            (list.len() == size).then(|| entries.collect::<Option<Vec<_>>>())?
        };
        let rows: Vec<_> = lists.iter().map(row).collect::<Option<_>>()?;
        let are_bits = rows.iter().flatten().all(|&entry| entry == 0.0 || entry == 1.0);
        let zeros = rows.iter().flatten().filter(|&&entry| entry == 0.0).count();
        let is_hollow = (0..size).all(|v| rows[v][v] == 0.0);
        let is_symmetric = (0..size).all(|u| (0..u).all(|v| rows[u][v] == rows[v][u]));
        let fits = match size {
            0..3 => false,
            3 => are_bits || (is_hollow && is_symmetric),
            _ => are_bits || is_hollow || is_symmetric || 2 * zeros >= size * size,
        };
        fits.then_some(Self { rows, are_bits, is_symmetric })
    }

    fn read<'l>(&self, id: impl Fn(usize) -> Cow<'l, str>, options: &ReadOptions) -> Result<Draft> {
        let mut graph = Labelled::new(options);
        let keys = (0..self.rows.len()).map(|at| graph.key(&id(at))).collect::<Result<Vec<_>>>()?;
        for (&u, row) in keys.iter().zip(&self.rows) {
            let mut ends = keys.iter().zip(row).filter(|&(&v, &entry)| entry != 0.0 || u == v);
            ends.try_for_each(|(&v, _)| graph.add_keys(u, v))?;
        }
        (graph.directed, graph.weighted) = (!self.is_symmetric, !self.are_bits);
        graph.draft()
    }
}
