//! The attributes of nodes that matter: the costs, the coordinates, and those that may label the vertices.

use rustc_hash::FxHashSet;

use super::coordinates::Positions;
use super::costs::Attribute;
use super::draft::Draft;
use super::error::{Fault, Result, quoted};
use super::labelled::Labelled;
use super::number::plain;
use super::{Input, ReadOptions};
use crate::graph::{Labels, Vertex};

/// What `--label-attribute` calls the ids by which a file's edges name their ends.
pub(super) const ID: &str = "id";
const NAME: &str = "name";
const LABEL: &str = "label";

pub(super) struct Attributes<'a> {
    options: &'a ReadOptions,
    costs: Attribute,
    positions: Positions,
    /// The labels of a format that has a place for them.
    own: Attribute,
    /// The attribute that was asked for, or else `name` and `label`.
    others: Vec<(&'a str, Attribute)>,
}

impl<'a> Attributes<'a> {
    pub fn new(options: &'a ReadOptions) -> Self {
        let keys = match options.label_attribute.as_deref() {
            Some(ID) => vec![],
            Some(asked) => vec![asked],
            None => [NAME, LABEL].into_iter().filter(|key| !options.is_cost(key)).collect(),
        };
        let others = keys.into_iter().map(|key| (key, Attribute::default())).collect();
        let (costs, own) = (Attribute::default(), Attribute::default());
        Self { options, costs, positions: Positions::default(), own, others }
    }

    pub fn wants(&self, key: &str) -> bool {
        self.options.is_cost(key)
            || (self.options.coordinates && Positions::is_key(key))
            || self.others.iter().any(|(other, _)| *other == key)
    }

    pub fn add(&mut self, id: &str, key: &str, value: &str) {
        if self.options.is_cost(key) {
            self.add_cost(id, value);
        }
        self.add_coordinate(id, key, value);
        if let Some((_, column)) = self.others.iter_mut().find(|(other, _)| *other == key) {
            column.add(id, value.trim());
        }
    }

    /// Passes over a `key` that is not that of a coordinate.
    pub fn add_coordinate(&mut self, id: &str, key: &str, value: &str) {
        if self.options.coordinates {
            self.positions.add(id, key, value);
        }
    }

    pub fn add_cost(&mut self, id: &str, cost: &str) {
        self.costs.add(id, cost);
    }

    pub fn add_own_label(&mut self, id: &str, label: &str) {
        self.own.add(id, label);
        // An attribute `label` is then these very labels, or no rival to them.
        if self.options.label_attribute.is_none() {
            self.others.retain(|(key, _)| *key != LABEL);
        }
    }

    /// Labels the vertices, which go by their ids so far, and builds the graph with their costs.
    /// In a format that igraph writes, `igraph_prefix` begins the ids that it makes up.
    pub fn apply(mut self, mut draft: Draft, igraph_prefix: Option<&str>) -> Result<Input> {
        draft.input.cost_attribute = std::mem::take(&mut self.costs);
        draft.input.coordinates =
            self.positions.of_vertices(&draft.input.labels, draft.vertex_count);
        let labels = match self.options.label_attribute.as_deref() {
            Some(ID) => None,
            Some(asked) => {
                let other = &self.others[0].1;
                let column = if asked == LABEL && other.is_empty() { &self.own } else { other };
                let fault = |gap| Fault::malformed(format!("--label-attribute {asked}: {gap}"));
                draft.input.has_asked_labels = true;
                Some(column.labels(&draft).map_err(fault)?)
            }
            None => self.usual_labels(&mut draft, igraph_prefix),
        };
        labels.map_or(Ok(()), |labels| relabel(&mut draft, &labels, self.options))?;
        drop(self);
        Ok(draft.build())
    }

