//! Branch and cut. Sixteen nodes are solved at once, in the lanes of one program.

mod forest;
mod keeping;
mod logged;
mod pseudocosts;
#[cfg(test)]
mod tests;

use std::hash::BuildHasher;
use std::sync::Arc;

use fastrand::Rng;
use rustc_hash::{FxBuildHasher, FxHashMap};

use self::forest::Forest;
use self::keeping::Keeper;
use self::logged::Leaf;
use self::pseudocosts::Pseudocosts;
use super::arcs::Arcs;
use super::greedy::{offer, round};
use super::relaxation::{
    Choice, Effort, Relaxation, Root, Separation, Solution, cost_of, first_choices,
};
use super::tuning::branching as tuning;
use crate::graph::{self, Cost, CoverError, Instance, Vertex};
use crate::solve::model::{CLOSED, Fix, Incumbent, Meter, SliceRequest, Stats, Tree};
use crate::solve::search::tuning::{LANES, slice_effort};

/// What a slot keeps between slices. All of it holds for any cubes, goal and cover.
pub(super) struct Branching {
    arcs: Arc<Arcs>,
    relaxation: Relaxation<LANES>,
    separation: Separation,
    /// The solutions and looks of the cubes that the last slices handed back, by their keys.
    paused: FxHashMap<u64, (Solution, isize)>,
    pseudocosts: Pseudocosts,
    looks: u64,
    memory: usize,
}

struct Node {
    leaf: usize,
    /// A hash of its fixes.
    key: u64,
    choices: Vec<Choice>,
    /// Where to start from, while it waits.
    solution: Option<Solution>,
    /// The looks that it has had, less those that it needs to make up for a strange start.
    looks: isize,
    /// Its last fix and its parent's dual bound, unless the parent was in another slice.
    origin: Option<(Fix, f64)>,
}

type Lanes = [Option<Node>; LANES];

/// One slice's work.
struct Dive<'a> {
    incumbent: &'a Incumbent<'a>,
    goal: Cost,
    forest: Forest,
    /// The cubes that are not begun, and then the nodes that wait. The last go first.
    cubes: Vec<(usize, Vec<Fix>)>,
    waiting: Vec<Node>,
    keeper: Keeper<'a>,
    nodes: u64,
    meter: &'a Meter<'a>,
    /// For a certificate, the leaves that are yet to be written.
    leaves: Option<Vec<Leaf>>,
}

fn key_after(key: u64, fix: &Fix) -> u64 {
    FxBuildHasher.hash_one((key, fix))
}

impl Branching {
    /// `None` if it is over first.
    pub fn new(
        root: &Root,
        instance: &Instance,
        arcs: &Arc<Arcs>,
        memory: usize,
        meter: &Meter<'_>,
    ) -> Option<Self> {
        let mut separation = Separation::new(instance, arcs);
        separation.is_for_certificate = root.is_for_certificate();
        Some(Self {
            relaxation: root.widened(meter)?,
            separation,
            arcs: arcs.clone(),
            paused: FxHashMap::default(),
            pseudocosts: Pseudocosts::new(arcs.vertex_count()),
            looks: 0,
            memory,
        })
    }

    pub fn bytes(&self) -> usize {
        self.relaxation.bytes(LANES)
            + self.pseudocosts.bytes()
            + self.paused.values().map(|(solution, _)| solution.bytes()).sum::<usize>()
    }

    /// Works towards the request's goal for about its effort. Returns a tree for each of its cubes.
    pub fn advance(
        &mut self,
        incumbent: &Incumbent<'_>,
        request: &SliceRequest,
        rng: &mut Rng,
        meter: &Meter<'_>,
    ) -> Vec<Tree> {
        let arcs = self.arcs.clone();
        let mut dive = Dive::new(incumbent, request.goal, &arcs, meter);
        request.cubes.for_each_cube(|fixes, bound| {
            dive.cubes.push((dive.forest.add_leaf(bound), fixes.to_vec()));
        });
        let (count, mut lanes) = (dive.cubes.len(), Default::default());
        while self.round(&mut lanes, &mut dive, rng).is_some()
            && meter.spent() < slice_effort(request.effort, dive.open(&lanes))
        {}
        self.pause(lanes, dive.waiting);
        incumbent.record(Stats::of_engine("branch-and-bound", dive.nodes));
        dive.forest.into_trees(count, incumbent.cutoff())
    }

