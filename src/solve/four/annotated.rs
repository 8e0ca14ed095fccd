//! Instances in which what hung on a vertex is summed up as a demand on it.

use crate::graph::{Graph, Instance, Splitter, Vertex};

/// What vertices that are settled and gone require of a neighbour, from least to most.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Demand {
    Nothing,
    /// It has leaves: if it stays, every neighbour that stays is its leaf.
    Centre,
    /// It belongs to a finished star or triangle: if it stays, no neighbour does.
    Alone,
    Cut,
}

impl Demand {
    /// Both demands, when they come from different sides.
    pub fn and(self, other: Self) -> Self {
        match (self.min(other), self.max(other)) {
            (Self::Nothing, most) | (_, most @ Self::Centre) => most,
            _ => Self::Cut,
        }
    }

    /// What every vertex of the instance bears by itself.
    pub fn least_in(instance: &Instance) -> Self {
        if instance.path_vertices() == 2 { Self::Alone } else { Self::Nothing }
    }

    /// What a vertex with this demand, if it stays, demands of its only neighbour.
    pub fn passed_on(self, instance: &Instance) -> Self {
        match self {
            Self::Nothing if instance.path_vertices() == 4 => Self::Centre,
            Self::Nothing | Self::Centre => Self::Alone,
            Self::Alone | Self::Cut => Self::Cut,
        }
    }
}

/// An instance with a demand on each vertex, never [`Demand::Cut`]. Shorter paths than those of
/// four vertices have no [`Demand::Centre`] either.
#[derive(Debug, Clone)]
pub(crate) struct Annotated {
    pub instance: Instance,
    pub demands: Vec<Demand>,
}

impl Annotated {
    pub fn plain(instance: Instance) -> Self {
        Self {
            demands: vec![Demand::least_in(&instance); instance.graph().vertex_count()],
            instance,
        }
    }

    pub fn graph(&self) -> &Graph {
        self.instance.graph()
    }

    pub fn demand(&self, v: Vertex) -> Demand {
        self.demands[v as usize]
    }

    /// Whether a star has at most one leaf, and no triangle stays.
    #[inline]
    pub fn has_pairs(&self) -> bool {
        self.instance.path_vertices() == 3
    }

    /// Whether the demands let `leaf` hang on `centre`. A pair's centre is its end of more degree.
    pub fn allows_leaf(&self, centre: Vertex, leaf: Vertex) -> bool {
        let rank = |v: Vertex| (self.graph().degree(v), v);
        self.demand(leaf) == Demand::Nothing
            && self.demand(centre) != Demand::Alone
            && (!self.has_pairs() || rank(leaf) < rank(centre))
    }

    /// The part on `vertices`, through a splitter of this instance.
    pub fn induced(&self, splitter: &mut Splitter<'_>, vertices: &[Vertex]) -> Self {
        let demands = vertices.iter().map(|&v| self.demand(v)).collect();
        Self { instance: splitter.induced(vertices), demands }
    }

    /// An instance with the same covers: each demand becomes a protected tail of one or two new
    /// vertices.
    pub fn spelled_out(&self) -> Instance {
        let mut protected = self.instance.protected().to_vec();
        let mut edges = Vec::new();
        for v in self.graph().vertices() {
            let mut end = v;
            for _ in 4 - self.instance.path_vertices()..self.demand(v) as usize {
                let next = protected.len() as Vertex;
                edges.push((end, next));
                protected.push(true);
                end = next;
            }
        }
        Instance::with_flags(self.graph().extended(protected.len(), &edges), protected)
            .with_length_of(&self.instance)
            .costed_as(&self.instance, self.graph().vertices())
    }

    /// The reverse of [`Annotated::spelled_out`]: protected tails at the end of the numbering
    /// become demands. The vertices that remain keep their numbers, so the covers are the same.
    pub fn absorbing(instance: &Instance) -> Self {
        let graph = instance.graph();
        let mut demands = vec![Demand::least_in(instance); graph.vertex_count()];
        while let Some(&demand) = demands.last() {
            let v = demands.len() as Vertex - 1;
            let around = graph.neighbours(v);
            let &[parent] = &around[..around.partition_point(|&u| u < v)] else { break };
            let raised = demands[parent as usize].and(demand.passed_on(instance));
            if !instance.is_protected(v) || raised == Demand::Cut {
                break;
            }
            demands[parent as usize] = raised;
            demands.pop();
        }
        if demands.len() == graph.vertex_count() {
            return Self { instance: instance.clone(), demands };
        }
        let rest: Vec<Vertex> = (0..demands.len() as Vertex).collect();
        Self { instance: Splitter::new(instance).induced(&rest), demands }
    }
}

#[cfg(test)]
impl Annotated {
    /// A random instance with random demands, which has a cover. Half have costs.
    pub fn random(rng: &mut crate::testing::Rng, most: u32) -> Self {
        let count = rng.u32(most.div_ceil(3)..=most);
        let graph = crate::testing::random_graph(rng, count);
        Self::random_on(rng, graph)
    }

    pub fn random_on(rng: &mut crate::testing::Rng, graph: Graph) -> Self {
        let instance = crate::testing::protect_some(rng, graph);
        let mut annotated = Self::plain(crate::testing::cost_some(rng, instance));
        let share = if rng.bool() { 0.0 } else { rng.f64() };
        for v in 0..annotated.demands.len() {
            if rng.f64() < share {
                annotated.demands[v] = if rng.bool() { Demand::Centre } else { Demand::Alone };
                if annotated.spelled_out().protected_path(crate::graph::Effort::ROUTINE) != Ok(None)
                {
                    annotated.demands[v] = Demand::Nothing;
                }
            }
        }
        annotated
    }

    /// The optimum by brute force.
    pub fn optimum(&self) -> usize {
        crate::testing::brute_force(&self.spelled_out()).unwrap()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::Rng;

    #[test]
    fn absorbing_keeps_the_optimum_and_undoes_spelling_out() {
        for seed in 0..1000 {
            let annotated = Annotated::random(&mut Rng::with_seed(seed), 10);
            let absorbed = Annotated::absorbing(&annotated.spelled_out());
            assert!(absorbed.demands.len() <= annotated.demands.len(), "seed {seed}");
            assert_eq!(absorbed.optimum(), annotated.optimum(), "seed {seed}");
        }
    }
}
