//! A first cover and a first bound, in linear time.

use super::arcs::Arcs;
use super::finder::{Finder, Found};
use super::tuning::{CREDIT_PER_ITEM, FREE_CREDIT, SEARCH_STEPS};
use crate::graph::{Cost, CoverError, Effort, Instance, Vertex};
use crate::solve::model::{Incumbent, Meter};

/// Lets a pass over the vertices search as long as it likes on some, and stay linear on the whole.
pub(super) struct Credit(u64);

impl Credit {
    pub fn new(meter: &Meter<'_>) -> Self {
        Self(meter.spent() + FREE_CREDIT)
    }

    /// The steps that a search through a vertex of this degree may take.
    pub fn earn(&mut self, degree: usize, meter: &Meter<'_>) -> usize {
        self.0 += CREDIT_PER_ITEM * (2 + degree as u64);
        (self.0.saturating_sub(meter.spent()) as usize / 4).min(SEARCH_STEPS + 4 * degree)
    }
}

/// A cover by pruning, after Funke, Nusser and Storandt: each vertex in turn stays unless that makes
/// a path. If the `hinted` vertices are a cover, it is a part of them.
pub(crate) fn first_cover(
    instance: &Instance,
    hinted: impl Fn(Vertex) -> bool,
    meter: &Meter<'_>,
) -> Vec<Vertex> {
    let (graph, arcs) = (instance.graph(), Arcs::new(instance));
    let hint: Vec<Vertex> = graph.vertices().filter(|&v| hinted(v)).collect();
    let is_cover = !hint.is_empty() && instance.check_cover_within(&hint, Effort::ROUTINE).is_ok();
    let mut order = graph.by_degree();
    if instance.costs().is_some() {
        let claim = |v: Vertex| instance.cost(v) as f64 / (1 + graph.degree(v)) as f64;
        order.sort_by(|&a, &b| claim(b).total_cmp(&claim(a)));
    }
    order.sort_by_key(|&v| hinted(v));
    let stays = |v| instance.is_protected(v) || is_cover && !hinted(v);
    prune(instance, &mut Finder::new(&arcs, stays), order, meter)
}

/// The cover that keeps first the vertices which a relaxation `cuts` least.
pub(super) fn round(
    instance: &Instance,
    arcs: &Arcs,
    cuts: &[f32],
    meter: &Meter<'_>,
) -> Vec<Vertex> {
    let mut order = instance.graph().by_degree();
    order.sort_by(|&a, &b| cuts[a as usize].total_cmp(&cuts[b as usize]));
    prune(instance, &mut Finder::new(arcs, |v| instance.is_protected(v)), order, meter)
}

/// Lets each vertex of `order` stay beside those that the finder has, which hold no path, if it is
/// shown to make none. Returns the others. After a stop, it only fills up small components.
pub(super) fn prune(
    instance: &Instance,
    finder: &mut Finder<'_>,
    order: impl IntoIterator<Item = Vertex>,
    meter: &Meter<'_>,
) -> Vec<Vertex> {
    let (graph, mut credit) = (instance.graph(), Credit::new(meter));
    let mut components = Components::new(graph.vertex_count());
    for (u, v) in graph.edges().filter(|&(u, v)| finder.stays(u) && finder.stays(v)) {
        components.unite(u, v);
    }
    let mut roots = Vec::new();
    for v in order {
        if finder.stays(v) {
            continue;
        }
        roots.clear();
        let mut size = 1;
        for &u in graph.neighbours(v).iter().filter(|&&u| finder.stays(u)) {
            let root = components.root(u);
            if size < instance.path_vertices() && !roots.contains(&root) {
                roots.push(root);
                size += components.sizes[root as usize] as usize;
            }
        }
        meter.charge(20 + 4 * graph.degree(v));
        let limit = credit.earn(graph.degree(v), meter);
        if size < instance.path_vertices()
            || meter.check().is_ok() && finder.through(v, limit, meter) == Found::Nothing
        {
            let staying = graph.neighbours(v).iter().filter(|&&u| finder.stays(u));
            staying.for_each(|&u| components.unite(u, v));
            finder.set(v, true);
        }
    }
    finder.cut()
}

