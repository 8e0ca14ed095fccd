//! Branch and bound on the relaxation: a vertex that stays in part is kept, or cut. It suits
//! graphs that are too wide for tables but have a small gap.
//!
//! Sixteen nodes are solved at once, one in each vector lane. They share the program's rows and
//! columns, which follow the search from one region of the tree to the next.

mod choice;
mod logged;
mod node;
mod orbits;
#[cfg(test)]
mod tests;

use fastrand::Rng;

use self::choice::choose;
use self::logged::Closure;
pub(crate) use self::logged::LoggedSearch;
use self::node::Node;
use self::orbits::Orbits;
use super::compression;
use super::greedy::cover_in_order;
use super::relaxation::{Effort, Patience, Relaxation, State};
use super::tuning::branching as tuning;
use crate::graph::{Cost, Vertex, flags};
use crate::solve::model::{Fix, Incumbent, Meter, Stats, Tree};
use crate::solve::search;
use crate::solve::search::tuning::slice_effort;

pub(crate) struct Branching<const LANES: usize = { search::tuning::LANES }> {
    relaxation: Relaxation<LANES>,
    /// The cube that each lane has a good solution of.
    solved: [Vec<Fix>; LANES],
    orbits: Orbits,
    /// The nodes that the last slices handed back, in case they come here again.
    paused: Vec<Node>,
    /// The most waiting nodes that keep their parent's solution.
    most_points: usize,
    rounds: u64,
}

/// To search some cubes for covers cheaper than `goal`, for about `effort`.
#[derive(Clone, Copy)]
pub(crate) struct Assignment<'a> {
    pub cubes: &'a Tree,
    pub goal: Cost,
    pub effort: u64,
    /// If this cover is not empty, the search is one of compression: it branches on the cover's
    /// vertices, which chooses Y, and leaves the rest to the paper's rules.
    pub basis: &'a [Vertex],
}

/// One slice of the search.
struct Dive<'a, const LANES: usize> {
    incumbent: &'a Incumbent<'a>,
    goal: Cost,
    basis: Option<Vec<bool>>,
    lanes: [Option<Node>; LANES],
    waiting: Vec<Node>,
    nodes: u64,
    /// For a certificate, the leaves that are yet to be written.
    leaves: Option<Vec<(Node, Closure)>>,
}

impl<const LANES: usize> Branching<LANES> {
    pub fn fits(root: &Relaxation<1>, memory: usize) -> bool {
        3 * LANES * root.bytes_per_lane() <= memory
    }

    /// `None` if it is over first.
    pub fn new(root: &Relaxation<1>, memory: usize, meter: &Meter<'_>) -> Option<Self> {
        let (mut relaxation, start) = (root.with_lanes(meter)?, root.point(0));
        (0..LANES).for_each(|lane| relaxation.go_to(lane, &start));
        Some(Self {
            relaxation,
            solved: [const { Vec::new() }; LANES],
            orbits: Orbits::default(),
            paused: Vec::new(),
            most_points: (memory / root.bytes_per_lane().max(1)).min(tuning::MOST_POINTS),
            rounds: 0,
        })
    }

    /// Roughly what it takes while it waits for a slice.
    pub fn bytes(&self) -> usize {
        // A paused node has one number of the eight that a lane has for each row and column.
        (LANES + self.paused.len().div_ceil(8)) * self.relaxation.bytes_per_lane()
            + self.relaxation.bytes_of_cuts()
    }

    /// Returns for each cube the tree that replaces it, and the effort spent.
    pub fn advance(
        &mut self,
        incumbent: &Incumbent<'_>,
        assignment: Assignment<'_>,
        rng: &mut Rng,
    ) -> (Vec<Tree>, u64) {
        let Assignment { cubes, goal, effort, basis } = assignment;
        let basis =
            (!basis.is_empty()).then(|| flags(incumbent.instance.graph().vertex_count(), basis));
        let name = if basis.is_some() { "compression" } else { "branch and bound" };

        let meter = &Meter::new(incumbent);
        let mut dive = Dive::new(incumbent, goal, basis);
        let mut depths = Vec::new();
        cubes.for_each_cube(|fixes, bound| {
            let holds = |node: &Node| node.fixes == fixes && node.goal >= dive.goal();
            let known = self.paused.iter().position(holds);
            let node =
                known.map_or_else(|| Node::of_cube(fixes, bound), |at| self.paused.remove(at));
            dive.waiting.push(Node { cube: depths.len(), ..node });
            depths.push(fixes.len());
        });
        // A cube from elsewhere has no solution to start from, and takes many looks.
        dive.waiting.sort_by_key(|node| (node.start.is_some(), node.fixes.len()));
        while self.round(&mut dive, rng, meter).is_some() {
            let open = dive.lanes.iter().flatten().count() + dive.waiting.len();
            // A slice that decides no node would be for nothing.
            if meter.spent() >= slice_effort(effort, open) && dive.nodes > 0 {
                break;
            }
        }
        incumbent.record(Stats::of_engine(name, dive.nodes));

        let Dive { lanes, mut waiting, .. } = dive;
        for (lane, node) in lanes.into_iter().enumerate() {
            waiting
                .extend(node.map(|node| Node { start: Some(self.relaxation.point(lane)), ..node }));
        }
        let mut open = vec![Vec::new(); depths.len()];
        waiting.iter().for_each(|node| node.hand_back(depths[node.cube], &mut open[node.cube]));
        self.paused.extend(waiting.into_iter().filter(|node| node.start.is_some()));
        self.paused.drain(..self.paused.len().saturating_sub(self.most_points / 2));
        let proven = goal.min(incumbent.cutoff());
        (open.into_iter().map(|open| Tree::around(open, proven)).collect(), meter.spent())
    }