    /// The format's own labels come first, then igraph's names, then the ids.
    fn usual_labels(&self, draft: &mut Draft, igraph_prefix: Option<&str>) -> Option<Vec<&str>> {
        let own = self.own.labels(draft).ok();
        if own.is_none() && !self.own.is_empty() {
            let note = "vertices go by their ids, as labels are missing or repeated";
            draft.input.notes.push(note.into());
        }
        let names = self.others.first().filter(|(key, _)| *key == NAME);
        let names = names.and_then(|(_, column)| column.labels(draft).ok());
        let are_igraphs = |names: &Vec<&str>| {
            igraph_prefix.is_some_and(|prefix| has_made_up_ids(draft, prefix))
                && clash(draft, None, names).is_none()
        };
        let (key, labels) = match (own, names.filter(are_igraphs)) {
            (Some(own), _) => (LABEL, Some(own)),
            (None, Some(names)) => (NAME, Some(names)),
            (None, None) => (ID, None),
        };
        if key == NAME {
            let note = "vertices go by their attribute \"name\" (--label-attribute id overrules)";
            draft.input.notes.push(note.into());
        }
        let mut rivals = self.others.iter().filter(|(rival, of)| *rival != key && !of.is_empty());
        draft.input.label_doubt = rivals.find_map(|(rival, column)| {
            // A `label` that repeats is a class or a caption, and no file is keyed by it.
            let values =
                if *rival == NAME { column.values(draft) } else { column.labels(draft).ok()? };
            let shared = quoted(clash(draft, labels.as_deref(), &values)?);
            Some(format!(
                "{shared} is the {key} of one vertex and the {rival} of another: \
                 --label-attribute {key} or --label-attribute {rival} says which is meant"
            ))
        });
        labels
    }
}

impl Attribute {
    /// The last value of each vertex, which is empty if it has none.
    fn values(&self, draft: &Draft) -> Vec<&str> {
        let mut labels = vec![""; draft.vertex_count];
        let stated = self.stated(&draft.input.labels, draft.vertex_count);
        stated.for_each(|(v, value)| labels[v as usize] = value);
        labels
    }

    /// The values, or why they are no labels.
    fn labels(&self, draft: &Draft) -> Result<Vec<&str>, String> {
        if self.is_empty() && draft.vertex_count > 0 {
            return Err("no vertex has it".into());
        }
        let labels = self.values(draft);
        let mut seen = FxHashSet::default();
        let id = |v| quoted(&draft.input.labels.get(v));
        match (0..).zip(&labels).find(|(_, label)| label.is_empty() || !seen.insert(**label)) {
            Some((v, &"")) => Err(format!("the vertex {} lacks it", id(v))),
            Some((_, label)) => Err(format!("two vertices have the value {}", quoted(label))),
            None => Ok(labels),
        }
    }
}

/// Whether the ids only count the vertices from 0.
fn has_made_up_ids(draft: &Draft, prefix: &str) -> bool {
    let count = draft.vertex_count as Vertex;
    let number = |v| draft.input.labels.get(v).strip_prefix(prefix).and_then(plain);
    count > 0 && (0..count).all(|v| number(v).is_some_and(|number| number < count))
}

/// One of `rivals` that is the label of another vertex. With no `labels`, the ids are.
fn clash<'r>(draft: &Draft, labels: Option<&[&str]>, rivals: &[&'r str]) -> Option<&'r str> {
    let found = match labels {
        Some(labels) => Labels::named(labels).find(rivals.len(), rivals),
        None => draft.input.labels.find(rivals.len(), rivals),
    };
    let mut found = (0..).zip(found).zip(rivals);
    found.find(|((v, named), _)| named.is_some_and(|named| named != *v)).map(|(_, rival)| *rival)
}

fn relabel(draft: &mut Draft, labels: &[&str], options: &ReadOptions) -> Result<()> {
    let Draft { input, edges, .. } = draft;
    if (0..).zip(labels).all(|(v, label)| input.labels.get(v) == *label) {
        return Ok(());
    }
    for (v, cost) in std::mem::take(&mut input.cost_attribute).stated(&input.labels, labels.len()) {
        input.cost_attribute.add(labels[v as usize], cost);
    }
    // A loop for each label tells its place among the others. Those are no edges of the file.
    let unlimited = ReadOptions { max_edges: u32::MAX, ..options.clone() };
    let mut loops = Labelled::new(&unlimited);
    labels.iter().try_for_each(|label| loops.queue_edge(label, label))?;
    let sorted = loops.flush().and_then(|()| loops.draft())?;
    input.labels = sorted.input.labels;
    for (u, v) in edges {
        (*u, *v) = (sorted.edges[*u as usize].0, sorted.edges[*v as usize].0);
    }
    for (at, &(v, _)) in input.coordinates.clone().into_iter().zip(&sorted.edges) {
        input.coordinates[v as usize] = at;
    }
    input.omitted.numbers = 0..0;
    Ok(())
}
