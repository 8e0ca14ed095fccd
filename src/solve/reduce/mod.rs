//! Reductions: each shrinks an instance and lowers its optimum by a known amount.

mod chains;
mod exchange;
mod local;
mod twins;
mod workspace;

use self::chains::Chain;
use self::workspace::{Rule, Workspace};
use crate::graph::{Cost, Instance, Vertex, flags, members};
use crate::solve::Stats;
use crate::solve::basics::marked::Marked;
use crate::solve::engines::treewidth::{Limits, settle_fringe};

/// How far to reduce.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Depth {
    /// Regions with at most this many neighbours are tabulated.
    pub fringe_width: usize,
    /// Rounds go on while they remove one in this many of the vertices and edges that they look
    /// at, which keeps their sum linear.
    pub patience: usize,
    /// This many rounds' worth of work is done in any case.
    pub first_rounds: usize,
}

impl Depth {
    pub const NO_TABLES: Self = Self { fringe_width: 0, patience: 4, first_rounds: 1 };
    /// For the coordinator: pendant blocks, and regions between two vertices.
    pub const QUICK: Self = Self { fringe_width: 2, patience: 4, first_rounds: 1 };
    pub const DEEP: Self =
        Self { fringe_width: 10, patience: 100, first_rounds: 1 + FRINGE_ROUNDS };
}

/// Rounds may look at this many vertices and edges whatever they remove, so that all but large
/// graphs reach a fixed point.
const FREE_WORK: usize = 1 << 20;
/// A round with tables counts as this many without.
const FRINGE_ROUNDS: usize = 4;
/// Work for the fringe's tables, per vertex and edge.
const FRINGE_WORK: u64 = 2000;
const FRINGE_MEMORY: usize = 128 << 20;

/// Turns covers of a reduced instance into covers of the input.
#[derive(Debug, Clone, Default)]
pub(crate) struct Lift {
    input_size: usize,
    /// What the input calls each vertex that remains.
    origin: Vec<Vertex>,
    cut: Vec<Vertex>,
    chains: Vec<Chain>,
    cost: Cost,
    fired: [u64; Rule::ALL.len()],
}

impl Lift {
    /// The lift of an instance with `count` vertices that is not reduced yet.
    pub fn identity(count: usize) -> Self {
        Self { input_size: count, origin: (0..count as Vertex).collect(), ..Self::default() }
    }

    /// Makes this lift, of the subgraph on `vertices`, one of all of `outer`, with `cut` cut too.
    pub fn embed(&mut self, outer: &Instance, vertices: &[Vertex], cut: &[Vertex]) {
        self.input_size = outer.graph().vertex_count();
        self.origin.iter_mut().chain(&mut self.cut).for_each(|v| *v = vertices[*v as usize]);
        self.chains = std::mem::take(&mut self.chains)
            .into_iter()
            .map(|chain| chain.renamed(vertices))
            .collect();
        self.cut.extend(cut);
        self.cost += outer.cost_of(cut);
    }

    /// The reductions as a cube of the input: the vertices that they cut, and those that stay.
    /// Each cover of `rest`, the reduced instance, lifts to a cover in that cube.
    pub fn decisions(&self, rest: &Marked) -> [Vec<Vertex>; 2] {
        let is_cut = flags(self.input_size, &self.cut);
        let mut stays: Vec<bool> = is_cut.iter().map(|is_cut| !is_cut).collect();
        let open = rest.graph().vertices().filter(|&v| !rest.instance.is_protected(v));
        let in_chains = self.chains.iter().flat_map(Chain::removed).copied();
        open.map(|v| self.origin(v)).chain(in_chains).for_each(|v| stays[v as usize] = false);
        [members(&is_cut), members(&stays)]
    }

    /// How much dearer a cover becomes.
    pub fn cost(&self) -> Cost {
        self.cost
    }

    /// How many more vertices it gets.
    pub fn size(&self) -> usize {
        self.cut.len() + self.chains.iter().map(Chain::cuts).sum::<usize>()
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

/// Reduces an instance that has a cover, until no rule applies, patience ends or `is_over`.
pub(crate) fn reduce(marked: Marked, depth: Depth, is_over: &dyn Fn() -> bool) -> (Marked, Lift) {
    let size = |marked: &Marked| marked.graph().size();
    let mut lift = Lift::identity(marked.graph().vertex_count());
    // The first round also puts neighbours near each other in memory, which speeds up the rest.
    let (mut current, _) = round(&marked, &mut lift, |work| {
        local::run(work);
        work.renumbers = true;
    });
    drop(marked);
    let mut work_left = FREE_WORK + depth.first_rounds * size(&current);
    let mut has_run = false;
    while size(&current) > 0 && work_left >= size(&current) && !is_over() {
        let before = size(&current);
        let tabulates = has_run && depth.fringe_width > 0 && work_left >= FRINGE_ROUNDS * before;
        work_left -= before * if tabulates { FRINGE_ROUNDS } else { 1 };
        let limits = Limits { work: FRINGE_WORK * before as u64, memory: FRINGE_MEMORY, is_over };
        let (rest, changed) = round(&current, &mut lift, |work| {
            if tabulates {
                work.follow(&settle_fringe(work.marked, depth.fringe_width, limits));
            }
            simplify(work, is_over);
        });
        current = rest;
        if !changed && (has_run || depth.fringe_width == 0) {
            break;
        }
        has_run = true;
        work_left += depth.patience * before.saturating_sub(size(&current));
    }
    (current, lift)
}

fn simplify<'a>(work: &mut Workspace<'a>, is_over: &'a dyn Fn() -> bool) {
    work.is_over = is_over;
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
fn round<'a>(
    marked: &'a Marked,
    lift: &mut Lift,
    rules: impl FnOnce(&mut Workspace<'a>),
) -> (Marked, bool) {
    let mut work = Workspace::new(marked);
    rules(&mut work);
    let (rest, survivors) = work.remainder();
    let origin = std::mem::take(&mut lift.origin);
    lift.cost += marked.instance.cost_of(&work.cut);
    lift.cost += work.chains.iter().map(|chain| chain.cuts() * chain.cost_of_each).sum::<Cost>();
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