    /// Gives every lane's node one look. `None` if no node is left, or it is over.
    fn round(
        &mut self,
        dive: &mut Dive<'_, LANES>,
        rng: &mut Rng,
        meter: &Meter<'_>,
    ) -> Option<()> {
        self.fill_lanes(dive, meter)?;
        self.relaxation.set_profits();
        let bounds = self.relaxation.solve(tuning::ITERATIONS, meter)?;
        self.rounds += 1;
        for (lane, dual_bound) in bounds.into_iter().enumerate() {
            if let Some(node) = dive.lanes[lane].take() {
                dive.lanes[lane] = self.look(dive, node, lane, dual_bound, rng, meter);
            }
        }
        if self.rounds.is_multiple_of(tuning::REVISION_PERIOD) {
            let before = meter.spent();
            self.revise(dive, rng, meter)?;
            // Its steps jump about in memory, and take longer than those of an iteration.
            meter.charge(2 * (meter.spent() - before) as usize);
        }
        meter.spend(6 * self.relaxation.size()).ok()
    }

    fn fill_lanes(&mut self, dive: &mut Dive<'_, LANES>, meter: &Meter<'_>) -> Option<()> {
        let annotated = self.relaxation.annotated.clone();
        for lane in 0..LANES {
            while dive.lanes[lane].as_ref().is_none_or(|node| node.looks == 0) {
                meter.spend(2 * annotated.graph().size()).ok()?;
                let Some(mut node) = dive.lanes[lane].take().or_else(|| dive.waiting.pop()) else {
                    break;
                };
                if node.bound >= dive.goal() || !node.propagate(dive.incumbent.instance, &annotated)
                {
                    dive.nodes += 1;
                    continue;
                }
                self.load(lane, &mut node);
                dive.lanes[lane] = Some(node);
                break;
            }
        }
        dive.lanes.iter().any(Option::is_some).then_some(())
    }

    /// A cube from elsewhere starts from the solution of its nearest relative in the lanes. The
    /// root's would be a worse start, as the rows have changed since.
    fn load(&mut self, lane: usize, node: &mut Node) {
        self.relaxation.confine(lane, &node.states);
        if let Some(start) = node.start.take() {
            self.relaxation.go_to(lane, &start);
        } else if !node.has_parent {
            let kinship = |&other: &usize| {
                let fixes = self.solved[other].iter().zip(&node.fixes);
                (fixes.take_while(|(a, b)| a == b).count(), other == lane)
            };
            let nearest = (0..LANES).max_by_key(kinship).unwrap_or(lane);
            self.relaxation.go_to(lane, &self.relaxation.point(nearest));
        }
        self.solved[lane] = if node.has_parent { node.fixes.clone() } else { Vec::new() };
    }

    /// Cuts off some lanes' solutions, and renews the program.
    fn revise(
        &mut self,
        dive: &mut Dive<'_, LANES>,
        rng: &mut Rng,
        meter: &Meter<'_>,
    ) -> Option<()> {
        let size = self.relaxation.size();
        let effort = Effort {
            clique_tries: 1,
            cycle_steps: tuning::CYCLE_ITERATIONS * size as u64,
            local_steps: tuning::LOCAL_ITERATIONS * size as u64,
            rank_steps: tuning::RANK_ITERATIONS * size as u64,
            least_violation: tuning::LEAST_VIOLATION,
            least_distance: tuning::LEAST_DISTANCE,
            usual_yield: super::tuning::relaxation::USUAL_YIELD,
        };
        self.relaxation.recall_cuts(
            effort.least_distance,
            size / tuning::SIZE_PER_RECALL,
            meter,
        )?;
        let mut busy: Vec<usize> = (0..LANES).filter(|&lane| dive.lanes[lane].is_some()).collect();
        rng.shuffle(&mut busy);
        for &lane in busy.iter().take(tuning::SEPARATED_LANES) {
            self.relaxation.separate(lane, effort, rng, meter)?;
        }
        let patience = Patience {
            cliques: tuning::CLIQUE_PATIENCE,
            rows: tuning::ROW_PATIENCE,
            columns: tuning::COLUMN_PATIENCE,
        };
        let moves = self.relaxation.revise(patience, meter)?;
        let starts =
            dive.waiting.iter_mut().chain(&mut self.paused).flat_map(|node| &mut node.start);
        let mut count = 0;
        for point in starts {
            *point = moves.apply(point);
            count += 1;
        }
        meter.spend(count * self.relaxation.size() / 16).ok()
    }

