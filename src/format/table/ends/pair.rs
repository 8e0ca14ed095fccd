//! What the values of two columns say for their being the ends of edges.

use rustc_hash::{FxHashMap, FxHashSet};

use super::column::{Column, Id, Kind, Values, repeat};
use crate::format::labelled::Sides;

/// Whether two columns draw on one set of labels.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Sharing {
    None,
    /// They have numbers in common, as any two columns of small numbers would. With the share of
    /// all their values that both have.
    Numbers(f64),
    /// They have names or scattered numbers in common, which is no accident.
    Labels,
}

#[derive(Clone)]
pub(crate) struct Pair {
    pub sharing: Sharing,
    pub both_repeat: bool,
    /// `None` if their kinds differ.
    pub kind: Option<Kind>,
    /// Whether they have numbers of one range, or texts of one shape.
    pub look_alike: bool,
    /// The share of the rows that are loops.
    pub loops: f64,
    /// How many loops and repeated edges unrelated columns would give, where these give none.
    pub avoided: f64,
    /// Whether the edges are more than lone edges and stars.
    pub is_network: bool,
    /// Whether they are one star, which has no loop and no row twice.
    pub is_one_star: bool,
    /// The edges, row by row.
    rows: Vec<Option<[Id; 2]>>,
}

/// A tenth of the smaller set in common is more than a stray word such as "other".
fn is_much(shared: usize, labels: [usize; 2]) -> bool {
    shared > 0 && 10 * shared >= labels[0].min(labels[1])
}

impl Pair {
    pub fn new(a: &Column, b: &Column, values: &Values<'_>) -> Self {
        let rows: Vec<_> = a.cells.iter().zip(&b.cells).map(|(&u, &v)| Some([u?, v?])).collect();
        let edges = || rows.iter().flatten().filter(|[u, v]| u != v);
        let distinct: FxHashSet<_> = edges().map(|&[u, v]| [u.min(v), u.max(v)]).collect();
        let count = rows.iter().flatten().count();
        let (has_loops, has_repeats) = (edges().count() < count, distinct.len() < edges().count());

        let shared: Vec<_> =
            a.counts.keys().copied().filter(|id| b.counts.contains_key(id)).collect();
        let ways = shared.iter().map(|id| f64::from(a.counts[id]) * f64::from(b.counts[id]));
        let loop_rate = ways.sum::<f64>() / (a.filled * b.filled).max(1) as f64;
        let repeat_rate = a.collision_rate() * b.collision_rate() + loop_rate * loop_rate;
        let row_pairs = (count * count.saturating_sub(1) / 2) as f64;
        let look_alike = match a.range.zip(b.range) {
            Some((a, b)) => a.0.max(b.0) <= a.1.min(b.1).saturating_add(1),
            None => a.kind == b.kind && a.shape == b.shape,
        };
        Self {
            sharing: sharing(a, b, &shared, values),
            both_repeat: a.repeats() && b.repeats(),
            kind: Some(a.kind).filter(|&kind| kind == b.kind),
            look_alike,
            loops: (count - edges().count()) as f64 / count.max(1) as f64,
            avoided: f64::from(!has_loops) * count as f64 * loop_rate
                + f64::from(!has_repeats) * row_pairs * repeat_rate,
            is_network: is_network(&distinct),
            is_one_star: !has_loops && is_one_star(&rows),
            rows,
        }
    }

    /// Replaces what the first rows showed by what all `edges` do.
    pub fn update(&mut self, sides: Sides, edges: usize) {
        self.both_repeat = sides.labels.iter().all(|&labels| repeat(labels, edges));
        if is_much(sides.shared, sides.labels) && self.sharing != Sharing::Labels {
            let all = sides.labels[0] + sides.labels[1] - sides.shared;
            self.sharing = Sharing::Numbers(sides.shared as f64 / all as f64);
        }
        self.is_network |= self.both_repeat || self.sharing != Sharing::None;
    }

    fn beside(&self, other: &Self) -> impl Iterator<Item = ([Id; 2], [Id; 2])> {
        self.rows.iter().zip(&other.rows).filter_map(|(&own, &other)| own.zip(other))
    }

    pub fn has_edges_of(&self, other: &Self) -> bool {
        self.beside(other).all(|([u, v], other)| other == [u, v] || other == [v, u])
    }

    /// Whether `other` only tells more of these ends, as names do of ids.
    pub fn is_described_by(&self, other: &Self) -> bool {
        let mut known = FxHashMap::default();
        let mut ends = self.beside(other).flat_map(|(own, other)| own.into_iter().zip(other));
        // Where no vertex comes twice, anything would describe it.
        self.sharing != Sharing::None
            && ends.all(|(vertex, value)| *known.entry(vertex).or_insert(value) == value)
    }

    /// Whether the column on `side` names each vertex once, and the other its parent in a forest.
    pub fn is_forest(&self, side: usize) -> bool {
        let links = || self.rows.iter().flatten().map(|ends| (ends[side], ends[1 - side]));
        let mut parents: FxHashMap<_, _> = links().collect();
        let below_roots = parents.values().filter(|parent| !parents.contains_key(parent)).count();
        2 * below_roots <= parents.len() + 2
            && links().all(|(mut vertex, _)| {
                let mut way = FxHashSet::default();
                while let Some(parent) = parents.remove(&vertex) {
                    way.insert(vertex);
                    vertex = parent;
                }
                !way.contains(&vertex)
            })
    }
}

fn sharing(a: &Column, b: &Column, shared: &[Id], values: &Values<'_>) -> Sharing {
    let labels = [a.counts.len(), b.counts.len()];
    if !is_much(shared.len(), labels) {
        return Sharing::None;
    }
    let occurs = |number: i64| {
        values
            .id_of(number)
            .is_some_and(|id| a.counts.contains_key(&id) || b.counts.contains_key(&id))
    };
    let stands_alone = |n: i64| n > 20 && !occurs(n - 1) && !occurs(n.saturating_add(1));
    let is_telling = |&&id: &&Id| values.number(id).map_or(a.kind != Kind::Fraction, stands_alone);
    let telling = shared.iter().filter(is_telling).count();
    if 2 * telling > shared.len() && (telling > 1 || a.kind == Kind::Text) {
        return Sharing::Labels;
    }
    Sharing::Numbers(shared.len() as f64 / (labels[0] + labels[1] - shared.len()) as f64)
}

/// In lone edges and stars, each edge has an end that no other edge has.
fn is_network(edges: &FxHashSet<[Id; 2]>) -> bool {
    let mut degrees = FxHashMap::<Id, u32>::default();
    edges.iter().flatten().for_each(|&end| *degrees.entry(end).or_default() += 1);
    edges.iter().any(|ends| ends.iter().all(|end| degrees[end] > 1))
}

fn is_one_star(rows: &[Option<[Id; 2]>]) -> bool {
    let edges = || rows.iter().flatten();
    let hub = edges().next().map(|&[hub, _]| hub);
    let is_hub = |end: &Id| Some(*end) == hub;
    edges().all(|ends| ends.iter().any(is_hub))
        && edges().collect::<FxHashSet<_>>().len() == rows.len()
}
