//! One slice of each method, on its engine.

mod opening;
mod relaxing;
mod tables;

use fastrand::Rng;

use super::kit::Kit;
use crate::solve::basics::poll::Poll;
use crate::solve::engines::maxsat::{self, CoreSearch};
use crate::solve::engines::search::{Search, lock};
use crate::solve::engines::{compression, local_search, patches, treewidth};
use crate::solve::proof::{Answer, Method, Order, Prospect};
use crate::solve::tuning;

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
            Method::Tabulate if self.is_too_vast(treewidth::BYTES_PER_SIZE) => self.done(),
            Method::Tabulate => self.tabulate(rng, poll),
            Method::Compress if self.is_too_vast(compression::BYTES_PER_SIZE) => self.done(),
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

    /// Whether an engine's own form of the graph would pass the memory limit, by enough to matter.
    fn is_too_vast(&self, bytes_per_size: usize) -> bool {
        self.size() > tuning::VAST_PART && self.size() * bytes_per_size > self.memory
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
