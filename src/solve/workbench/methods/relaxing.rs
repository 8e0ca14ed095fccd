//! The relaxation, and branch and bound on it.

use fastrand::Rng;

use super::{Job, good_if};
use crate::solve::basics::poll::Poll;
use crate::solve::engines::branching::{Assignment, Branching};
use crate::solve::engines::relaxation::{self, Root};
use crate::solve::engines::search::lock;
use crate::solve::proof::{Answer, Hints, Narrowing, Prospect};
use crate::solve::{Stats, tuning};

impl Job<'_> {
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

    pub(super) fn relax(&self, poll: &mut Poll<'_>) -> Option<Answer> {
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

    pub(super) fn branch(&self, rng: &mut Rng, poll: &mut Poll<'_>) -> Answer {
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
}
