//! Changes the program between rounds: idle rows and columns go, and new ones come.

use std::cmp::Reverse;
use std::hash::BuildHasher;
use std::ops::Range;

use rustc_hash::{FxBuildHasher, FxHashSet};

use super::Relaxation;
use super::cuts::Cut;
use super::model::{ABSENT, Model, sides};
use super::skeleton::Skeleton;
use crate::graph::{Lists, Vertex};
use crate::solve::algorithms::pdhg::Point;
use crate::solve::four::tuning::relaxation as tuning;
use crate::solve::model::Meter;

/// What waits for the next revision. Some of it may be in the program already.
#[derive(Debug, Default)]
pub(super) struct Additions {
    pub cliques: Lists,
    pub cuts: Lists,
    pub leaves: Vec<[Vertex; 2]>,
    pub triangles: Vec<[Vertex; 3]>,
}

/// For how many revisions cliques, other rows and columns may be idle.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Patience {
    pub cliques: u8,
    pub rows: u8,
    pub columns: u8,
}

/// For each row and column after a revision, its number before, or [`ABSENT`].
#[derive(Debug, Default)]
pub(crate) struct Renumbering {
    rows: Vec<u32>,
    columns: Vec<u32>,
}

impl Renumbering {
    pub fn apply(&self, point: &Point) -> Point {
        Point {
            values: carried(&self.columns, &point.values),
            duals: carried(&self.rows, &point.duals),
        }
    }
}

fn carried<T: Copy + Default>(sources: &[u32], old: &[T]) -> Vec<T> {
    sources.iter().map(|&source| old.get(source as usize).copied().unwrap_or_default()).collect()
}

/// The `old` items that `stays` picks, numbered from `first`, and then the `new` ones that differ
/// from those. Their former numbers go to `sources`.
fn renewed<T: Copy>(
    (old, first): (impl Iterator<Item = T>, usize),
    new: impl Iterator<Item = T>,
    stays: impl Fn(usize) -> bool,
    fingerprint: impl Fn(T) -> u64,
    sources: &mut Vec<u32>,
) -> Vec<T> {
    let most = old.size_hint().0 + new.size_hint().0;
    let old = old.zip(first as u32..).filter(|&(_, number)| stays(number as usize));
    let mut items = Vec::with_capacity(most);
    let mut seen = FxHashSet::with_capacity_and_hasher(most, FxBuildHasher);
    for (item, source) in old.chain(new.map(|item| (item, ABSENT))) {
        if seen.insert(fingerprint(item)) {
            items.push(item);
            sources.push(source);
        }
    }
    items
}

fn hash(item: impl std::hash::Hash) -> u64 {
    FxBuildHasher.hash_one(item)
}

impl<const LANES: usize> Relaxation<LANES> {
    /// Notes the rows and columns that the last solution uses, and the columns that it lacks.
    pub(super) fn note_use(&mut self) {
        let exceeds =
            |lanes: &[f32; LANES], least| lanes.iter().fold(false, |any, &x| any | (x > least));
        let cuts = self.model.first_cut_row()..self.model.first_limit_row();
        let of_cuts = tuning::LEAST_CUT_DUALS[usize::from(LANES > 1)];
        for (row, age) in self.row_ages.iter_mut().enumerate() {
            let least = if cuts.contains(&row) { of_cuts } else { 1e-4 };
            *age *= u8::from(!exceeds(self.program.dual(row), least));
        }
        let is_used = |lanes: &[f32; LANES]| exceeds(lanes, 1e-4);
        for (column, age) in self.column_ages.iter_mut().enumerate() {
            let margins =
                self.program.reduced_profit(column).map(|profit| profit + tuning::NEAR_USE);
            *age *= u8::from(!is_used(&margins) & !is_used(self.program.value(column)));
        }
        let gaining = &mut self.bound.gaining_leaves;
        gaining.sort_unstable_by_key(|&(leaf, gain, centre)| {
            (leaf, Reverse(gain), hash((leaf, centre)))
        });
        for of_leaf in gaining.chunk_by(|a, b| a.0 == b.0) {
            let best = of_leaf.iter().take(tuning::NEW_LEAVES);
            self.additions.leaves.extend(best.map(|&(leaf, _, centre)| [leaf, centre]));
        }
        let triangles =
            self.bound.best_triangles.iter().filter(|best| self.scale.inexact(best.0) > 1e-4);
        self.additions.triangles.extend(triangles.map(|best| best.1));
    }

