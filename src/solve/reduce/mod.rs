//! Reductions: each shrinks an instance and lowers its optimum by a known amount.

mod chains;
mod exchange;
mod local;
mod twins;
mod workspace;

use self::chains::Chain;
use self::workspace::{Rule, Workspace};
use super::Stats;
use super::marked::Marked;
use super::treewidth::{Limits, settle_fringe};
use crate::graph::{Vertex, flags, members};

/// The rounds may look at this many times the input, which keeps them linear on any input.
const PASSES: usize = 4;
/// ... and at this many vertices and edges in any case.
const FREE_WORK: usize = 1 << 20;
/// Work for the fringe's tables, per vertex and edge.
const FRINGE_WORK: u64 = 2000;

/// Turns covers of a reduced instance into covers of the input.
#[derive(Debug, Clone, Default)]
pub(crate) struct Lift {
    input_size: usize,
    /// What the input calls each vertex that remains.
    origin: Vec<Vertex>,
    cut: Vec<Vertex>,
    chains: Vec<Chain>,
    fired: [u64; Rule::ALL.len()],
}

impl Lift {
    /// How much larger a cover becomes.
    pub fn cost(&self) -> usize {
        self.cut.len() + self.chains.iter().map(Chain::cost).sum::<usize>()
    }

    /// What the input calls a vertex of the reduced instance.
    pub fn origin(&self, v: Vertex) -> Vertex {
        self.origin[v as usize]
    }

    /// The input's cover, in rising order.
    pub fn apply(&self, cover: impl IntoIterator<Item = Vertex>) -> Vec<Vertex> {
        let mut cut = flags(self.input_size, &self.cut);
        for v in cover {
            cut[self.origin(v) as usize] = true;
        }
        for chain in self.chains.iter().rev() {
            chain.restore(&mut cut);
        }
        members(&cut)
    }

    pub fn stats(&self) -> Stats {
        let mut stats = Stats::default();
        for rule in Rule::ALL {
            stats.count_rule(rule.name(), self.fired[rule as usize]);
        }
        stats
    }
}

/// Reduces an instance that has a cover until no rule applies, or `is_over`. Regions with at most
/// `fringe_width` neighbours are tabulated.
pub(crate) fn reduce(
    marked: Marked,
    fringe_width: usize,
    is_over: &dyn Fn() -> bool,
) -> (Marked, Lift) {
    let size = |marked: &Marked| marked.graph().vertex_count() + marked.graph().edge_count();
    let origin = marked.graph().vertices().collect();
    let mut lift = Lift { input_size: marked.graph().vertex_count(), origin, ..Lift::default() };
    let mut work_left = PASSES * size(&marked) + FREE_WORK;
    let (mut current, _) = round(&marked, &mut lift, |work| simplify(work, is_over));
    drop(marked);
    while size(&current) > 0 && work_left >= size(&current) && !is_over() {
        work_left -= size(&current);
        let work = FRINGE_WORK * size(&current) as u64;
        let limits = Limits { work, memory: 64 * work as usize, is_over };
        let changed;
        (current, changed) = round(&current, &mut lift, |work| {
            if fringe_width > 0 {
                work.follow(&settle_fringe(work.marked, fringe_width, limits));
            }
            simplify(work, is_over);
        });
        if !changed {
            break;
        }
    }
    (current, lift)
}

fn simplify(work: &mut Workspace<'_>, is_over: &dyn Fn() -> bool) {
    local::run(work);
    // Chains come last: they add edges, which the other rules would not see.
    let passes = [twins::merge, exchange::protect, local::cut_forced, chains::shorten];
    for pass in passes {
        if is_over() {
            return;
        }
        pass(work);
    }
}

/// Applies `rules`, and returns what is left and whether that differs.
fn round(
    marked: &Marked,
    lift: &mut Lift,
    rules: impl FnOnce(&mut Workspace<'_>),
) -> (Marked, bool) {
    let mut work = Workspace::new(marked);
    rules(&mut work);
    let (rest, survivors) = work.remainder();
    let origin = std::mem::take(&mut lift.origin);
    lift.cut.extend(work.cut.iter().map(|&v| origin[v as usize]));
    lift.chains.extend(work.chains.into_iter().map(|chain| chain.renamed(&origin)));
    lift.origin = survivors.iter().map(|&v| origin[v as usize]).collect();
    for (total, fired) in lift.fired.iter_mut().zip(work.fired) {
        *total += fired;
    }
    (rest, work.fired.iter().any(|&fired| fired > 0))
}

#[cfg(test)]
mod tests;
