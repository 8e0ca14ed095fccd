//! Collects what a reader meets, and makes an [`Input`] of it.
//!
//! A file calls its vertices what it likes (`labelled`), or counts and numbers them (`numbered`),
//! or lists them (`declared`). Their `attributes` may give them other labels, costs and positions.

mod attributes;
mod declared;
mod interner;
mod labelled;
mod missing;
mod name_order;
mod numbered;
mod ranks;

use std::mem::take;

use self::attributes::Attributes;
use self::declared::Declared;
use self::interner::Interner;
pub(super) use self::labelled::{Key, NO_VERTEX};
use self::numbered::Numbering;
use super::costs::scale;
use super::error::{Result, bail, fault, quoted};
use super::omitted::Omitted;
use super::{Input, ReadOptions};
use crate::graph::{Graph, Instance, Labels, Vertex};

#[derive(Default)]
pub(super) struct Builder {
    pub options: ReadOptions,
    /// With loops and repeats. A vertex that has no edge and is not counted is kept as a loop.
    edges: Vec<(Key, Key)>,
    /// The places in `edges` where a run of undirected ones begins or ends.
    turns: Vec<usize>,
    interner: Interner,
    /// The edges before this one have no queued name.
    settled: usize,
    /// Whether an edge has [`NO_VERTEX`] as an end.
    has_gaps: bool,
    numbering: Numbering,
    declared: Declared,
    attributes: Attributes,
    pub notes: Vec<String>,
    /// Whether a program wrote the labels of a graph that it held, so none is a slip of the hand.
    pub is_exact: bool,
    /// In a format that igraph writes, what begins the ids that it makes up.
    pub igraph_prefix: Option<&'static str>,
    /// What the file has, and the graph may not keep.
    pub directed: bool,
    pub weighted: bool,
}

/// What the file's edges call the vertices.
pub(super) struct Ids {
    pub labels: Labels,
    pub count: usize,
    omitted: Omitted,
}

impl Builder {
    pub fn new(options: &ReadOptions) -> Self {
        Self { options: options.clone(), ..Self::default() }
    }

    /// Whether the edges from here on are undirected. At first they are arcs.
    #[inline]
    pub fn set_two_way(&mut self, is_two_way: bool) {
        if self.options.directed && is_two_way != (self.turns.len() % 2 == 1) {
            self.turns.push(self.edges.len());
        }
    }

    /// The same, in a format that says so of its arcs as well.
    #[inline]
    pub fn set_direction(&mut self, are_arcs: bool) {
        self.directed |= are_arcs;
        self.set_two_way(!are_arcs);
    }

    pub fn make_all_one_way(&mut self) {
        self.turns.clear();
    }

    #[inline]
    pub fn add_keys(&mut self, u: Key, v: Key) -> Result<()> {
        self.options.allow_edges(self.edges.len() as u64 + 1)?;
        self.edges.push((u, v));
        Ok(())
    }

    pub fn edges(&self) -> &[(Key, Key)] {
        &self.edges
    }

    pub fn finish(mut self) -> Result<Input> {
        let ids = self.number_vertices()?;
        self.build(ids)
    }

    /// The first half of `finish`: each end becomes the index of its vertex.
    pub fn number_vertices(&mut self) -> Result<Ids> {
        self.refuse_undeclared()?;
        self.add_reverses();
        self.number_counted().map_or_else(|| self.number_labelled(), Ok)
    }

    pub fn build(mut self, ids: Ids) -> Result<Input> {
        let Attributes { costs, axes, labels } = take(&mut self.attributes);
        let mut costs = Vec::from_iter(costs.stated(&ids));
        let mut coordinates = attributes::coordinates(&axes, &ids);
        let (chosen, label_doubt) = labels.choose(&ids, &mut self)?;
        let Ids { labels: mut names, count, mut omitted } = ids;
        if let Some(chosen) = chosen {
            let places;
            (names, places) = sorted(chosen)?;
            self.renumber(|v| places[v as usize]);
            costs.iter_mut().for_each(|(v, _)| *v = places[*v as usize]);
            for (at, v) in coordinates.clone().into_iter().zip(places) {
                coordinates[v as usize] = at;
            }
            omitted.numbers = 0..0;
        }
        drop((axes, labels));

        let Self { options, edges, notes, directed, weighted, .. } = self;
        let mut instance = Instance::from(Graph::from_valid_edges(count, &edges));
        if options.directed {
            instance = instance.directed_along(edges.into_iter());
        }
        instance.set_path_vertices(options.path_vertices).map_err(|why| fault!(Limit, "{why}"))?;
        let mut input =
            Input { notes, coordinates, label_doubt, omitted, ..Input::new(instance, names) };
        input.note_ignored(directed, weighted);
        if let Some(name) = &options.cost_attribute {
            if costs.is_empty() && count > 0 {
                bail!(
                    "--cost-attribute: no vertex has an attribute or a weight {}; \
                     --costs takes costs from another file",
                    quoted(name)
                );
            }
            scale(&mut input, &costs, (&options).into())?;
        }
        Ok(input)
    }

    /// Where direction is kept, an undirected edge is an arc either way.
    fn add_reverses(&mut self) {
        self.set_two_way(false);
        for &[start, end] in take(&mut self.turns).as_chunks().0 {
            let first = self.edges.len();
            self.edges.extend_from_within(start..end);
            self.edges[first..].iter_mut().for_each(|(u, v)| std::mem::swap(u, v));
        }
    }

    fn ends(&self) -> impl Iterator<Item = Key> + Clone {
        self.edges.iter().flat_map(|&(u, v)| [u, v])
    }

    fn renumber(&mut self, vertex: impl Fn(Key) -> Vertex) {
        for (u, v) in &mut self.edges {
            (*u, *v) = (vertex(*u), vertex(*v));
        }
    }
}

/// The labels in their order, and the place of each in it, which a loop at each tells.
fn sorted(labels: Vec<&str>) -> Result<(Labels, Vec<Vertex>)> {
    let unlimited =
        ReadOptions { max_vertices: u32::MAX, max_edges: u32::MAX, ..Default::default() };
    let mut loops = Builder::new(&unlimited);
    labels.iter().try_for_each(|label| loops.queue_edge(label, label))?;
    loops.flush()?;
    Ok((loops.number_labelled()?.labels, loops.edges.iter().map(|&(v, _)| v).collect()))
}
