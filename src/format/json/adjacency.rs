//! JSON that gives each vertex its neighbours, and the bare list of lists, which may hold edges,
//! neighbours, the rows of a matrix, or all the first ends and then all the second.

use std::borrow::Cow;

use rustc_hash::FxHashSet;
use serde_json::value::RawValue;

use super::document::{Document, Fields, List};
use super::node_link::EDGE_FIELDS;
use crate::format::Input;
use crate::format::builder::Builder;
use crate::format::error::{Result, bail};
use crate::format::grid::{Grid, entry, no_edge};
use crate::format::number::plain;

type Lists<'a> = Vec<List<'a>>;

impl<'a> Document<'a> {
    /// Whether the object is `{"a": ["b"], "b": ["a"]}` or `{"a": {"b": {}}, "b": {}}`: it has
    /// nothing but neighbours, and some of those are its keys.
    pub fn is_map(&self, fields: &Fields<'a>) -> Result<bool> {
        let lists =
            || fields.iter().map(|(u, list)| (u, self.neighbours(list).unwrap_or_default()));
        let is_map = !EDGE_FIELDS.iter().any(|key| fields.contains_key(*key))
            && fields.values().all(|list| list.get().starts_with(['[', '{']))
            && lists().any(|(_, all)| all.iter().any(|v| fields.contains_key(&**v)));
        // Each column of a table has all its rows, and so seems to have a loop.
        let length = lists().next().map_or(0, |(_, all)| all.len());
        let is_table = is_map && length > 1 && lists().all(|(_, all)| all.len() == length);
        if is_table && lists().any(|(u, all)| all.contains(&u.into())) {
            bail!(
                Ambiguous,
                "these may be the columns of a table, as pandas writes them: save it as CSV, \
                 or if they are neighbours, put {{\"adjacency\": ...}} around them"
            );
        }
        Ok(is_map)
    }

    pub fn read_map(&self, fields: &Fields<'a>, graph: Builder) -> Result<Input> {
        self.read_neighbours(fields.iter().map(|(u, &list)| (&**u, list)), graph)
    }

    /// The field `adjacency`: a map, or a list for each of `nodes`, as NetworkX writes it.
    pub fn read_adjacency(
        &self,
        nodes: &'a str,
        lists: &'a str,
        mut graph: Builder,
    ) -> Result<Input> {
        if lists.starts_with('{') {
            return self.read_map(&self.parse(lists)?, graph);
        }
        let (nodes, all): (List<'a>, List<'a>) = (self.parse(nodes)?, self.parse(lists)?);
        if !nodes.is_empty() && nodes.len() != all.len() {
            return Err(self.fault(lists, "\"adjacency\" needs a list for each node"));
        }
        let id = |at: usize| match nodes.get(at) {
            Some(node) => self.take_node(node, at, &mut graph),
            None => Ok(at.to_string().into()),
        };
        let ids = (0..all.len()).map(id).collect::<Result<Vec<_>>>()?;
        match as_lists(&all).as_ref().and_then(as_matrix) {
            Some(matrix) => add_matrix(&matrix, &ids, &mut graph).and_then(|()| graph.finish()),
            None => self.read_neighbours(ids.iter().map(|id| &**id).zip(all), graph),
        }
    }

    fn read_neighbours<'l>(
        &self,
        lists: impl Iterator<Item = (&'l str, &'a RawValue)>,
        mut graph: Builder,
    ) -> Result<Input> {
        for (u, list) in lists {
            for v in self.neighbours(list)?.iter().map(|v| &**v).chain([u]) {
                graph.add_labels(u, v).map_err(|fault| self.locate(fault, list.get()))?;
            }
        }
        graph.finish()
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

    pub fn read_bare_list(&self, mut graph: Builder) -> Result<Input> {
        let items: Vec<&RawValue> = self.parse(self.text)?;
        let Some(lists) = as_lists(&items) else {
            return self.read_elements(items, graph);
        };
        let fit_edges = lists.iter().all(|list| matches!(list.len(), 2 | 3));
        let layout = if let Some(matrix) = as_matrix(&lists) {
            let ids = Vec::from_iter((0..lists.len()).map(|at| at.to_string().into()));
            add_matrix(&matrix, &ids, &mut graph)?;
            "an adjacency matrix"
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
            for (u, v) in tails.iter().zip(heads) {
                graph.add_labels(&self.label(u)?, &self.label(v)?)?;
            }
            "the first ends and the second ends of the edges"
        } else if let Some(first) = first_vertex(&lists, fit_edges) {
            if lists.iter().all(|list| list.len() == 2) {
                bail!(
                    Ambiguous,
                    "the lists may be edges or each vertex's neighbours: \
                     {{\"edges\": ...}} or {{\"adjacency\": ...}} around them settles it"
                );
            }
            graph.set_count(lists.len() as u64, Some(first))?;
            arcs(&lists, first)
                .flatten()
                .try_for_each(|(u, v)| graph.add_numbers(u.into(), v.into()))?;
            "each vertex's neighbours"
        } else {
            drop(lists);
            return self.read_elements(items, graph);
        };
        graph.notes.push(format!("the lists were read as {layout}"));
        graph.finish()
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

/// A square of numbers that is all 0 and 1, or symmetric, or 0 on its diagonal, or half 0. Rows of
/// three may be edges with weights, so there it takes more.
fn as_matrix(lists: &Lists<'_>) -> Option<Grid> {
    let size = lists.len();
    let row = |list: &List<'_>| {
        (list.len() == size).then(|| list.iter().map(|one| entry(one.get())).collect())?
    };
    let grid = Grid::new(lists.iter().map(row).collect::<Option<_>>()?);
    let fits = match size {
        0..3 => false,
        3 => grid.is_binary || (grid.is_hollow && grid.is_symmetric),
        _ => {
            grid.is_binary || grid.is_hollow || grid.is_symmetric || 2 * grid.filled <= size * size
        }
    };
    fits.then_some(grid)
}

fn add_matrix(grid: &Grid, ids: &[Cow<'_, str>], graph: &mut Builder) -> Result<()> {
    grid.refuse_stand_in(&graph.options)?;
    let no_edge = no_edge(&graph.options);
    for (u, row) in ids.iter().zip(&grid.rows) {
        let mut ends = ids.iter().zip(row).filter(|&(v, entry)| !no_edge.contains(entry) || u == v);
        ends.try_for_each(|(v, _)| graph.add_labels(u, v))?;
    }
    (graph.directed, graph.weighted) = (!grid.is_symmetric, !grid.is_binary);
    Ok(())
}
