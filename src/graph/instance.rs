//! A graph with its protected vertices and its costs.

use super::costs::{Costs, greatest_common_divisor};
use super::question::Question;
use super::{Cost, CostError, Graph, GraphError, Vertex, members};

/// A graph, the vertices that a cover must or may not contain, what the others cost, and the paths to cover:
/// unless set otherwise, the undirected ones on four vertices.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Instance {
    graph: Graph,
    protected: Vec<bool>,
    /// Empty until a vertex is required.
    required: Vec<bool>,
    costs: Option<Costs>,
    pub(super) question: Question,
}

impl From<Graph> for Instance {
    fn from(graph: Graph) -> Self {
        let protected = vec![false; graph.vertex_count()];
        Self::with_flags(graph, protected)
    }
}

impl Instance {
    pub(crate) fn with_flags(graph: Graph, protected: Vec<bool>) -> Self {
        debug_assert_eq!(graph.vertex_count(), protected.len());
        Self { graph, protected, required: Vec::new(), costs: None, question: Question::default() }
    }

    /// Bars `v` from every cover.
    ///
    /// # Errors
    /// If `v` is not a vertex of the graph, or is required.
    pub fn protect(&mut self, v: Vertex) -> Result<(), GraphError> {
        self.allow_choice(v, &self.required)?;
        self.protected[v as usize] = true;
        Ok(())
    }

    /// Puts `v` into every cover. It counts in their size and cost.
    ///
    /// # Errors
    /// If `v` is not a vertex of the graph, or is protected.
    pub fn require(&mut self, v: Vertex) -> Result<(), GraphError> {
        self.allow_choice(v, &self.protected)?;
        self.required.resize(self.protected.len(), false);
        self.required[v as usize] = true;
        Ok(())
    }

    fn allow_choice(&self, v: Vertex, opposite: &[bool]) -> Result<(), GraphError> {
        let vertex_count = self.protected.len();
        match opposite.get(v as usize) {
            _ if v as usize >= vertex_count => {
                Err(GraphError::NoSuchVertex { vertex: v, vertex_count })
            }
            Some(true) => Err(GraphError::RequiredAndProtected(v)),
            _ => Ok(()),
        }
    }

    /// Whether `v` is required.
    pub fn is_required(&self, v: Vertex) -> bool {
        self.required.get(v as usize) == Some(&true)
    }

    /// In rising order.
    pub(crate) fn required(&self) -> Vec<Vertex> {
        members(&self.required)
    }

    /// What is left to cover: the required vertices have no edges in it, and are protected.
    pub(crate) fn without_required(&self) -> Self {
        if self.required.is_empty() {
            return self.clone();
        }
        let is_left = |&(u, v): &(Vertex, Vertex)| {
            (u < v || self.is_directed()) && !self.is_required(u) && !self.is_required(v)
        };
        let protected = self.graph.vertices().map(|v| self.is_protected(v) || self.is_required(v));
        let rest = self.rebuilt(&Vec::from_iter(self.arcs().filter(is_left)), protected.collect());
        Self { costs: self.costs.clone(), ..rest }
    }

    /// The graph, without the direction of its edges.
    #[inline]
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// Whether `v` is protected.
    ///
    /// # Panics
    /// If `v` is not a vertex of the graph.
    #[inline]
    pub fn is_protected(&self, v: Vertex) -> bool {
        self.protected[v as usize]
    }

    /// Gives each vertex a cost, 0 included. The solver then looks for the cheapest cover, and its
    /// bounds, budgets and gaps are about cost.
    ///
    /// ```
    /// let path = pathcut::Graph::from_edges(4, [(0, 1), (1, 2), (2, 3)])?;
    /// let mut instance = pathcut::Instance::from(path);
    /// instance.set_costs(vec![9, 7, 8, 3])?;
    /// let solution = pathcut::solve(&instance, &Default::default())?;
    /// assert_eq!((solution.cover, solution.cost), (vec![3], Some(3)));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// Unless there is a cost for each vertex, and they add up to at most
    /// [`MAX_TOTAL_COST`](crate::MAX_TOTAL_COST).
    pub fn set_costs(&mut self, costs: Vec<u64>) -> Result<(), CostError> {
        self.costs = Some(Costs::checked(costs, self.protected.len())?);
        Ok(())
    }

