//! A real search tree, with the time that each piece of it took.
//!
//! The search runs in short slices. What one of them made of a cube is a *step*, which a replay
//! takes whole or not at all.

use std::cell::RefCell;
use std::time::{Duration, Instant};

use rustc_hash::FxHashSet;

use crate::graph::{Cost, Vertex};
use crate::root::{MEMORY, Root};
use crate::solve::slice_effort;
use crate::solve::{Executor, Inbox, Node, SliceRequest, SliceResult, Stop, Tree, Update, Work};

/// The effort of a recorded slice: about 4 ms.
const SLICE_EFFORT: u64 = 4_000_000;

#[derive(Clone, Copy)]
struct Step {
    /// Its share of its slice, which worked on several cubes at once.
    effort: u64,
    time: Duration,
    /// The whole slice's time. It takes no less when it is alone.
    latency: Duration,
}

#[derive(Clone, Copy, Default)]
struct Entry {
    /// The vertex, and the entries that cut and keep it.
    split: Option<(Vertex, [usize; 2])>,
    step: Option<Step>,
}

pub struct Recording {
    pub goal: Cost,
    /// Of all steps.
    pub time: Duration,
    /// What a new executor took for its first node.
    pub warm_up: Duration,
    entries: Vec<Entry>,
}

pub enum Interruption {
    OutOfTime,
    /// It is cheaper than the goal, so the tree is no proof.
    Cover(Vec<Vertex>),
}

/// A replayed slice.
pub struct Played {
    pub result: SliceResult,
    /// How long it ran, and how much of the recording's time that stands for.
    pub time: Duration,
    pub useful: Duration,
    /// The request's cubes that it got to.
    pub cubes: u32,
}

impl Recording {
    /// The slices take turns on so many `executors`.
    pub fn make(
        root: &Root,
        goal: Cost,
        executors: usize,
        deadline: Instant,
    ) -> Result<Self, Interruption> {
        let (time, warm_up) = Default::default();
        let mut tree = Self { goal, time, warm_up, entries: vec![Entry::default()] };
        let (mut plan, stop) = (root.plan(goal, &[Work::Cubes]), Stop::default());
        let executors: Vec<_> = (0..executors).map(|_| Executor::new(MEMORY)).collect();
        let run = |executor: &Executor, request: &SliceRequest| {
            let (started, better) = (Instant::now(), RefCell::new(None));
            let result =
                executor.run(&root.part, request, MEMORY, &Inbox::default(), &stop, &|update| {
                    if let Update::Cover(cover) = update
                        && root.part.instance.cost_of(cover) < goal
                    {
                        better.replace(Some(cover.to_vec()));
                    }
                });
            match better.into_inner() {
                Some(cover) => Err(Interruption::Cover(cover)),
                None if started > deadline => Err(Interruption::OutOfTime),
                None => Ok((result, started.elapsed())),
            }
        };
        let (mut effort, mut time) = (0, Duration::ZERO);
        for (turn, executor) in executors.iter().cycle().enumerate() {
            let Some(slice) = plan.lease(1) else { break };
            if turn < executors.len() {
                let first = SliceRequest { effort: 1, ..slice.request.clone() };
                tree.warm_up = run(executor, &first)?.1;
            }
            let request = SliceRequest { effort: SLICE_EFFORT, ..slice.request };
            let (result, took) = run(executor, &request)?;
            (effort, time) = (effort + result.spent, time + took);
            if tree.note(&request.cubes, &result.subtrees, effort, time) {
                (effort, time) = (0, Duration::ZERO);
            }
            // As if it had used all that it was given, or the next would get ever more cubes.
            let result = SliceResult { spent: slice.request.effort, ..result };
            plan.settle(slice.id, result, &stop).expect("the result fits");
        }
        assert_eq!(plan.progress().lower_bound, goal, "the tree is a proof");
        Ok(tree)
    }

    pub fn steps(&self) -> usize {
        self.entries.iter().filter(|entry| entry.step.is_some()).count()
    }

