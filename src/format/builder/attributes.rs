//! The attributes of nodes that matter: the costs, the coordinates, and those that may label the vertices.

use rustc_hash::FxHashSet;

use super::{Builder, Ids};
use crate::format::coordinates::{axis_of, coordinate};
use crate::format::error::{Result, fault, quoted};
use crate::format::number::plain;
use crate::graph::{Labels, Names, Vertex};

/// What `--label-attribute` calls the ids by which a file's edges name their ends.
const ID: &str = "id";
const NAME: &str = "name";
const LABEL: &str = "label";
/// The attribute in which Graphviz and NetworkX keep x and y.
const POSITION: &str = "pos";

#[derive(Default)]
pub(super) struct Attributes {
    pub costs: Attribute,
    /// In the order of [`axis_of`].
    pub axes: [Attribute; 4],
    pub labels: Candidates,
}

/// What may label the vertices.
#[derive(Default)]
pub(super) struct Candidates {
    /// The labels of a format that has a place for them.
    own: Attribute,
    /// The attribute that was asked for, or else `name` and `label`.
    others: [Attribute; 2],
}

/// The values of one attribute, by the ids of their nodes.
#[derive(Default)]
pub(super) struct Attribute {
    ids: Names,
    values: Names,
}

impl Builder {
    pub fn wants(&self, key: &str) -> bool {
        let is_coordinate = || key == POSITION || axis_of(key).is_some();
        self.options.is_cost(key)
            || self.candidate(key).is_some()
            || (self.options.coordinates && is_coordinate())
    }

    /// Passes over one that is not wanted.
    pub fn add_attribute(&mut self, id: &str, key: &str, value: &str) {
        if self.options.is_cost(key) {
            self.add_cost(id, value);
        }
        if let Some(place) = self.candidate(key) {
            self.attributes.labels.others[place].add(id, value.trim());
        }
        match key {
            _ if !self.options.coordinates => {}
            POSITION => {
                let parts = value.split(|c: char| c.is_whitespace() || ",!()[]".contains(c));
                self.add_position(id, parts.filter(|part| !part.is_empty()));
            }
            _ => axis_of(key).into_iter().for_each(|at| self.attributes.axes[at].add(id, value)),
        }
    }

    /// Its x and y, in a format that has a place for them.
    pub fn add_position(&mut self, id: &str, values: impl IntoIterator<Item: AsRef<str>>) {
        let axes = self.attributes.axes[2..].iter_mut().filter(|_| self.options.coordinates);
        axes.zip(values).for_each(|(axis, value)| axis.add(id, value.as_ref()));
    }

    pub fn add_cost(&mut self, id: &str, cost: &str) {
        self.attributes.costs.add(id, cost);
    }

    pub fn add_own_label(&mut self, id: &str, label: &str) {
        self.attributes.labels.own.add(id, label);
    }

    /// The key's place in [`Candidates::others`].
    fn candidate(&self, key: &str) -> Option<usize> {
        match (self.options.label_attribute.as_deref(), key) {
            (Some(asked), _) => (key == asked && key != ID).then_some(0),
            _ if self.options.is_cost(key) => None,
            (None, NAME) => Some(0),
            // Beside the format's own labels it is these very labels, or no rival to them.
            (None, _) => (key == LABEL && self.attributes.labels.own.is_empty()).then_some(1),
        }
    }
}

/// As [`Input::coordinates`](crate::format::Input).
pub(super) fn coordinates(axes: &[Attribute; 4], ids: &Ids) -> Vec<Option<[f64; 2]>> {
    let stated = axes.as_chunks::<2>().0.iter().filter(|[x, y]| !x.is_empty() && !y.is_empty());
    let mut candidates = stated.map(|[x, y]| {
        let pairs = x.values(ids).into_iter().zip(y.values(ids));
        Vec::from_iter(pairs.map(|(x, y)| Some([coordinate(x)?, coordinate(y)?])))
    });
    // Writers that must give coordinates give all vertices the same.
    let differ = |all: &Vec<Option<[f64; 2]>>| {
        let mut known = all.iter().flatten();
        known.next().is_some_and(|first| known.any(|other| other != first))
    };
    candidates.find(differ).unwrap_or_default()
}

/// The labels, unless they are the ids, and why a label from another file would be in doubt.
type Choice<'a> = (Option<Vec<&'a str>>, Option<String>);

