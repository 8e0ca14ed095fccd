//! The two methods that run once, before all others.

use fastrand::Rng;

use super::Job;
use crate::graph::Cost;
use crate::solve::basics::bound::clique_bound;
use crate::solve::basics::marked::Marked;
use crate::solve::basics::poll::Poll;
use crate::solve::engines::treewidth::{Decomposition, Limits};
use crate::solve::engines::{compression, local_search};
use crate::solve::proof::{Answer, Narrowing};
use crate::solve::reduce::{Depth, reduce};
use crate::solve::tuning;

impl Job<'_> {
    /// Tries what finishes an easy part at once: cheap tables, a short compression, and cliques.
    pub(super) fn glance(&self, poll: &mut Poll<'_>) -> Answer {
        let (search, size) = (self.search, self.size());
        let is_over = || search.is_over();
        if size <= tuning::SMALL_PART {
            let marked = self.kit.marked();
            let limits = Limits {
                work: tuning::CHEAP_TABLE_WORK * size as u64,
                memory: self.memory,
                is_over: &is_over,
            };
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
        let vertices = search.instance.graph().vertex_count();
        let is_vast_and_sparse = size > tuning::VAST_PART && size < tuning::SPARSE_SIZE * vertices;
        if !is_over() && !is_vast_and_sparse {
            search.raise_bound(clique_bound(self.kit.marked(), poll).unwrap_or(0));
        }
        Answer { spent: poll.steps(), ..self.done() }
    }

    /// Reduces with a wide fringe, and narrows the part to what is left.
    pub(super) fn reduce(&self, rng: &mut Rng) -> Answer {
        let search = self.search;
        if self.size() > tuning::LARGE_PART {
            local_search::anneal_once(search, tuning::QUICK_EFFORT * self.size() as u64, rng);
        }
        let mut answer = Answer { spent: tuning::QUICK_EFFORT * self.size() as u64, ..self.done() };
        if search.is_over() || self.has_thin_fringe() {
            return answer;
        }
        let share = search.stop().child(search.stop().time_left().map(|time| time / 4));
        let (rest, lift) = reduce(Marked::absorbing(search.instance), Depth::DEEP, &|| {
            share.has_fired() || search.is_over()
        });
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

    fn has_thin_fringe(&self) -> bool {
        let graph = self.search.instance.graph();
        let is_vast = graph.size() > tuning::VAST_PART;
        let widest = if is_vast { tuning::VAST_FRINGE_WIDTH } else { Depth::DEEP.fringe_width };
        let degrees = graph.vertices().map(|v| graph.degree(v)).filter(|&degree| degree <= widest);
        graph.size() > tuning::LARGE_PART
            && (degrees.sum::<usize>() as f64) < tuning::THIN_FRINGE * graph.edge_count() as f64
    }

    /// Splitting a large part again takes about as long as reducing it did.
    fn is_worth_splitting(&self, rest: &Marked) -> bool {
        let (before, after) = (self.kit.marked().graph(), rest.graph());
        let is_large = before.size() > tuning::LARGE_PART;
        let kept = after.vertex_count() as f64 / before.vertex_count() as f64;
        after.size() < before.size() && (!is_large || kept < 1.0 - tuning::WORTH_SPLITTING)
    }
}