    /// The cost of each vertex, if they have been set.
    pub fn costs(&self) -> Option<&[u64]> {
        self.costs.as_ref().map(|costs| &costs.each[..])
    }

    /// Adds vertices that have no edge, each at the cost of the last vertex so far.
    #[cfg(feature = "formats")]
    pub(crate) fn add_lone_vertices(&mut self, count: usize) -> Result<(), CostError> {
        let total = self.protected.len() + count;
        if let Some(costs @ [.., last]) = self.costs() {
            self.costs = Some(Costs::checked([costs, &vec![*last; count]].concat(), total)?);
        }
        self.graph = self.graph.extended(total, &[]);
        self.protected.resize(total, false);
        Ok(())
    }

    /// 1 without costs.
    #[inline]
    pub(crate) fn cost(&self, v: Vertex) -> Cost {
        self.costs.as_ref().map_or(1, |costs| costs.each[v as usize] as Cost)
    }

    pub(crate) fn cost_of(&self, vertices: &[Vertex]) -> Cost {
        match &self.costs {
            Some(_) => vertices.iter().map(|&v| self.cost(v)).sum(),
            None => vertices.len(),
        }
    }

    /// The largest number that divides the cost of each vertex that can be cut, and at least 1.
    pub(crate) fn cost_unit(&self) -> Cost {
        let free = self.graph.vertices().filter(|&v| !self.is_protected(v));
        free.map(|v| self.cost(v) as u64).fold(0, greatest_common_divisor).max(1) as Cost
    }

    /// For costs that the solver has made, one for each vertex.
    pub(crate) fn with_own_costs(self, costs: Vec<u64>) -> Self {
        Self { costs: Some(Costs::new(costs)), ..self }
    }

    /// About the mean of the costs above 0, and at least 1.
    pub(crate) fn mean_cost(&self) -> f64 {
        self.costs.as_ref().map_or(1.0, |costs| costs.mean as f64)
    }

    /// Gives the first vertices the costs that `origins` have in `source`, and any others none.
    pub(crate) fn costed_as(
        mut self,
        source: &Self,
        origins: impl IntoIterator<Item = Vertex>,
    ) -> Self {
        self.costs = source.costs().map(|costs| {
            let own = origins.into_iter().map(|v| costs[v as usize]).chain(std::iter::repeat(0));
            Costs::new(own.take(self.protected.len()).collect())
        });
        self
    }

    /// For an instance with costs: one with the same best covers and the least whole costs, and
    /// what a cost of 1 in it is worth. If all that can be cut cost the same, it has none.
    pub(crate) fn in_lowest_terms(&self) -> Option<(Self, Cost)> {
        let costs = self.costs()?.iter().zip(&self.protected);
        let free = costs.clone().filter(|vertex| !vertex.1).map(|vertex| *vertex.0);
        let factor = free.clone().fold(0, greatest_common_divisor);
        let lowest = || {
            Costs::new(
                costs
                    .map(|(&cost, &is_protected)| if is_protected { 0 } else { cost / factor })
                    .collect(),
            )
        };
        let costs = free.clone().any(|cost| cost != factor).then(lowest);
        let (graph, protected) = (self.graph.clone(), self.protected.clone());
        let (required, question) = (self.required.clone(), self.question.clone());
        Some((Self { graph, protected, required, costs, question }, factor as Cost))
    }

    pub(crate) fn into_graph(self) -> Graph {
        self.graph
    }

    /// One flag per vertex.
    pub(crate) fn protected(&self) -> &[bool] {
        &self.protected
    }

    /// The same, but any vertex may be cut.
    pub(crate) fn unprotected(&self) -> Self {
        Self { protected: vec![false; self.protected.len()], ..self.clone() }
    }
}