impl Candidates {
    pub fn choose(&self, ids: &Ids, graph: &mut Builder) -> Result<Choice<'_>> {
        let (labels, doubt) = match graph.options.label_attribute.as_deref() {
            None => self.usual(ids, graph),
            Some(ID) => (None, None),
            Some(asked) => {
                let other = &self.others[0];
                let column = if asked == LABEL && other.is_empty() { &self.own } else { other };
                let labels = column.labels(ids);
                (Some(labels.map_err(|gap| fault!("--label-attribute {asked}: {gap}"))?), None)
            }
        };
        let differ = |all: &Vec<&str>| (0..).zip(all).any(|(v, label)| ids.labels.get(v) != *label);
        Ok((labels.filter(differ), doubt))
    }

    /// The format's own labels come first, then igraph's names, then the ids.
    fn usual(&self, ids: &Ids, graph: &mut Builder) -> Choice<'_> {
        let own = self.own.labels(ids).ok();
        if own.is_none() && !self.own.is_empty() {
            graph.notes.push("vertices go by their ids, as labels are missing or repeated".into());
        }
        let are_igraphs = |names: &Vec<&str>| {
            graph.igraph_prefix.is_some_and(|prefix| are_made_up(ids, prefix))
                && clash(&ids.labels, names).is_none()
        };
        let (key, labels) = match (own, self.others[0].labels(ids).ok().filter(are_igraphs)) {
            (Some(own), _) => (LABEL, Some(own)),
            (None, Some(names)) => (NAME, Some(names)),
            (None, None) => (ID, None),
        };
        if key == NAME {
            let note = "vertices go by their attribute \"name\" (--label-attribute id overrules)";
            graph.notes.push(note.into());
        }
        let rivals = [NAME, LABEL].into_iter().zip(&self.others);
        let doubt =
            rivals.filter(|(rival, of)| *rival != key && !of.is_empty()).find_map(|(rival, of)| {
                // A `label` that repeats is a class or a caption, and no file is keyed by it.
                let values = if rival == NAME { of.values(ids) } else { of.labels(ids).ok()? };
                let chosen = labels.as_ref().map(Labels::named);
                let shared = quoted(clash(chosen.as_ref().unwrap_or(&ids.labels), &values)?);
                Some(format!(
                    "{shared} is the {key} of one vertex and the {rival} of another: \
                 --label-attribute {key} or --label-attribute {rival} says which is meant"
                ))
            });
        (labels, doubt)
    }
}

impl Attribute {
    fn add(&mut self, id: &str, value: &str) {
        self.ids.push(id);
        self.values.push(value);
    }

    fn is_empty(&self) -> bool {
        self.ids.len() == 0
    }

    /// Each value whose node is a vertex.
    pub fn stated(&self, ids: &Ids) -> impl Iterator<Item = (Vertex, &str)> + use<'_> {
        let count = if self.is_empty() { 0 } else { ids.count };
        let vertices = ids.labels.find(count, &Vec::from_iter(self.ids.iter()));
        vertices.into_iter().zip(self.values.iter()).filter_map(|(v, value)| Some((v?, value)))
    }

    /// The last value of each vertex, which is empty if it has none.
    fn values(&self, ids: &Ids) -> Vec<&str> {
        let mut values = vec![""; ids.count];
        self.stated(ids).for_each(|(v, value)| values[v as usize] = value);
        values
    }

    /// The values, or why they are no labels.
    fn labels(&self, ids: &Ids) -> Result<Vec<&str>, String> {
        if self.is_empty() && ids.count > 0 {
            return Err("no vertex has it".into());
        }
        let (labels, mut seen) = (self.values(ids), FxHashSet::default());
        match (0..).zip(&labels).find(|(_, label)| label.is_empty() || !seen.insert(**label)) {
            Some((v, &"")) => Err(format!("the vertex {} lacks it", quoted(&ids.labels.get(v)))),
            Some((_, label)) => Err(format!("two vertices have the value {}", quoted(label))),
            None => Ok(labels),
        }
    }
}

/// Whether the ids only count the vertices from 0.
fn are_made_up(ids: &Ids, prefix: &str) -> bool {
    let count = ids.count as Vertex;
    let number = |v| ids.labels.get(v).strip_prefix(prefix).and_then(plain);
    count > 0 && (0..count).all(|v| number(v).is_some_and(|number| number < count))
}

/// One of `rivals` that is the label of another vertex.
fn clash<'r>(labels: &Labels, rivals: &[&'r str]) -> Option<&'r str> {
    let mut found = (0..).zip(labels.find(rivals.len(), rivals)).zip(rivals);
    found.find(|((v, named), _)| named.is_some_and(|named| named != *v)).map(|(_, rival)| *rival)
}