    /// Closes a lane's node or branches on it, and returns what the lane goes on with.
    fn look(
        &mut self,
        dive: &mut Dive<'_, LANES>,
        mut node: Node,
        lane: usize,
        dual_bound: i64,
        rng: &mut Rng,
        meter: &Meter<'_>,
    ) -> Option<Node> {
        let (relaxation, scale) = (&self.relaxation, self.relaxation.scale);
        let highest = scale.highest_below(dive.goal());
        let (value, promise) =
            (scale.inexact(dual_bound), scale.inexact(relaxation.promise(lane).max(dual_bound)));
        node.looks += 1;
        if dual_bound > highest {
            dive.nodes += 1;
            let leaves = dive.leaves.as_mut()?;
            leaves
                .push((node, Closure::Duals(relaxation.prices(lane), scale.round_up(dual_bound))));
            return None;
        }
        let is_logged = dive.leaves.is_some();
        if !is_logged {
            node.bound = node.bound.max(scale.round_up(dual_bound));
        }
        let is_near = promise > scale.inexact(highest) - tuning::NEAR;
        let is_new_here = !node.has_parent && node.looks < tuning::FIRST_LOOKS;
        let is_rough = promise - value > tuning::ROUGH || is_new_here;
        if node.looks < tuning::MOST_LOOKS && (is_near || is_rough) {
            return Some(node);
        }
        dive.nodes += 1;
        let stays: Vec<f32> =
            (0..node.states.len() as Vertex).map(|v| relaxation.stay(v, lane)).collect();

        node.goal = dive.goal();
        let open = (0..).zip(&mut node.states).filter(|(_, state)| **state == State::Open);
        for (v, state) in open.filter(|_| !is_logged) {
            *state = relaxation.implied_state(v, lane, highest);
        }
        let graph = relaxation.annotated.graph();
        let mut choice = choose(graph, &node.states, &stays, dive.basis.as_deref());
        if choice.is_none() && dive.basis.is_some() {
            node.propagate(dive.incumbent.instance, &relaxation.annotated).then_some(())?;
            let [cut, kept] = [State::Cut, State::Kept].map(|state| node.vertices(state));
            if compression::solve_disjoint(dive.incumbent, [&cut, &kept], dive.goal(), meter) {
                return None;
            }
            choice = choose(graph, &node.states, &stays, None);
        }
        // With nothing left open, this finds the node's one cover, if it has any.
        if choice.is_none() || rng.u32(..tuning::ROUNDING_PERIOD) == 0 {
            round_to_cover(dive.incumbent, &node.states, &stays);
        }
        let Some(vertex) = choice else {
            dive.leaves.as_mut()?.push((node, Closure::Decided));
            return None;
        };
        let orbit = self.orbits.of(&relaxation.annotated, &mut node, vertex, meter);
        let [kept, mut cut] = [Fix::keep(vertex), Fix::cut(vertex)].map(|fix| node.child(fix));
        // One that reduced costs have kept is left out, like any that was missed.
        let twins = orbit.vertices.iter().enumerate().skip(1);
        for (place, &twin) in twins.filter(|&(_, &u)| node.states[u as usize] != State::Kept) {
            if let Some(leaves) = &mut dive.leaves {
                leaves
                    .push((cut.child(Fix::keep(twin)), Closure::Mirror(orbit.symmetry_to(place))));
            }
            cut.cut_by_symmetry(twin);
        }
        cut.start = (dive.waiting.len() < self.most_points).then(|| relaxation.point(lane));
        dive.waiting.push(cut);
        Some(kept)
    }
}

impl<'a, const LANES: usize> Dive<'a, LANES> {
    fn new(incumbent: &'a Incumbent<'a>, goal: Cost, basis: Option<Vec<bool>>) -> Self {
        let lanes = [const { None }; LANES];
        Self { incumbent, goal, basis, lanes, waiting: Vec::new(), nodes: 0, leaves: None }
    }

    fn goal(&self) -> Cost {
        self.goal.min(self.incumbent.cutoff())
    }
}

/// Offers the cover that lets vertices stay in the order of their values.
fn round_to_cover(incumbent: &Incumbent<'_>, states: &[State], stays: &[f32]) {
    let mut order: Vec<Vertex> = incumbent.instance.graph().vertices().collect();
    // The tails that stand for demands come after the relaxation's vertices, and stay.
    let priority = |v: Vertex| match states.get(v as usize) {
        Some(State::Open) => stays[v as usize],
        Some(State::Cut) => -1.0,
        _ if incumbent.instance.is_protected(v) => 3.0,
        _ => 2.0,
    };
    order.sort_by(|&a, &b| priority(b).total_cmp(&priority(a)));
    incumbent.offer_cover(&cover_in_order(incumbent.instance, &order));
}
