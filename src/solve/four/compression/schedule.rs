//! The order in which a cover's vertices come back.
//!
//! A step is exponential in the optimum of the component that it makes, so cheap steps go first.
//! That way the bound is high by the time that they get hard.

use std::collections::VecDeque;

use crate::graph::{Graph, Vertex, members};
use crate::solve::model::{Meter, Stopped};

/// Ordering the steps of a paused compression may look at this many edges: a few milliseconds.
const MOST_ORDERING: u64 = 1 << 20;

pub(super) struct Schedule<'a> {
    graph: &'a Graph,
    pub is_absent: Vec<bool>,
    /// The components of the vertices present, as a union-find forest, and each root's optimum.
    parents: Vec<Vertex>,
    optima: Vec<u32>,
    waiting: VecDeque<Vertex>,
    /// How many of those are left in this pass over them, and the optimum that it admits.
    left_in_pass: usize,
    affordable: u32,
    roots: Vec<Vertex>,
}

impl<'a> Schedule<'a> {
    pub fn new(graph: &'a Graph, in_cover: &[bool], meter: &Meter<'_>) -> Result<Self, Stopped> {
        let waiting = VecDeque::from(members(in_cover));
        let mut schedule = Self {
            graph,
            is_absent: in_cover.to_vec(),
            parents: graph.vertices().collect(),
            optima: vec![0; in_cover.len()],
            left_in_pass: waiting.len(),
            waiting,
            affordable: 0,
            roots: Vec::new(),
        };
        for v in graph.vertices().filter(|&v| !in_cover[v as usize]) {
            meter.spend(1 + graph.degree(v) / 2)?;
            schedule.bring_back(v, 0);
        }
        Ok(schedule)
    }

    /// The next vertex, with the sum of the optima of the components around it.
    pub fn next(&mut self, meter: &Meter<'_>) -> Result<Option<(Vertex, u32)>, Stopped> {
        while let Some(&v) = self.waiting.front() {
            meter.spend(1 + self.graph.degree(v))?;
            if self.left_in_pass == 0 {
                self.left_in_pass = self.waiting.len();
                self.affordable += 1 + self.affordable / 8;
            }
            self.left_in_pass -= 1;
            self.list_roots(v);
            let joined = self.roots.iter().map(|&root| self.optima[root as usize]).sum();
            if joined <= self.affordable {
                self.waiting.pop_front();
                return Ok(Some((v, joined)));
            }
            self.waiting.rotate_left(1);
        }
        Ok(None)
    }

    /// Adds `v`, and notes the optimum of the component that it makes.
    pub fn bring_back(&mut self, v: Vertex, optimum: u32) {
        self.is_absent[v as usize] = false;
        self.list_roots(v);
        let root = self.root(v);
        self.roots.iter().for_each(|&other| self.parents[other as usize] = root);
        self.optima[root as usize] = optimum;
    }

    /// The vertices that are still absent, in the order that they would have if no step succeeded.
    pub fn rest(mut self) -> Vec<Vertex> {
        let (mut order, meter) = (Vec::new(), Meter::up_to(MOST_ORDERING, &|| false));
        while let Ok(Some((v, joined))) = self.next(&meter) {
            self.bring_back(v, joined + 1);
            order.push(v);
        }
        order.extend(self.waiting);
        order
    }

    fn list_roots(&mut self, v: Vertex) {
        self.roots.clear();
        for &u in self.graph.neighbours(v) {
            if !self.is_absent[u as usize] {
                let root = self.root(u);
                self.roots.push(root);
            }
        }
        self.roots.sort_unstable();
        self.roots.dedup();
    }

    fn root(&mut self, mut v: Vertex) -> Vertex {
        while self.parents[v as usize] != v {
            self.parents[v as usize] = self.parents[self.parents[v as usize] as usize];
            v = self.parents[v as usize];
        }
        v
    }
}
