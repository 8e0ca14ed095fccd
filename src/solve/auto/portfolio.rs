//! Engines take turns on one search, with twice the effort each round, and share its cover and
//! bound. With spare threads they run side by side. Effort is counted, not timed, so that one
//! thread gives one result; its unit is about a nanosecond.

use fastrand::Rng;

use super::prover::Prover;
use super::{patches, small_question};
use crate::solve::marked::Marked;
use crate::solve::maxsat::{self, CoreSearch};
use crate::solve::parts::in_lanes;
use crate::solve::search::Search;
use crate::solve::{Engine, compression, local_search};

/// The first round's effort, per vertex and edge.
const FIRST_EFFORT: u64 = 500;
/// No turn is longer, so that effort cannot overflow.
const MOST_EFFORT: u64 = 1 << 50;
/// The SAT solver joins the others at this effort: what it proves, they mostly prove sooner.
const MAXSAT_EFFORT: u64 = 200_000_000;
/// Beyond this many edges it stays far below the relaxation's bound, and is slow to stop.
const MAXSAT_EDGES: usize = 20_000;
/// A number of vertices that compression can search over.
const FEW: usize = 25;
/// Up to this many vertices, compression works on bitsets.
const SMALL_GRAPH: usize = 256;
/// Compression's own unit of effort.
const COMPRESSION_UNIT: u64 = 15;
/// More threads than this would only repeat each other.
const MOST_LANES: usize = 8;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Member {
    LocalSearch,
    Relaxation,
    Tables,
    Branching,
    Compression,
    Patches,
    Maxsat,
}

/// Runs until the search is over.
pub(crate) fn run_portfolio(search: &Search<'_>, engine: Engine) {
    let marked = Marked::absorbing(search.instance);
    let lanes = search.allowance.threads.min(MOST_LANES);
    in_lanes(lanes, |lane| {
        let memory = search.allowance.memory / lanes.min(3);
        let mut runner = Lane {
            search,
            marked: &marked,
            engine,
            memory,
            rng: Rng::with_seed(search.allowance.seed.wrapping_add(lane as u64)),
            prover: Prover::new(search, &marked, memory),
            cores: None,
            stale_rounds: 0,
            patch_passes: 0,
        };
        runner.run(members(engine, lane, lanes));
    });
}

/// Who runs in one of several lanes.
fn members(engine: Engine, lane: usize, lanes: usize) -> &'static [Member] {
    use Member::{Branching, Compression, LocalSearch, Maxsat, Patches, Relaxation, Tables};
    match (engine, lane, lanes) {
        (Engine::Treewidth, _, 1) => &[Relaxation, LocalSearch, Tables],
        (Engine::Treewidth, 0, _) => &[Relaxation, Tables],
        (Engine::Maxsat, _, 1) => &[LocalSearch, Maxsat],
        (Engine::Maxsat, 0, _) => &[Maxsat],
        (Engine::Auto, _, 1) => {
            &[Relaxation, LocalSearch, Tables, Compression, Patches, Branching, Maxsat]
        }
        (Engine::Auto, 0, _) => &[Relaxation, Branching, LocalSearch],
        (Engine::Auto, 1, 2) => &[LocalSearch, Tables, Compression, Patches, Maxsat],
        (Engine::Auto, 1, _) => &[LocalSearch, Compression, Patches, Maxsat],
        (Engine::Auto, 2, _) => &[Relaxation, Tables],
        _ => &[LocalSearch],
    }
}

struct Lane<'a> {
    search: &'a Search<'a>,
    marked: &'a Marked,
    /// The engine that was asked for, whose member gets the most effort.
    engine: Engine,
    memory: usize,
    rng: Rng,
    prover: Prover<'a>,
    cores: Option<CoreSearch>,
    /// Rounds since local search last found a better cover.
    stale_rounds: u32,
    patch_passes: u32,
}

impl Lane<'_> {
    fn run(&mut self, chosen: &[Member]) {
        let mut team = chosen.to_vec();
        let mut effort = FIRST_EFFORT * self.marked.graph().size() as u64;
        while !self.search.is_over() {
            let mut retired = Vec::new();
            for &member in &team {
                if !self.search.is_over() && !self.take_turn(member, effort) {
                    retired.push(member);
                }
            }
            let is_exact = |member: &Member| matches!(member, Member::Tables | Member::Maxsat);
            if self.engine != Engine::Auto && retired.iter().any(is_exact) {
                // The engine that was asked for does not fit the memory, and hands over.
                self.engine = Engine::Auto;
                team = members(Engine::Auto, 0, 1).to_vec();
            }
            team.retain(|member| !retired.contains(member));
            if team.is_empty() {
                team.push(Member::LocalSearch);
            }
            effort = MOST_EFFORT.min(2 * effort);
        }
    }

    /// Returns whether the member can use another turn.
    fn take_turn(&mut self, member: Member, effort: u64) -> bool {
        let search = self.search;
        match member {
            Member::Relaxation => return self.prover.price(2 * effort),
            Member::Branching => return self.prover.branch(2 * effort),
            Member::Tables => {
                let is_alone = self.engine == Engine::Treewidth;
                return self.prover.tabulate(4 * effort, is_alone, &mut self.rng);
            }
            Member::Patches => {
                self.patch_passes += 1;
                return patches::improve(search, self.patch_passes - 1, self.memory, &mut self.rng);
            }
            Member::LocalSearch => {
                let effort = effort >> (self.stale_rounds / 2).min(2);
                let improved = local_search::improve(search, effort, &mut self.rng);
                self.stale_rounds = if improved { 0 } else { self.stale_rounds + 1 };
            }
            Member::Compression => self.compress(effort),
            Member::Maxsat
                if self.marked.graph().edge_count() * maxsat::BYTES_PER_EDGE > self.memory =>
            {
                return false;
            }
            Member::Maxsat if self.engine == Engine::Maxsat => self.find_cores(8 * effort),
            Member::Maxsat if self.marked.graph().edge_count() > MAXSAT_EDGES => return false,
            Member::Maxsat if effort >= MAXSAT_EFFORT => self.find_cores(effort / 4),
            Member::Maxsat => {}
        }
        true
    }

    /// Compression is strong where few vertices are cut, and in small graphs where few stay.
    /// Elsewhere it works in windows.
    fn compress(&mut self, effort: u64) {
        let (search, count) = (self.search, self.marked.graph().vertex_count());
        let staying = if count <= SMALL_GRAPH { count - search.upper() } else { usize::MAX };
        let effort = effort / COMPRESSION_UNIT;
        if staying <= FEW {
            compression::run_bounded(search, 6 * effort);
        } else if small_question(search) <= FEW || staying <= 2 * FEW {
            compression::run_bounded(search, effort);
        } else {
            compression::improve_windows(search, effort / 16, self.rng.u64(..));
        }
    }

    fn find_cores(&mut self, effort: u64) {
        self.cores = self.cores.take().or_else(|| CoreSearch::new(self.search, self.marked));
        self.cores.iter_mut().for_each(|cores| cores.advance(self.search, effort));
    }
}