    /// Gives every lane's node one look. `None` if no node is left, or it is over.
    fn round(&mut self, lanes: &mut Lanes, dive: &mut Dive<'_>, rng: &mut Rng) -> Option<()> {
        for (lane, node) in lanes.iter_mut().enumerate().filter(|(_, node)| node.is_none()) {
            *node = self.load(lane, dive);
        }
        (dive.open(lanes) > 0 && !dive.incumbent.is_over()).then_some(())?;
        self.relaxation.run(tuning::ITERATIONS, dive.meter);
        self.looks += 1;
        dive.meter.check().ok()?;
        let period = tuning::REVISION_PERIODS[usize::from(dive.leaves.is_some())];
        if self.looks.is_multiple_of(period) {
            self.revise(lanes, rng, dive.meter);
        }
        for (lane, node) in lanes.iter_mut().enumerate() {
            *node = node.take().and_then(|node| self.look(lane, node, dive, rng));
        }
        Some(())
    }

    /// Puts the next node that is still open into a lane.
    fn load(&mut self, lane: usize, dive: &mut Dive<'_>) -> Option<Node> {
        while dive.meter.check().is_ok() {
            let mut node = match dive.waiting.pop() {
                Some(node) => node,
                None => {
                    let (leaf, fixes) = dive.cubes.pop()?;
                    let Some(node) = self.begin(leaf, &fixes, dive) else { continue };
                    node
                }
            };
            if dive.forest.bound(node.leaf) < dive.goal() {
                node.solution.take().inspect(|solution| self.relaxation.go_to(lane, solution));
                self.relaxation.follow(lane, &node.choices);
                return Some(node);
            }
        }
        None
    }

    /// `None` if the cube holds no cover.
    fn begin(&mut self, leaf: usize, fixes: &[Fix], dive: &mut Dive<'_>) -> Option<Node> {
        let (mut choices, mut kept) = (first_choices(dive.incumbent.instance), Vec::new());
        for fix in fixes {
            choices[fix.vertex as usize] = Choice::Cut;
            kept.extend(fix.is_kept.then_some(fix.vertex));
        }
        if !dive.keeper.keep(&mut choices, &kept, dive.meter) {
            dive.forest.raise(leaf, CLOSED);
            return None;
        }
        let key = fixes.iter().fold(0, key_after);
        let (solution, looks) = self.paused.remove(&key).unzip();
        let looks = looks.unwrap_or(-tuning::CATCHING_UP);
        Some(Node { leaf, key, choices, solution, looks, origin: None })
    }

    fn pause(&mut self, lanes: Lanes, waiting: Vec<Node>) {
        if self.paused.len() > tuning::MOST_PAUSED || self.bytes() > self.memory {
            self.paused.clear();
        }
        for (lane, node) in
            lanes.into_iter().enumerate().filter_map(|(lane, node)| Some((lane, node?)))
        {
            self.paused.insert(node.key, (self.relaxation.solution(lane), node.looks));
        }
        let with_solution = |node: Node| Some((node.key, (node.solution?, node.looks)));
        self.paused.extend(waiting.into_iter().filter_map(with_solution));
    }

    /// Adds the rows that the lanes violate, and drops those that none uses.
    fn revise(&mut self, lanes: &Lanes, rng: &mut Rng, meter: &Meter<'_>) {
        let (steps, mut rows) = ((tuning::ITERATIONS * self.relaxation.size()) as u64, Vec::new());
        let room = self.memory.saturating_sub(self.relaxation.bytes(LANES));
        let effort = Effort::at_node(steps, room / LANES);
        for lane in (0..LANES).filter(|&lane| lanes[lane].is_some() && meter.check().is_ok()) {
            rows.extend(self.separation.find(&mut self.relaxation, lane, effort, rng, meter));
        }
        self.relaxation.revise(rows, meter);
    }