    /// Takes in the additions, and drops the rows and columns that have been idle for too long.
    /// The lanes keep their cubes and points. `None`, with nothing changed, if it is over first.
    pub fn revise(&mut self, patience: Patience, meter: &Meter<'_>) -> Option<Renumbering> {
        let (old, new) = (&self.model, &self.additions);
        let count = old.vertex_count;
        let mut moves = Renumbering {
            rows: (0..count as u32).collect(),
            columns: (0..2 * count as u32).collect(),
        };
        let is_sparse = self.annotated.graph().edge_count() <= tuning::SPARSE_EDGES * count;
        let for_cliques = if is_sparse { u8::MAX } else { patience.cliques };
        let is_live_row = |row: usize| {
            self.row_ages[row]
                <= if row < old.first_cut_row() { for_cliques } else { patience.rows }
        };
        let is_live = |column: usize| self.column_ages[column] <= patience.columns;
        let mut model = Model { vertex_count: count, has_pairs: old.has_pairs, ..Model::default() };
        let leaves = (old.leaves.iter().copied(), old.first_leaf_column());
        let triangles = (old.triangles.iter().copied(), old.first_triangle_column());
        let mut triangle_sources = Vec::new();
        (model.leaves, model.triangles) = meter.join(
            |_| renewed(leaves, new.leaves.iter().copied(), is_live, hash, &mut moves.columns),
            |_| {
                renewed(
                    triangles,
                    new.triangles.iter().copied(),
                    is_live,
                    hash,
                    &mut triangle_sources,
                )
            },
        );
        moves.columns.extend(triangle_sources);
        meter.spend(10 * model.column_count()).ok()?;
        let (cuts, mut cut_sources) = ((old.cuts.iter(), old.first_cut_row()), Vec::new());
        let fingerprint = |cut| Cut(cut).fingerprint();
        let cuts = renewed(cuts, new.cuts.iter(), is_live_row, fingerprint, &mut cut_sources);
        model.cuts = Lists::of(cuts);

        let (needed, lacking) = self.needed_cliques(&model, is_live_row, meter)?;
        let (cliques, is_needed) = ((old.cliques.iter(), count), |row: usize| needed[row - count]);
        let added = new.cliques.iter().chain(lacking.iter().map(|edge| &edge[..]));
        model.cliques = Lists::of(renewed(cliques, added, is_needed, hash, &mut moves.rows));
        let skeleton = Skeleton::new(self.annotated.graph(), &model.cliques, meter)?;

        let former_rows = self.former_limit_rows(&model, &moves.rows[count..]);
        let was_live = |member: u32| {
            former_rows[member as usize] != ABSENT
                && is_live_row(former_rows[member as usize] as usize)
        };
        model.leaf_limits = leaf_limits(&model, &skeleton, was_live, meter)?;
        moves.rows.extend(cut_sources);
        moves.rows.extend(model.leaf_limits.iter().map(|&member| former_rows[member as usize]));

        let mut next = Self::new(
            self.annotated.clone(),
            self.adjacency.clone(),
            (model, skeleton),
            self.tilt,
            meter,
        )?;
        (0..LANES).for_each(|lane| next.program.go_to(lane, &moves.apply(&self.point(lane))));
        let older = |ages: Vec<u8>| ages.into_iter().map(|age| age.saturating_add(1)).collect();
        next.row_ages = older(carried(&moves.rows, &self.row_ages));
        next.column_ages = older(carried(&moves.columns, &self.column_ages));
        let idle = old.cuts.iter().zip(old.first_cut_row()..).filter(|cut| !is_live_row(cut.1));
        let idle = Lists::of(idle.map(|(cut, _)| cut));
        next.pool = std::mem::take(&mut self.pool);
        idle.iter().for_each(|cut| next.pool.insert(Cut(cut)));
        (next.yields, next.seeks_ranks) = (self.yields, self.seeks_ranks);
        next.states = std::mem::take(&mut self.states);
        next.bound = std::mem::take(&mut self.bound);
        next.set_profits();
        *self = next;
        Some(moves)
    }

