//! A part's covers, divided by whether they cut or keep some vertices.

use std::io::BufRead;

use crate::error::{Fault, require};
use crate::part::Part;
use crate::words::Words;

/// The bound of a node without covers. No cover costs that much.
pub const NO_COVER: i128 = 1 << 64;

/// What the covers of a node do with a vertex.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    Open,
    Cut,
    Kept,
}

#[derive(Clone, Copy, Default)]
struct Node {
    bound: i128,
    /// The vertex that it branches on, and its child that cuts it. The next node keeps it.
    branch: Option<(usize, usize)>,
    /// A node that has a mirror image of each of its covers.
    mirror: Option<usize>,
}

pub struct Tree<'a> {
    part: &'a Part,
    nodes: Vec<Node>,
    present: usize,
    states: Vec<State>,
    /// The vertices that the present node fixes.
    fixed: Vec<usize>,
    cost_of_cuts: i128,
}

impl<'a> Tree<'a> {
    pub fn new(part: &'a Part) -> Self {
        let state = |&is_protected: &bool| if is_protected { State::Kept } else { State::Open };
        let (nodes, states) = (vec![Node::default()], part.protected.iter().map(state).collect());
        Self { part, nodes, present: 0, states, fixed: Vec::new(), cost_of_cuts: 0 }
    }

    /// Those of the present node.
    pub fn states(&self) -> &[State] {
        &self.states
    }

    /// Follows some decisions from the root, and branches where the tree ends.
    pub fn go_to(&mut self, words: &mut Words<impl BufRead>) -> Result<(), Fault> {
        self.fixed.drain(..).for_each(|v| self.states[v] = State::Open);
        (self.present, self.cost_of_cuts) = (0, 0);
        for _ in 0..words.number(0..=self.part.len())? {
            let (side, v) = (words.one_of(&["cut", "keep"])?, words.index(self.part.len())?);
            require(self.states[v] == State::Open, "a decision is on a vertex that is not open")?;
            let next = self.nodes.len();
            let (vertex, children) = *self.nodes[self.present].branch.get_or_insert((v, next));
            require(vertex == v, "a node branches on two vertices")?;
            self.nodes.resize(next.max(children + 2), Node::default());
            self.present = children + side;
            self.fix(v, [State::Cut, State::Kept][side]);
        }
        Ok(())
    }

    /// The present node's covers must cut the one vertex of `path` that they do not keep.
    pub fn force(&mut self, path: &[usize]) -> Result<(), Fault> {
        match path.iter().filter(|&&v| self.states[v] != State::Kept).collect::<Vec<_>>()[..] {
            [] => self.raise(NO_COVER),
            [&v] if self.states[v] == State::Open => self.fix(v, State::Cut),
            _ => return Err(Fault::False("the path forces no vertex")),
        }
        Ok(())
    }

    /// Under a symmetry, each cover of the present node is the image of another that costs the same.
    /// All of those lie in the node that the images' states lead to.
    pub fn mirror(&mut self, images: &[usize]) {
        let mut at = 0;
        while let Some((v, children)) = self.nodes[at].branch
            && self.states[images[v]] != State::Open
        {
            at = children + usize::from(self.states[images[v]] == State::Kept);
        }
        self.nodes[self.present].mirror = Some(at);
    }

    fn fix(&mut self, v: usize, state: State) {
        self.states[v] = state;
        self.fixed.push(v);
        self.cost_of_cuts += i128::from(if state == State::Cut { self.part.costs[v] } else { 0 });
        self.raise(self.cost_of_cuts);
    }

    /// Notes a bound for the present node.
    pub fn raise(&mut self, bound: i128) {
        let own = &mut self.nodes[self.present].bound;
        *own = bound.clamp(*own, NO_COVER);
    }

    pub fn raise_root(&mut self, bound: i128) {
        self.nodes[0].bound = self.nodes[0].bound.max(bound);
    }

    /// What holds for both children holds for their parent. The child that keeps is settled first.
    pub fn bound(mut self) -> i128 {
        let (mut preorder, mut stack) = (Vec::new(), vec![0]);
        while let Some(at) = stack.pop() {
            preorder.push(at);
            stack.extend(self.nodes[at].branch.iter().flat_map(|&(_, cut)| [cut + 1, cut]));
        }
        for at in preorder.into_iter().rev() {
            let (Node { bound, branch, mirror }, of) =
                (self.nodes[at], |at: usize| self.nodes[at].bound);
            let of_children = branch.map_or(0, |(_, cut)| of(cut).min(of(cut + 1)));
            self.nodes[at].bound = bound.max(of_children).max(mirror.map_or(0, of));
        }
        self.nodes[0].bound
    }
}