    /// Bounds a node by its lane's solution. Returns the node that goes on in the lane, if any.
    fn look(
        &mut self,
        lane: usize,
        mut node: Node,
        dive: &mut Dive<'_>,
        rng: &mut Rng,
    ) -> Option<Node> {
        let (instance, meter) = (dive.incumbent.instance, dive.meter);
        let (dual, cuts) =
            (self.relaxation.dual_bound(lane, &node.choices), self.relaxation.cuts(lane));
        meter.charge(self.relaxation.size() + 10 * cuts.len());
        let mut note_gain = |is_closed| {
            if let Some((fix, before)) = node.origin {
                self.pseudocosts.note(
                    fix,
                    (dual.value() - before) / instance.mean_cost(),
                    is_closed,
                );
            }
        };
        match &mut dive.leaves {
            None => dive.forest.raise(node.leaf, dual.bound()),
            Some(_) if dual.bound() < dive.goal => {}
            Some(leaves) => {
                let duals = self.relaxation.exact_prices(lane);
                if duals.as_ref().is_some_and(|duals| duals.bound(&node.choices) >= dive.goal) {
                    note_gain(true);
                    leaves.push(Leaf { number: node.leaf, choices: node.choices, duals });
                    return None;
                }
            }
        }
        node.looks += 1;
        let primal = cost_of(instance, &cuts);
        let [lag, to_goal] = [primal - dual.value(), (dive.goal() - 1) as f64 - primal]
            .map(|by| by / instance.mean_cost());
        let is_closed = dive.forest.bound(node.leaf) >= dive.goal();
        let is_unsettled = to_goal < tuning::NEAR || lag > tuning::ROUGH;
        if !is_closed && (node.looks < 1 || node.looks < tuning::MOST_LOOKS && is_unsettled) {
            return Some(node);
        }
        dive.nodes += 1;
        note_gain(is_closed);
        if is_closed {
            return None;
        }
        let Some(vertex) = self.choose(&node.choices, &cuts) else {
            dive.conclude(node);
            return None;
        };
        let is_whole = !(tuning::WHOLE..1.0 - tuning::WHOLE).contains(&cuts[vertex as usize]);
        if is_whole || rng.u32(..tuning::ROUNDING_PERIOD) == 0 {
            offer(dive.incumbent, round(instance, &self.arcs, &cuts, meter));
        }
        let leaves = dive.forest.split(node.leaf, vertex);
        let [mut cutting, mut keeping] = [Fix::cut(vertex), Fix::keep(vertex)].map(|fix| Node {
            leaf: leaves[usize::from(fix.is_kept)],
            key: key_after(node.key, &fix),
            choices: node.choices.clone(),
            solution: None,
            looks: 0,
            origin: Some((fix, dual.value())),
        });
        cutting.choices[vertex as usize] = Choice::Cut;
        if dive.keeper.keep(&mut keeping.choices, &[vertex], meter) {
            keeping.solution = Some(self.relaxation.solution(lane));
            dive.waiting.push(keeping);
        } else {
            dive.close(keeping, CLOSED);
        }
        self.relaxation.follow(lane, &cutting.choices);
        Some(cutting)
    }

    /// An open vertex beside which much stays, best one that is cut by two thirds and has gained.
    fn choose(&self, choices: &[Choice], cuts: &[f32]) -> Option<Vertex> {
        let score = |v: Vertex| {
            let (cut, around) =
                (cuts[v as usize], self.arcs.sides().flat_map(|side| self.arcs.next(side, v)));
            let staying: f32 = around.map(|&u| 1.0 - cuts[u as usize]).sum();
            (cut * cut * (1.0 - cut)).max(1e-5) * staying * self.pseudocosts.promise(v)
        };
        let open = (0..).zip(choices).filter(|(_, choice)| **choice == Choice::Open);
        open.map(|(v, _)| (score(v), v)).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, v)| v)
    }
}

impl<'a> Dive<'a> {
    fn new(incumbent: &'a Incumbent<'a>, goal: Cost, arcs: &'a Arcs, meter: &'a Meter<'a>) -> Self {
        let (forest, cubes, waiting, leaves) = Default::default();
        let keeper = Keeper::new(incumbent.instance, arcs);
        Self { incumbent, goal, forest, cubes, waiting, keeper, nodes: 0, meter, leaves }
    }

    fn open(&self, lanes: &Lanes) -> usize {
        lanes.iter().flatten().count() + self.waiting.len() + self.cubes.len()
    }

    /// Ends a node whose bound needs no duals.
    fn close(&mut self, Node { leaf, choices, .. }: Node, bound: Cost) {
        self.forest.raise(leaf, bound);
        if let Some(leaves) = &mut self.leaves {
            leaves.push(Leaf { number: leaf, choices, duals: None });
        }
    }

    /// The bound at which a node needs no more work for now.
    fn goal(&self) -> Cost {
        self.goal.min(self.incumbent.cutoff()).max(1)
    }

    /// Settles a node that has no open vertex.
    fn conclude(&mut self, node: Node) {
        let cut = (0..).zip(&node.choices).filter(|(_, choice)| **choice == Choice::Cut);
        let (instance, cover) =
            (self.incumbent.instance, cut.map(|(v, _)| v).collect::<Vec<Vertex>>());
        if let Err(CoverError::Uncovered(_)) =
            instance.check_cover_within(&cover, graph::Effort::ROUTINE)
        {
            return self.close(node, CLOSED);
        }
        self.close(node, instance.cost_of(&cover));
        offer(self.incumbent, cover);
    }
}
