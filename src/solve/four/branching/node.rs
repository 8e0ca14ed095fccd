//! An open node of the search: a cube, with what follows from it.

use crate::graph::{Cost, Instance, Vertex};
use crate::solve::algorithms::pdhg::Point;
use crate::solve::four::annotated::Annotated;
use crate::solve::four::relaxation::{State, root_states};
use crate::solve::four::residual::Residual;
use crate::solve::model::{CLOSED, Fix};

#[derive(Debug, Default)]
pub(super) struct Node {
    /// Which of the slice's cubes it lies in.
    pub cube: usize,
    pub fixes: Vec<Fix>,
    /// The places in `fixes` whose other side is the mirror image of a cube elsewhere.
    pub mirrored: Vec<usize>,
    /// Whether its fixes may leave the graph some symmetry.
    pub may_be_symmetric: bool,
    /// The fixes and what they imply for covers cheaper than `goal`. Empty until it is loaded.
    pub states: Vec<State>,
    /// The lowest goal that vertices were fixed against, here or above. A better cover lowers that
    /// in mid-slice, and the next slice may not know the cover.
    pub goal: Cost,
    pub bound: Cost,
    /// Whether it starts from its parent's solution, and not from any other's.
    pub has_parent: bool,
    pub start: Option<Point>,
    pub looks: usize,
}

impl Node {
    pub fn of_cube(fixes: &[Fix], bound: Cost) -> Self {
        let (fixes, goal) = (fixes.to_vec(), Cost::MAX);
        Self { fixes, goal, bound, may_be_symmetric: true, ..Self::default() }
    }

    pub fn vertices(&self, state: State) -> Vec<Vertex> {
        (0..).zip(&self.states).filter(|&(_, &own)| own == state).map(|(v, _)| v).collect()
    }

    pub fn child(&self, fix: Fix) -> Self {
        let mut child = Self {
            fixes: self.fixes.clone(),
            mirrored: self.mirrored.clone(),
            states: self.states.clone(),
            has_parent: true,
            start: None,
            looks: 0,
            ..*self
        };
        child.fixes.push(fix);
        child.states[fix.vertex as usize] = state_of(fix);
        child
    }

    /// Cuts an open vertex, since keeping it would mirror a cube elsewhere.
    pub fn cut_by_symmetry(&mut self, v: Vertex) {
        self.mirrored.push(self.fixes.len());
        self.fixes.push(Fix::cut(v));
        self.states[v as usize] = State::Cut;
    }

    /// Cuts the vertices that would make a path with the kept ones. Returns false if those hold
    /// one already. `instance` is `annotated`, spelled out.
    pub fn propagate(&mut self, instance: &Instance, annotated: &Annotated) -> bool {
        if self.states.is_empty() {
            self.states = root_states(annotated);
            self.fixes.iter().for_each(|&fix| self.states[fix.vertex as usize] = state_of(fix));
        }
        let mut kept = Residual::empty(instance);
        let is_kept =
            |&v: &Vertex| self.states.get(v as usize).is_none_or(|&state| state == State::Kept);
        if !instance.graph().vertices().filter(is_kept).all(|v| kept.try_add(v)) {
            return false;
        }
        for (v, state) in (0..).zip(&mut self.states) {
            if *state == State::Open && !kept.fits(v) {
                *state = State::Cut;
            }
        }
        true
    }

    /// Adds it to the open cubes below the slice's cube, which has `depth` fixes.
    pub fn hand_back(&self, depth: usize, open: &mut Vec<(Vec<Fix>, Cost)>) {
        open.push((self.fixes[depth..].to_vec(), self.bound));
        for &place in self.mirrored.iter().filter(|&&place| place >= depth) {
            let before = self.fixes[depth..place].iter().copied();
            open.push((before.chain([Fix::keep(self.fixes[place].vertex)]).collect(), CLOSED));
        }
    }
}

fn state_of(fix: Fix) -> State {
    if fix.is_kept { State::Kept } else { State::Cut }
}
