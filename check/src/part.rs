//! Some vertices of an instance, with all edges among them.

use std::io::BufRead;

use crate::error::{Fault, require};
use crate::instance::Instance;
use crate::words::Words;

pub struct Part {
    pub path_vertices: usize,
    /// Whether what stays is lone vertices, stars and triangles, or some kinds of those.
    pub has_pieces: bool,
    pub costs: Vec<u64>,
    pub protected: Vec<bool>,
    /// Each in rising order. Neighbours know no direction.
    pub successors: Vec<Vec<usize>>,
    pub neighbours: Vec<Vec<usize>>,
    /// Each edge as its end of lower degree and its other, in rising order. Ties go by number.
    pub edges: Vec<[usize; 2]>,
    /// For each vertex, and one more, its first edge as the lower end.
    pub first_edges: Vec<usize>,
}

impl Part {
    pub fn whole(instance: &Instance) -> Self {
        let &Instance { path_vertices, is_directed, .. } = instance;
        let count = instance.costs.len();
        let (mut protected, mut successors) = (vec![false; count], vec![Vec::new(); count]);
        instance.protected.iter().for_each(|&v| protected[v] = true);
        for &[u, v] in &instance.edges {
            successors[u].push(v);
            successors[v].extend((!is_directed).then_some(u));
        }
        let has_pieces = path_vertices == 2 || path_vertices <= 4 && !is_directed;
        Self::new((path_vertices, has_pieces), instance.costs.clone(), protected, successors)
    }

    fn new(
        (path_vertices, has_pieces): (usize, bool),
        costs: Vec<u64>,
        protected: Vec<bool>,
        mut successors: Vec<Vec<usize>>,
    ) -> Self {
        let mut neighbours = successors.clone();
        for (u, heads) in successors.iter().enumerate() {
            heads.iter().for_each(|&v| neighbours[v].push(u));
        }
        for list in successors.iter_mut().chain(&mut neighbours) {
            list.sort_unstable();
            list.dedup();
        }
        let (mut edges, mut first_edges) = (Vec::new(), vec![0]);
        for (u, around) in neighbours.iter().enumerate() {
            let above = around.iter().filter(|&&v| (neighbours[v].len(), v) > (around.len(), u));
            edges.extend(above.map(|&v| [u, v]));
            first_edges.push(edges.len());
        }
        Self {
            path_vertices,
            has_pieces,
            costs,
            protected,
            successors,
            neighbours,
            edges,
            first_edges,
        }
    }

    /// The part on `vertices`, numbered in their order. `places` has the vertices of earlier parts.
    pub fn induced(&self, vertices: &[usize], places: &mut [Option<usize>]) -> Result<Self, Fault> {
        for (place, &v) in vertices.iter().enumerate() {
            require(places[v].replace(place).is_none(), "two parts share a vertex")?;
        }
        let own = |&v: &usize| places[v].filter(|&place| vertices.get(place) == Some(&v));
        Ok(Self::new(
            (self.path_vertices, self.has_pieces),
            vertices.iter().map(|&v| self.costs[v]).collect(),
            vertices.iter().map(|&v| self.protected[v]).collect(),
            vertices.iter().map(|&v| self.successors[v].iter().filter_map(own).collect()).collect(),
        ))
    }

    pub fn len(&self) -> usize {
        self.costs.len()
    }

    pub fn has_arc(&self, tail: usize, head: usize) -> bool {
        self.successors[tail].binary_search(&head).is_ok()
    }

    /// The place in `edges` of the one between two vertices.
    pub fn edge(&self, u: usize, v: usize) -> Option<usize> {
        let from = |low: usize, high| {
            let own = &self.edges[self.first_edges[low]..self.first_edges[low + 1]];
            Some(self.first_edges[low] + own.binary_search(&[low, high]).ok()?)
        };
        from(u, v).or_else(|| from(v, u))
    }

    /// The vertices of a path that every cover must meet.
    pub fn read_path(&self, words: &mut Words<impl BufRead>) -> Result<Vec<usize>, Fault> {
        let path = words.vertices(self.len())?;
        let is_linked = path.windows(2).all(|ends| self.has_arc(ends[0], ends[1]));
        require(is_linked && path.len() == self.path_vertices, "that is no path of the length")?;
        Ok(path)
    }

    /// Each vertex's image under a symmetry.
    pub fn read_symmetry(&self, words: &mut Words<impl BufRead>) -> Result<Vec<usize>, Fault> {
        let images = words.vertices(self.len())?;
        let is_like = |(v, &image): (usize, &usize)| {
            (self.costs[v], self.protected[v]) == (self.costs[image], self.protected[image])
                && self.successors[v].iter().all(|&u| self.has_arc(image, images[u]))
        };
        let holds = images.len() == self.len() && images.iter().enumerate().all(is_like);
        require(holds, "that is no symmetry")?;
        Ok(images)
    }
}