    pub fn effort(&self) -> u64 {
        self.entries.iter().filter_map(|entry| entry.step).map(|step| step.effort).sum()
    }

    /// Adds a slice's steps, if it split or closed any cube.
    fn note(&mut self, cubes: &Tree, subtrees: &[Tree], effort: u64, time: Duration) -> bool {
        let mut changed: Vec<_> = self.find(cubes).into_iter().zip(subtrees).collect();
        changed.retain(|(_, subtree)| subtree.nodes().len() > 1 || subtree.bound() >= self.goal);
        let count = changed.len() as u32;
        for (top, subtree) in changed {
            let step =
                Step { effort: effort / u64::from(count), time: time / count, latency: time };
            self.entries[top].step = Some(step);
            self.time += step.time;
            let mut stack = vec![top];
            for node in subtree.nodes() {
                if let (Some(at), &Node::Split(vertex)) = (stack.pop(), node) {
                    let [cut, kept] = [self.entries.len(), self.entries.len() + 1];
                    self.entries.resize(kept + 1, Entry::default());
                    self.entries[at].split = Some((vertex, [cut, kept]));
                    stack.extend([kept, cut]);
                }
            }
        }
        count > 0
    }

    /// The entry of each cube.
    fn find(&self, cubes: &Tree) -> Vec<usize> {
        let mut found = Vec::new();
        cubes.for_each_cube(|fixes, _| {
            found.push(fixes.iter().fold(0, |at, fix| {
                self.entries[at].split.expect("it was recorded").1[usize::from(fix.is_kept)]
            }));
        });
        found
    }

    /// Works on a request as the engine would: depth first, on several cubes at once.
    pub fn play(&self, request: &SliceRequest) -> Played {
        let cubes = self.find(&request.cubes);
        // Entries are made from the top down, so a later one tends to be deeper.
        let mut waiting = cubes.clone();
        waiting.sort_unstable();
        let (mut taken, mut spent) = (FxHashSet::default(), 0);
        let (mut time, mut useful) = (Duration::ZERO, Duration::ZERO);
        while !waiting.is_empty()
            && (spent < slice_effort(request.effort, waiting.len()) || taken.is_empty())
        {
            let (mut sum, mut latency, mut below) = (Duration::ZERO, Duration::ZERO, Vec::new());
            while sum <= latency.mul_f64(0.99)
                && let Some(at) = waiting.pop()
            {
                let step = self.entries[at].step.expect("an open cube has a step");
                (sum, latency) = (sum + step.time, latency.max(step.latency));
                spent += step.effort;
                taken.insert(at);
                self.walk(at, |other| other == at, |_, open| below.extend(open));
            }
            (time, useful) = (time + sum.max(latency), useful + sum);
            waiting.extend(below);
        }
        let subtree = |&top: &usize| {
            let mut nodes = Vec::new();
            self.walk(top, |at| taken.contains(&at), |node, _| nodes.push(node));
            Tree::from_preorder(nodes).expect("the entries are a tree")
        };
        Played {
            result: SliceResult {
                spent,
                subtrees: cubes.iter().map(subtree).collect(),
                ..SliceResult::default()
            },
            time,
            useful,
            cubes: cubes.iter().filter(|at| taken.contains(at)).count() as u32,
        }
    }

    /// Visits a subtree in preorder, down to the steps that are not taken. Those come with their
    /// entries.
    fn walk(
        &self,
        top: usize,
        is_taken: impl Fn(usize) -> bool,
        mut visit: impl FnMut(Node, Option<usize>),
    ) {
        let mut stack = vec![top];
        while let Some(at) = stack.pop() {
            match self.entries[at] {
                Entry { step: Some(_), .. } if !is_taken(at) => visit(Node::Leaf(0), Some(at)),
                Entry { split: Some((vertex, [cut, kept])), .. } => {
                    visit(Node::Split(vertex), None);
                    stack.extend([kept, cut]);
                }
                _ => visit(Node::Leaf(self.goal), None),
            }
        }
    }
}
