//! A program and its point as a list of numbers, from which another process can go on.
//!
//! Nothing in the list is trusted: every clique and cut is checked against the graph, and the
//! duals are only suggestions. A list that does not check, or is of another layout, is ignored.

use std::sync::Arc;

use super::Relaxation;
use super::cuts::Cut;
use super::model::{LARGEST_CLIQUE, Model};
use super::skeleton::Skeleton;
use super::subgraph::Subgraph;
use super::{cycle_cuts, rank_cuts};
use crate::graph::{Graph, Lists};
use crate::solve::algorithms::adjacency::Adjacency;
use crate::solve::algorithms::pdhg::Point;
use crate::solve::four::annotated::Annotated;
use crate::solve::model::Meter;

/// The first number. A release that changes the layout takes another.
const LAYOUT: u32 = 2;

impl Relaxation<1> {
    /// `state` is the caller's own.
    pub(super) fn to_words(&self, state: &[u32]) -> Vec<u32> {
        let (model, point) = (&self.model, self.point(0));
        let mut words = vec![LAYOUT];
        let mut section = |items: &mut dyn Iterator<Item = u32>| {
            let start = words.len();
            words.push(0);
            words.extend(items);
            words[start] = (words.len() - start - 1) as u32;
        };
        section(&mut state.iter().copied());
        for lists in [&model.cliques, &abridged(&model.cuts)] {
            section(&mut lists.iter().map(|list| list.len() as u32));
            section(&mut lists.items().iter().copied());
        }
        for items in
            [&model.leaf_limits, model.leaves.as_flattened(), model.triangles.as_flattened()]
        {
            section(&mut items.iter().copied());
        }
        for numbers in [point.values, point.duals] {
            section(&mut numbers.into_iter().map(f32::to_bits));
        }
        words
    }

    pub(super) fn from_words<'a>(
        annotated: &Arc<Annotated>,
        words: &'a [u32],
        meter: &Meter<'_>,
    ) -> Option<(Self, &'a [u32])> {
        let mut rest = words.strip_prefix(&[LAYOUT])?;
        let mut section = || {
            let length = *rest.split_off_first()?;
            rest.split_off(..length as usize)
        };
        let state = section()?;
        let model = Model {
            vertex_count: annotated.graph().vertex_count(),
            has_pairs: annotated.has_pairs(),
            cliques: Lists::with_lengths(section()?, section()?)?,
            cuts: restored(&Lists::with_lengths(section()?, section()?)?, meter)?,
            leaf_limits: section()?.to_vec(),
            leaves: section()?.as_chunks().0.to_vec(),
            triangles: section()?.as_chunks().0.to_vec(),
        };
        let numbers = |bits: &[u32]| bits.iter().map(|&bits| f32::from_bits(bits)).collect();
        let point = Point { values: numbers(section()?), duals: numbers(section()?) };
        if !is_sound(&model, annotated.graph())
            || !point.values.iter().chain(&point.duals).all(|x| x.abs() < 1e9)
        {
            return None;
        }
        let skeleton = Skeleton::new(annotated.graph(), &model.cliques, meter)?;
        let adjacency = Arc::new(Adjacency::new(annotated.graph()));
        let is_real = |[u, v]: [u32; 2]| adjacency.has_edge(annotated.graph(), u, v);
        (0..skeleton.edge_count()).all(|edge| is_real(skeleton.ends(edge))).then_some(())?;
        let mut subgraph = Subgraph::new(annotated, &adjacency);
        let holds = |cut: Cut<'_>| {
            cut.edges().all(|[u, v]| skeleton.edge(u, v).is_some())
                && (!cut.origin().is_empty()
                    || rank_cuts::proves(cut, &annotated.instance, meter)
                    || subgraph.proves(cut, meter))
        };
        model.cuts.iter().map(Cut).all(holds).then_some(())?;
        let mut relaxation =
            Self::new(annotated.clone(), adjacency, (model, skeleton), 1.0, meter)?;
        relaxation.program.go_to(0, &point);
        Some((relaxation, state))
    }
}

/// A cycle's cut goes without its terms. They follow from its origin, and would be most of the list.
fn abridged(cuts: &Lists) -> Lists {
    Lists::of(
        cuts.iter().map(Cut).map(|cut| if cut.origin().is_empty() { cut.0 } else { cut.head() }),
    )
}

/// Each cut that has an origin is made from it, and so holds if its edges are the graph's.
fn restored(abridged: &Lists, meter: &Meter<'_>) -> Option<Lists> {
    let mut cuts = Lists::default();
    for words in abridged.iter() {
        meter.spend(10 * words.len()).ok()?;
        match Cut(words).origin_of_head() {
            Some(origin) => cuts.push(cycle_cuts::of_origin(origin)?),
            None => cuts.push(words.iter().copied()),
        }
    }
    Some(cuts)
}

/// Whether the model is well formed. That its edges are the graph's and its cuts hold is checked
/// apart.
fn is_sound(model: &Model, graph: &Graph) -> bool {
    let is_vertex = |&v: &u32| (v as usize) < graph.vertex_count();
    let is_rising = |list: &[u32]| list.is_sorted_by(|a, b| a < b);
    let columns = model.leaves.as_flattened().iter().chain(model.triangles.as_flattened());
    model.cliques.iter().all(|clique| is_rising(clique) && clique.len() <= LARGEST_CLIQUE)
        && model.cuts.iter().all(|cut| Cut(cut).is_well_formed(graph.vertex_count()))
        && model.cliques.items().iter().chain(columns).all(is_vertex)
        && is_rising(&model.leaf_limits)
        && model.leaf_limits.last().is_none_or(|&last| (last as usize) < model.cliques.total())
}