/// Offers a cover, in a form that whoever gets it can check.
pub(super) fn offer(incumbent: &Incumbent<'_>, cover: Vec<Vertex>) {
    if incumbent.instance.cost_of(&cover) < incumbent.upper() {
        match incumbent.instance.made_checkable(cover) {
            Ok(checked) => incumbent.offer_cover(&checked),
            Err(fault) => debug_assert_eq!(fault, CoverError::Undecided),
        }
    }
}

/// A bound from paths that share out the costs of their vertices: disjoint paths, without costs.
pub(crate) fn packing_bound(instance: &Instance, meter: &Meter<'_>) -> Cost {
    let (graph, arcs) = (instance.graph(), Arcs::new(instance));
    let cost = |v| if instance.is_protected(v) { Cost::MAX } else { instance.cost(v) };
    let mut left: Vec<Cost> = graph.vertices().map(cost).collect();
    let mut finder = Finder::new(&arcs, |v| left[v as usize] > 0);
    let (mut bound, mut credit) = (0, Credit::new(meter));
    for v in graph.by_degree().into_iter().filter(|&v| !instance.is_protected(v)) {
        if meter.spend(10).is_err() {
            break;
        }
        while finder.stays(v) {
            if finder.through(v, credit.earn(graph.degree(v), meter), meter) != Found::Path {
                finder.set(v, false);
                break;
            }
            let path = finder.path().to_vec();
            let share = path.iter().map(|&u| left[u as usize]).min().unwrap_or(0);
            bound += share;
            for u in path {
                left[u as usize] -= share;
                finder.set(u, left[u as usize] > 0);
            }
        }
    }
    bound
}

/// Disjoint sets, with their sizes.
struct Components {
    parents: Vec<Vertex>,
    sizes: Vec<u32>,
}

impl Components {
    fn new(count: usize) -> Self {
        Self { parents: (0..count as Vertex).collect(), sizes: vec![1; count] }
    }

    fn root(&mut self, mut v: Vertex) -> Vertex {
        while self.parents[v as usize] != v {
            let above = self.parents[self.parents[v as usize] as usize];
            (self.parents[v as usize], v) = (above, above);
        }
        v
    }

    fn unite(&mut self, u: Vertex, v: Vertex) {
        let mut roots = [self.root(u), self.root(v)];
        if roots[0] != roots[1] {
            roots.sort_unstable_by_key(|&root| self.sizes[root as usize]);
            self.parents[roots[0] as usize] = roots[1];
            self.sizes[roots[1] as usize] += self.sizes[roots[0] as usize];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Rng;
    use crate::testing::any_length::{is_cover, optimum, random_instance};

    #[test]
    fn the_first_cover_is_minimal_and_the_first_bound_is_true() {
        for seed in 0..1500 {
            let rng = &mut Rng::with_seed(seed);
            let (instance, meter) = (random_instance(rng, 12), &Meter::endless());
            let hint = rng.u32(..) | rng.u32(..);
            let is_hinted = |v: Vertex| hint >> v & 1 == 1 && !instance.is_protected(v);
            let cover = first_cover(&instance, is_hinted, meter);
            assert!(is_cover(&instance, &cover), "seed {seed}");
            let hinted: Vec<_> = instance.graph().vertices().filter(|&v| is_hinted(v)).collect();
            assert!(!is_cover(&instance, &hinted) || cover.iter().all(|&v| is_hinted(v)));
            for at in (0..cover.len()).filter(|_| instance.path_vertices() < 7) {
                assert!(!is_cover(&instance, &[&cover[..at], &cover[at + 1..]].concat()), "{seed}");
            }
            assert!(packing_bound(&instance, meter) <= optimum(&instance), "seed {seed}");
            let stopped = &Meter::up_to(0, &|| true);
            assert!(is_cover(&instance, &first_cover(&instance, |_| false, stopped)), "{seed}");
        }
    }
}