    /// The cliques that are in use, and one for each edge that `next` has a column or a cut on.
    /// Then the edges of those that no clique has yet.
    fn needed_cliques(
        &self,
        next: &Model,
        is_live_row: impl Fn(usize) -> bool,
        meter: &Meter<'_>,
    ) -> Option<(Vec<bool>, Vec<[Vertex; 2]>)> {
        let (old, skeleton) = (&self.model, &self.skeleton);
        let mut needed: Vec<bool> =
            (old.vertex_count..old.first_cut_row()).map(&is_live_row).collect();
        for (clique, row) in old.cliques_of_limits().zip(old.first_limit_row()..) {
            needed[clique] |= is_live_row(row);
        }
        let in_cuts = next.cuts.iter().flat_map(|cut| Cut(cut).edges());
        let in_triangles = next.triangles.iter().copied().flat_map(sides);
        let edges: Vec<_> =
            next.leaves.iter().copied().chain(in_triangles).chain(in_cuts).collect();
        let holders = |&[u, v]: &[Vertex; 2]| {
            skeleton.edge(u, v).map_or(&[][..], |edge| &skeleton.cliques_of_edge[edge])
        };
        let is_bare =
            |edge: &_, needed: &[bool]| !holders(edge).iter().any(|&at| needed[at as usize]);
        // Few edges are bare, and finding them is what takes time.
        let bare = meter.spread_range(edges.len(), |range, meter| {
            meter.spend(5 * range.len()).ok()?;
            Some(edges[range].iter().filter(|edge| is_bare(edge, &needed)).collect::<Vec<_>>())
        })?;
        let mut lacking = Vec::new();
        for edge @ &[u, v] in bare.into_iter().flatten() {
            match holders(edge) {
                [] => lacking.push([u.min(v), u.max(v)]),
                [.., latest] if is_bare(edge, &needed) => needed[*latest as usize] = true,
                _ => {}
            }
        }
        Some((needed, lacking))
    }

    /// For each member of the cliques of `next`, the row that its leaf limit has now, if any.
    fn former_limit_rows(&self, next: &Model, clique_sources: &[u32]) -> Vec<u32> {
        let old = &self.model;
        let mut rows = vec![ABSENT; old.cliques.total()];
        for (&member, row) in old.leaf_limits.iter().zip(old.first_limit_row() as u32..) {
            rows[member as usize] = row;
        }
        let mut former = Vec::with_capacity(next.cliques.total());
        for &source in clique_sources.iter().take_while(|&&source| source != ABSENT) {
            former.extend(&rows[old.cliques.span(source as usize - old.vertex_count)]);
        }
        former.resize(next.cliques.total(), ABSENT);
        former
    }
}

/// The leaf limits that `was_live` picks, and those that no other implies for the model's leaves.
pub(super) fn leaf_limits(
    model: &Model,
    skeleton: &Skeleton,
    was_live: impl Fn(u32) -> bool + Sync,
    meter: &Meter<'_>,
) -> Option<Vec<u32>> {
    if model.has_pairs {
        return Some(Vec::new());
    }
    let pairs: Vec<_> = model.leaves.iter().map(|&[leaf, centre]| (centre, leaf)).collect();
    let leaves_of = Lists::grouped(model.vertex_count, &pairs);
    let of_centres = |centres: Range<usize>, meter: &Meter<'_>| {
        let (mut chosen, mut candidates, mut kept) = (Vec::new(), Vec::new(), Vec::new());
        // For each clique, which of the present centre's leaves it holds.
        let mut masks = vec![0u64; model.cliques.len()];
        for (leaves, centre) in centres.map(|centre| (&leaves_of[centre], centre as Vertex)) {
            for (place, &leaf) in leaves.iter().enumerate() {
                for &clique in &skeleton.cliques_of_edge[skeleton.edge(leaf, centre)?] {
                    masks[clique as usize] |= 1 << (place % 64);
                }
            }
            candidates.clear();
            for &clique in &skeleton.cliques_of_vertex[centre as usize] {
                let mask = std::mem::take(&mut masks[clique as usize]);
                if mask != 0 {
                    let member = model.cliques.position(clique as usize, centre) as u32;
                    candidates.push((!was_live(member), Reverse(mask.count_ones()), mask, member));
                }
            }
            meter.spend(20 * (leaves.len() + candidates.len())).ok()?;
            candidates.sort_unstable();
            kept.clear();
            for &(is_new, _, mask, member) in &candidates {
                if !is_new || leaves.len() > 64 || kept.iter().all(|other: &u64| mask & !other != 0)
                {
                    kept.push(mask);
                    chosen.push(member);
                }
            }
        }
        Some(chosen)
    };
    let mut chosen = meter.spread_range(model.vertex_count, of_centres)?.concat();
    chosen.sort_unstable();
    Some(chosen)
}
