//! One slice of each method, on its engine.

use std::sync::Arc;

use fastrand::Rng;

use super::kit::Kit;
use crate::graph::Cost;
use crate::solve::Stats;
use crate::solve::basics::bound::clique_bound;
use crate::solve::basics::marked::Marked;
use crate::solve::basics::poll::Poll;
use crate::solve::engines::branching::{Assignment, Branching};
use crate::solve::engines::maxsat::{self, CoreSearch};
use crate::solve::engines::relaxation::{self, Prices, Root};
use crate::solve::engines::search::{Search, lock};
use crate::solve::engines::treewidth::{Decomposition, Filled, GaveUp, Limits, Target};
use crate::solve::engines::{compression, local_search, patches, treewidth};
use crate::solve::proof::{Answer, Hints, Method, Narrowing, Order, Prospect, tuning};
use crate::solve::reduce::{Depth, reduce};

pub(super) struct Job<'a> {
    pub search: &'a Search<'a>,
    pub kit: &'a Kit,
    pub order: &'a Order,
    pub memory: usize,
}

fn good_if(is_good: bool) -> Prospect {
    if is_good { Prospect::Good } else { Prospect::Poor }
}

impl Job<'_> {
    pub fn run(&self) -> Answer {
        let (search, order) = (self.search, self.order);
        let is_over = || search.is_over();
        let (rng, poll) = (&mut Rng::with_seed(order.seed), &mut Poll::new(&is_over));
        let mut answer = match order.method {
            Method::Glance => self.glance(poll),
            Method::Reduce => self.reduce(rng),
            Method::Relax => self.relax(poll).unwrap_or_default(),
            Method::Anneal => {
                self.whole_effort(good_if(local_search::improve(search, order.effort, rng)))
            }
            Method::Tabulate => self.tabulate(rng, poll),
            Method::Compress => self.compress(),
            Method::Windows => self.whole_effort(good_if(compression::improve_windows(
                search,
                order.effort,
                order.seed,
            ))),
            Method::Patches => self.patch(rng),
            Method::Branch => self.branch(rng, poll),
            Method::Maxsat => self.find_cores(),
        };
        if search.stop().has_fired() {
            // It cannot tell what it would have come to, and pays for no more than it surely did.
            answer.prospect = Prospect::Unknown;
            answer.spent = answer.spent.min(order.effort.saturating_sub(1));
        }
        answer
    }

    fn whole_effort(&self, prospect: Prospect) -> Answer {
        Answer { spent: self.order.effort, prospect, ..Answer::default() }
    }

    fn done(&self) -> Answer {
        Answer {
            prospect: Prospect::Done,
            subtrees: self.order.cubes.untouched(),
            ..Answer::default()
        }
    }

    fn size(&self) -> usize {
        self.search.instance.graph().size()
    }

    fn glance(&self, poll: &mut Poll<'_>) -> Answer {
        let (search, size, marked) = (self.search, self.size(), self.kit.marked());
        let is_over = || search.is_over();
        if size <= tuning::SMALL_PART {
            let limits =
                Limits { work: 1000 * size as u64, memory: self.memory, is_over: &is_over };
            let decomposition = Decomposition::new(marked, &mut Poll::up_to(limits.work, &is_over));
            if let Some(cheap) =
                decomposition.filter(|d| d.estimate() < tuning::CHEAP_TABLES * size as f64)
            {
                let _ = self.conclude(cheap.solve(marked, None, limits), 0);
            }
        }
        if !is_over()
            && search.instance.costs().is_none()
            && 2 * size > tuning::SMALL_PART
            && search.cutoff() <= tuning::SMALL_COVER
        {
            compression::start(search, 8 * tuning::QUICK_EFFORT * size as u64);
        }
        if !is_over() {
            search.raise_bound(clique_bound(marked, poll).unwrap_or(0));
        }
        Answer { spent: poll.steps(), ..self.done() }
    }

    fn reduce(&self, rng: &mut Rng) -> Answer {
        let (search, marked) = (self.search, self.kit.marked());
        if self.size() > tuning::LARGE_PART {
            local_search::anneal_once(search, tuning::QUICK_EFFORT * self.size() as u64, rng);
        }
        let mut answer = Answer { spent: tuning::QUICK_EFFORT * self.size() as u64, ..self.done() };
        let graph = marked.graph();
        let in_fringe = graph.vertices().filter(|&v| graph.degree(v) <= Depth::DEEP.fringe_width);
        if self.size() > tuning::LARGE_PART
            && (in_fringe.map(|v| graph.degree(v)).sum::<usize>() as f64)
                < tuning::THIN_FRINGE * graph.edge_count() as f64
        {
            return answer;
        }
        let share = search.stop().child(search.stop().time_left().map(|time| time / 4));
        let (rest, lift) =
            reduce((**marked).clone(), Depth::DEEP, &|| share.has_fired() || search.is_over());
        search.record(lift.stats());
        if rest.graph().edge_count() == 0 {
            search.offer_cover(&lift.apply([]));
            search.raise_bound(lift.cost());
        } else if self.is_worth_splitting(&rest) {
            let [cut, kept] = lift.decisions(&rest);
            answer.narrowing = Some(Narrowing { cut, kept, below: Cost::MAX });
        }
        answer
    }

    /// Splitting a large part again takes about as long as reducing it did.
    fn is_worth_splitting(&self, rest: &Marked) -> bool {
        let (before, after) = (self.kit.marked().graph(), rest.graph());
        let is_large = before.size() > tuning::LARGE_PART;
        let kept = after.vertex_count() as f64 / before.vertex_count() as f64;
        after.size() < before.size() && (!is_large || kept < 1.0 - tuning::WORTH_SPLITTING)
    }

    fn fits_relaxation(&self) -> bool {
        self.search.instance.graph().edge_count() * relaxation::BYTES_PER_EDGE <= self.memory
    }

    /// Runs rounds until the effort is spent or they gain too little.
    fn improve(&self, root: &mut Root, poll: &mut Poll<'_>) {
        self.search.record(Stats::of_engine("relaxation", 0));
        while let Some(bound) = root.improve(self.search.cutoff(), poll) {
            self.search.raise_bound(bound);
            if poll.steps() >= self.order.effort || root.has_converged() || self.search.is_over() {
                break;
            }
        }
    }

    fn relax(&self, poll: &mut Poll<'_>) -> Option<Answer> {
        let (search, hints) = (self.search, self.order.hints.clone());
        if !self.fits_relaxation() {
            return Some(self.done());
        }
        let cached = lock(&self.kit.root).take();
        let Some(mut cached) = self.kit.latest_root(cached, hints.as_ref(), poll) else {
            return Some(Answer { hints, ..Answer::default() });
        };
        let root = &mut cached.root;
        self.improve(root, poll);
        let prospect = if root.has_converged() { Prospect::Done } else { Prospect::Good };
        let mut answer = Answer { spent: poll.steps(), prospect, ..Answer::default() };
        if search.is_solved() {
            return Some(answer);
        }
        let [cut, kept] = root.implied(search.cutoff());
        let marked = self.kit.marked();
        let free =
            marked.instance.protected().iter().filter(|&&is_protected| !is_protected).count();
        if (cut.len() + kept.len()) as f64 > tuning::WORTH_NARROWING * free as f64 {
            answer.narrowing = Some(Narrowing { cut, kept, below: search.cutoff() });
        }
        if root.relaxation.size() < 8 * tuning::LARGEST_HINTS {
            let words =
                Some(root.warm_start()).filter(|words| words.len() <= tuning::LARGEST_HINTS);
            answer.hints = words.map(Hints::new);
        }
        cached.version = answer.hints.as_ref().map(|hints| hints.version);
        if lock(&self.kit.decomposition).is_some() || self.size() < tuning::LARGE_PART {
            root.prices().into_iter().for_each(|prices| *lock(&self.kit.prices) = Some(prices));
        }
        *lock(&self.kit.root) = Some(cached);
        Some(answer)
    }

    /// The relaxation's prices. If another workbench has the relaxation, they are found anew.
    fn prices(&self, poll: &mut Poll<'_>) -> Option<Arc<Prices>> {
        let known = lock(&self.kit.prices).clone();
        if known.is_some() || self.order.hints.is_none() || self.size() >= tuning::LARGE_PART {
            return known;
        }
        let mut root = Root::new(self.kit.marked(), poll)?;
        while !root.has_cycles() {
            root.improve(self.search.cutoff(), poll)?;
        }
        lock(&self.kit.prices).insert(root.prices()?).clone().into()
    }

    fn tabulate(&self, rng: &mut Rng, poll: &mut Poll<'_>) -> Answer {
        let (search, marked, effort) = (self.search, self.kit.marked(), self.order.effort);
        let is_over = || search.is_over();
        let known = lock(&self.kit.decomposition).take();
        let elimination = &mut Poll::up_to(effort, &is_over);
        let Some(mut decomposition) = known.or_else(|| Decomposition::new(marked, elimination))
        else {
            return self.whole_effort(if elimination.was_over() {
                Prospect::Poor
            } else {
                Prospect::Done
            });
        };
        decomposition.improve(marked, effort / 5, rng, &is_over);
        let is_in_reach = |d: &Decomposition| {
            d.estimate() * treewidth::ROW_EFFORT < tuning::WITHIN_REACH * effort as f64
        };
        let prices = self.prices(poll);
        let cutoff = search.cutoff();
        let target = prices.as_deref().map(|prices| Target { prices, cutoff });
        let limits = Limits {
            work: effort * 4 / 5 / treewidth::WORK_EFFORT,
            memory: self.memory,
            is_over: &is_over,
        };
        let filled = decomposition.solve(marked, target, limits);
        decomposition.learn_from(marked, &filled);
        if self.conclude(filled, cutoff) == Err(GaveUp::Memory) {
            return self.whole_effort(Prospect::Done);
        }
        let prospect = good_if(is_in_reach(&decomposition));
        *lock(&self.kit.decomposition) = Some(decomposition);
        self.whole_effort(prospect)
    }

    /// Tells the search what the tables found, if they looked for covers below `cutoff`.
    fn conclude(&self, filled: Filled, cutoff: Cost) -> Result<(), GaveUp> {
        let search = self.search;
        search.record(Stats::of_engine("treewidth", filled.rows));
        let cover = filled.outcome?;
        cover.iter().for_each(|cover| search.offer_cover(cover));
        search.raise_bound(cover.map_or(cutoff, |cover| search.instance.cost_of(&cover)));
        Ok(())
    }

    fn compress(&self) -> Answer {
        let (search, Order { cubes, basis, effort, .. }) = (self.search, self.order);
        let before = search.lower();
        let paused = match basis.is_empty() {
            true => compression::start(search, *effort),
            false => compression::resume(search, basis, cubes, *effort),
        };
        // It is gaining while the steps that it is at would raise the part's bound.
        let reached = paused.subtrees.iter().map(|tree| tree.bound()).min().unwrap_or(0);
        let is_gaining = reached >= before || search.cutoff() <= 2 * tuning::SMALL_COVER;
        Answer {
            spent: paused.spent,
            prospect: good_if(is_gaining),
            subtrees: paused.subtrees,
            basis: paused.basis,
            ..Answer::default()
        }
    }

    fn patch(&self, rng: &mut Rng) -> Answer {
        let (search, spent) = (self.search, tuning::QUICK_EFFORT * self.size() as u64 / 4);
        if self.order.patches.len() == 0 {
            return match patches::lay(search, self.order.goal, self.memory, rng) {
                Some(patches) => Answer {
                    spent,
                    prospect: good_if(patches.len() > 0),
                    patches,
                    ..Answer::default()
                },
                None => self.done(),
            };
        }
        let (bound, effort) = patches::solve(search, &self.order.patches, self.memory);
        Answer { spent: spent + effort, bound, ..Answer::default() }
    }

    fn branch(&self, rng: &mut Rng, poll: &mut Poll<'_>) -> Answer {
        let (search, order) = (self.search, self.order);
        let known = lock(&self.kit.branchings).pop();
        let mut branching = match known.map_or_else(|| self.new_branching(poll), Ok) {
            Ok(branching) => branching,
            Err(prospect) => {
                return Answer {
                    spent: poll.steps().min(order.effort.saturating_sub(1)),
                    prospect,
                    ..self.done()
                };
            }
        };
        let (subtrees, spent) = branching.advance(
            search,
            Assignment {
                cubes: &order.cubes,
                goal: order.goal,
                effort: order.effort,
                basis: &order.basis,
            },
            rng,
        );
        lock(&self.kit.branchings).push(branching);
        let gap =
            search.cutoff().saturating_sub(search.lower()) as f64 / search.instance.mean_cost();
        Answer {
            spent,
            prospect: good_if(gap <= tuning::WIDEST_GAP),
            subtrees,
            ..Answer::default()
        }
    }

    /// Fails with the prospect of another try.
    fn new_branching(&self, poll: &mut Poll<'_>) -> Result<Branching, Prospect> {
        if !self.fits_relaxation() {
            return Err(Prospect::Done);
        }
        let mut slot = lock(&self.kit.root);
        let cached = self.kit.latest_root(slot.take(), self.order.hints.as_ref(), poll);
        let root = &mut slot.insert(cached.ok_or(Prospect::Unknown)?).root;
        // Without hints, a workbench has to catch up by itself.
        if !root.has_converged() && self.order.hints.is_none() {
            self.improve(root, poll);
            return Err(Prospect::Unknown);
        }
        if !Branching::fits(&root.relaxation, self.memory) {
            return Err(Prospect::Done);
        }
        Branching::new(&root.relaxation, self.memory, poll).ok_or(Prospect::Unknown)
    }

    fn find_cores(&self) -> Answer {
        let (search, marked) = (self.search, self.kit.marked());
        if marked.graph().edge_count() * maxsat::BYTES_PER_EDGE > self.memory {
            return self.done();
        }
        let known = lock(&self.kit.cores).take();
        let mut cores = known.or_else(|| CoreSearch::new(search, marked));
        cores.iter_mut().for_each(|cores| cores.advance(search, self.order.effort));
        *lock(&self.kit.cores) = cores;
        self.whole_effort(Prospect::Good)
    }
}
