//! Engines take turns on one search, with more effort each round, and share its cover and bound.
//! With spare threads they run side by side. Effort is counted, not timed, so that one thread
//! gives one result; its unit is about a nanosecond.

use fastrand::Rng;

use super::patches::Patches;
use super::prover::Prover;
use super::small_question;
use crate::solve::marked::Marked;
use crate::solve::maxsat::{self, CoreSearch};
use crate::solve::parts::in_lanes;
use crate::solve::search::Search;
use crate::solve::{compression, local_search};

/// The first round's effort, per vertex and edge.
const FIRST_EFFORT: u64 = 400;
/// No turn is longer, so that effort cannot overflow.
const MOST_EFFORT: u64 = 1 << 50;
/// The SAT solver joins the others at this effort: what they prove, they mostly prove sooner.
const MAXSAT_EFFORT: u64 = 200_000_000;
/// Compression takes turns while the cover or budget is at most this.
const COMPRESSIBLE: usize = 24;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Member {
    Prover,
    LocalSearch,
    Compression,
    Patches,
    Maxsat,
}

impl Member {
    pub const ALL: [Self; 5] =
        [Self::Prover, Self::LocalSearch, Self::Compression, Self::Patches, Self::Maxsat];
}

/// Runs until the search is over. The first member leads: it gets a thread of its own, and if it
/// cannot go on, the others are called in.
pub(super) fn run_portfolio(search: &Search<'_>, members: &[Member]) {
    let marked = Marked::absorbing(search.instance);
    let lanes = search.allowance.threads.min(MOST_LANES);
    in_lanes(lanes, |lane| {
        let own = match lane {
            _ if lanes == 1 => members,
            0 => &members[..1],
            1 if lanes == 2 => &members[1..],
            // The last member gets a thread too, and any further threads anneal.
            1 => &members[1..members.len().max(3) - 1],
            2 => &members[members.len() - 1..],
            _ => &[Member::LocalSearch],
        };
        let rng = Rng::with_seed(search.allowance.seed.wrapping_add(lane as u64));
        let memory = search.allowance.memory / lanes.min(2);
        Lane::new(search, &marked, memory, rng).run(own.to_vec(), lane == 0);
    });
}

/// More threads than this would only repeat each other.
const MOST_LANES: usize = 8;

struct Lane<'a> {
    search: &'a Search<'a>,
    marked: &'a Marked,
    memory: usize,
    rng: Rng,
    prover: Prover<'a>,
    patches: Patches,
    cores: Option<CoreSearch>,
    /// Rounds since local search last found a better cover.
    stale_rounds: u32,
}

impl<'a> Lane<'a> {
    fn new(search: &'a Search<'a>, marked: &'a Marked, memory: usize, rng: Rng) -> Self {
        let (prover, patches) = (Prover::new(search, marked, memory), Patches::default());
        Self { search, marked, memory, rng, prover, patches, cores: None, stale_rounds: 0 }
    }

    fn run(&mut self, mut members: Vec<Member>, leads: bool) {
        let graph = self.marked.graph();
        let mut effort = FIRST_EFFORT * (graph.vertex_count() + graph.edge_count()) as u64;
        let leader = members[0];
        while !self.search.is_over() {
            members.retain(|&member| {
                self.search.is_over() || self.take_turn(member, member == leader, effort)
            });
            if leads && members.first() != Some(&leader) {
                members = Member::ALL.to_vec();
                members.retain(|&member| member != leader);
                return self.run(members, false);
            }
            if members.is_empty() {
                members.push(Member::LocalSearch);
            }
            effort = MOST_EFFORT.min(2 * effort);
        }
    }

    /// Returns whether the member can use another turn.
    fn take_turn(&mut self, member: Member, leads: bool, effort: u64) -> bool {
        let search = self.search;
        match member {
            Member::Prover => return self.prover.advance(effort, &mut self.rng),
            Member::LocalSearch => {
                let effort = if leads { effort } else { effort >> (self.stale_rounds / 2).min(3) };
                let improved = local_search::improve(search, effort, &mut self.rng);
                self.stale_rounds = if improved { 0 } else { self.stale_rounds + 1 };
            }
            Member::Compression if small_question(search) <= COMPRESSIBLE => {
                compression::run_bounded(search, effort / 40);
            }
            Member::Compression => {
                compression::improve_windows(search, effort / 400, self.rng.u64(..));
            }
            Member::Patches => {
                return self.patches.advance(search, self.marked, effort, self.memory);
            }
            Member::Maxsat => {
                if self.marked.graph().edge_count() * maxsat::BYTES_PER_EDGE > self.memory {
                    return false;
                }
                if leads || effort >= MAXSAT_EFFORT {
                    self.cores = self.cores.take().or_else(|| CoreSearch::new(search, self.marked));
                    let effort = if leads { 4 * effort } else { effort / 4 };
                    self.cores.iter_mut().for_each(|cores| cores.advance(search, effort));
                }
            }
        }
        true
    }
}
