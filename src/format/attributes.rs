//! The attributes of nodes that matter: the costs, and those that may label the vertices.

use rustc_hash::FxHashSet;

use super::costs::Attribute;
use super::error::{Fault, Result, quoted};
use super::labelled::Labelled;
use super::{Input, ReadOptions};
use crate::graph::Labels;

/// What `--label-attribute` calls the ids by which a file's edges name their ends.
pub(super) const ID: &str = "id";
const NAME: &str = "name";
const LABEL: &str = "label";
/// A cost that is stated once for many vertices is copied for each.
const MOST_SHARED_COST_BYTES: usize = 100;

pub(super) struct Attributes<'a> {
    options: &'a ReadOptions,
    costs: Attribute,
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
        Self { options, costs: Attribute::default(), own: Attribute::default(), others }
    }

    pub fn wants(&self, key: &str) -> bool {
        self.options.is_cost(key) || self.others.iter().any(|(other, _)| *other == key)
    }

    pub fn add(&mut self, id: &str, key: &str, value: &str) {
        if self.options.is_cost(key) {
            self.add_cost(id, value);
        }
        if let Some((_, column)) = self.others.iter_mut().find(|(other, _)| *other == key) {
            column.add(id, value.trim());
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

    /// Labels the vertices of `input`, which go by their ids so far, and leaves their costs in it.
    /// In a format that igraph writes, `igraph_prefix` begins the ids that it makes up.
    pub fn apply(mut self, input: &mut Input, igraph_prefix: Option<&str>) -> Result<()> {
        input.cost_attribute = std::mem::take(&mut self.costs);
        match self.options.label_attribute.as_deref() {
            Some(ID) => Ok(()),
            Some(asked) => {
                let other = &self.others[0].1;
                let column = if asked == LABEL && other.is_empty() { &self.own } else { other };
                let fault = |gap| Fault::malformed(format!("--label-attribute {asked}: {gap}"));
                let labels = column.labels(input).map_err(fault)?;
                input.has_asked_labels = true;
                relabel(input, &labels, self.options)
            }
            None => self.apply_convention(input, igraph_prefix),
        }
    }

    /// The format's own labels come first, then igraph's names, then the ids.
    fn apply_convention(&self, input: &mut Input, igraph_prefix: Option<&str>) -> Result<()> {
        let own = self.own.labels(input).ok();
        if own.is_none() && !self.own.is_empty() {
            input.notes.push("vertices go by their ids, as labels are missing or repeated".into());
        }
        let names = self.others.first().filter(|(key, _)| *key == NAME);
        let names = names.and_then(|(_, column)| column.labels(input).ok());
        let are_igraphs = |names: &Vec<&str>| {
            igraph_prefix.is_some_and(|prefix| has_made_up_ids(input, prefix))
                && clash(input, None, names).is_none()
        };
        let (key, labels) = match (own, names.filter(are_igraphs)) {
            (Some(own), _) => (LABEL, Some(own)),
            (None, Some(names)) => (NAME, Some(names)),
            (None, None) => (ID, None),
        };
        if key == NAME {
            let note = "vertices go by their attribute \"name\" (--label-attribute id overrules)";
            input.notes.push(note.into());
        }
        let mut rivals = self.others.iter().filter(|(rival, of)| *rival != key && !of.is_empty());
        input.label_doubt = rivals.find_map(|(rival, column)| {
            // A `label` that repeats is a class or a caption, and no file is keyed by it.
            let values =
                if *rival == NAME { column.values(input) } else { column.labels(input).ok()? };
            let shared = quoted(clash(input, labels.as_deref(), &values)?);
            Some(format!(
                "{shared} is the {key} of one vertex and the {rival} of another: \
                 --label-attribute {key} or --label-attribute {rival} says which is meant"
            ))
        });
        labels.map_or(Ok(()), |labels| relabel(input, &labels, self.options))
    }
}

impl Attribute {
    /// The last value of each vertex, which is empty if it has none.
    fn values(&self, input: &Input) -> Vec<&str> {
        let mut labels = vec![""; input.instance.graph().vertex_count()];
        self.stated(input).for_each(|(v, value)| labels[v as usize] = value);
        labels
    }

    /// The values, or why they are no labels.
    fn labels(&self, input: &Input) -> std::result::Result<Vec<&str>, String> {
        if self.is_empty() && input.vertex_count() > 0 {
            return Err("no vertex has it".into());
        }
        let labels = self.values(input);
        let mut seen = FxHashSet::default();
        match (0..).zip(&labels).find(|(_, label)| label.is_empty() || !seen.insert(**label)) {
            Some((v, &"")) => Err(format!("the vertex {} lacks it", quoted(&input.labels.get(v)))),
            Some((_, label)) => Err(format!("two vertices have the value {}", quoted(label))),
            None => Ok(labels),
        }
    }
}

pub(super) fn allow_shared_cost(cost: &str) -> Result<()> {
    if cost.len() > MOST_SHARED_COST_BYTES {
        let cause = format!("a cost is past the limit of {MOST_SHARED_COST_BYTES} bytes");
        return Err(Fault::limit(cause));
    }
    Ok(())
}

/// Whether the ids only count the vertices from 0.
fn has_made_up_ids(input: &Input, prefix: &str) -> bool {
    let count = input.instance.graph().vertex_count();
    let counted: Vec<_> = (0..count).map(|number| format!("{prefix}{number}")).collect();
    count > 0 && input.labels.find(count, &counted).iter().all(Option::is_some)
}

/// One of `rivals` that is the label of another vertex. With no `labels`, the ids are.
fn clash<'r>(input: &Input, labels: Option<&[&str]>, rivals: &[&'r str]) -> Option<&'r str> {
    let found = match labels {
        Some(labels) => Labels::named(labels).find(rivals.len(), rivals),
        None => input.labels.find(rivals.len(), rivals),
    };
    let mut found = (0..).zip(found).zip(rivals);
    found.find(|((v, named), _)| named.is_some_and(|named| named != *v)).map(|(_, rival)| *rival)
}

fn relabel(input: &mut Input, labels: &[&str], options: &ReadOptions) -> Result<()> {
    if (0..).zip(labels).all(|(v, label)| input.labels.get(v) == *label) {
        return Ok(());
    }
    let mut graph = Labelled::new(options);
    let keys = labels.iter().map(|label| graph.key(label)).collect::<Result<Vec<_>>>()?;
    let old = input.instance.graph();
    let lone = old.vertices().filter(|&v| old.degree(v) == 0).map(|v| (v, v));
    for (u, v) in old.edges().chain(lone) {
        graph.add_keys(keys[u as usize], keys[v as usize])?;
    }
    for (v, cost) in std::mem::take(&mut input.cost_attribute).stated(input) {
        input.cost_attribute.add(labels[v as usize], cost);
    }
    let relabelled = graph.finish()?;
    (input.instance, input.labels) = (relabelled.instance, relabelled.labels);
    input.omitted.numbers = 0..0;
    Ok(())
}
