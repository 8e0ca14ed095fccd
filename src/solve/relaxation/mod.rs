//! A Lagrangian lower bound, from the linear program that packs stars and triangles so that no
//! clique touches two. Triangles join the program once the prices make them attractive.

mod branch;
mod cliques;
mod judge;
mod prices;
mod primal_dual;
mod triangles;

use rustc_hash::FxHashSet;

pub(crate) use self::branch::Branching;
use self::cliques::Cliques;
use self::prices::Suggestion;
pub(crate) use self::prices::{Prices, UNIT};
use self::primal_dual::{Program, Range};
use self::triangles::Triangle;
use super::marked::Marked;
use crate::graph::Vertex;

/// An upper estimate of the memory that one edge takes.
pub(crate) const BYTES_PER_EDGE: usize = 700;

/// The rows are: for each vertex, its roles sum to its stay; for each clique, one piece touches
/// it; for each seat in a clique, its vertex has one leaf there, and only as a centre.
pub(crate) struct Relaxation<'a> {
    marked: &'a Marked,
    cliques: Cliques,
    program: Program<1>,
    /// Where the columns of each vertex start, and where the last one's end.
    first_columns: Vec<usize>,
    /// How many vertices can be cut.
    free: usize,
    triangles: FxHashSet<[Vertex; 3]>,
    best: Option<Prices>,
    rounds: usize,
    idle_rounds: usize,
}

impl<'a> Relaxation<'a> {
    /// `None` if it is over first.
    pub fn new(marked: &'a Marked, is_over: &dyn Fn() -> bool) -> Option<Self> {
        let graph = marked.graph();
        let cliques = Cliques::cover(graph, is_over)?;
        let count = graph.vertex_count() as u32;
        let first_seat = count + cliques.members.len() as u32;
        let mut program = Program::default();
        program.add_rows(count as usize, 0.0, true);
        program.add_rows(cliques.members.len(), 1.0, false);
        program.add_rows(cliques.members.total(), 0.0, false);

        let of_vertex = cliques.members.inverted(count as usize);
        let (mut clique_rows, mut seat_rows, mut first_columns) = (Vec::new(), Vec::new(), vec![0]);
        for v in graph.vertices() {
            if v % 1024 == 0 && is_over() {
                return None;
            }
            let seats = |centre| move |&clique: &u32| (clique, centre);
            let row = |(clique, centre)| first_seat + cliques.seat(clique, centre) as u32;
            clique_rows.splice(.., of_vertex[v as usize].iter().map(|clique| count + clique));
            seat_rows.splice(.., of_vertex[v as usize].iter().map(seats(v)).map(row));
            let protected = marked.instance.is_protected(v);
            program.add_column(f32::from(!protected), &clique_rows, &[v]);
            if protected {
                program.confine(first_columns[v as usize], 0, Range::One);
            }
            program.add_column(0.0, &[v], &seat_rows);
            for (arc, centre) in graph.arcs(v).filter(|&(_, centre)| marked.allows_leaf(centre, v))
            {
                clique_rows.splice(.., cliques.of_arc[arc].iter().map(|clique| count + clique));
                seat_rows
                    .splice(.., cliques.of_arc[arc].iter().map(seats(centre)).map(row).chain([v]));
                program.add_column(0.0, &seat_rows, &clique_rows);
            }
            first_columns.push(program.columns.len());
        }
        let triangles = FxHashSet::default();
        let free = marked.instance.protected().iter().filter(|&&flag| !flag).count();
        Some(Self {
            marked,
            free,
            cliques,
            program,
            first_columns,
            triangles,
            best: None,
            rounds: 0,
            idle_rounds: 0,
        })
    }

    /// The best prices so far.
    pub fn prices(&self) -> Option<&Prices> {
        self.best.as_ref()
    }

    /// Whether more rounds are likely to be wasted.
    pub fn has_converged(&self) -> bool {
        self.idle_rounds >= 4
    }

    /// Runs one round, and returns its work, in steps of about a nanosecond.
    pub fn improve(&mut self, is_over: &dyn Fn() -> bool) -> u64 {
        self.rounds += 1;
        let iterations = (20 + 5 * self.rounds).min(400);
        self.program.iterate(iterations, is_over);
        let settled = Prices::settle(self.marked, &self.cliques, self.suggestion(), is_over);
        if let Some((prices, gaining)) = settled {
            let known = self.best.as_ref().map_or(i64::MIN / 2, |best| best.floor);
            let promised = (self.free as f64 - self.program.profit(0)) * UNIT as f64;
            let tolerance = UNIT / 100 + prices.floor / 20_000;
            let is_idle = prices.floor < known + tolerance
                && (promised < (known + 8 * tolerance) as f64 || self.rounds > 100);
            self.idle_rounds = if is_idle { self.idle_rounds + 1 } else { 0 };
            if prices.floor > known {
                self.best = Some(prices);
            }
            gaining.into_iter().for_each(|triangle| self.add_triangle(triangle));
        }
        (self.program.size() * (iterations + 10)) as u64
    }

    fn suggestion(&self) -> Suggestion {
        let mut rows = self.program.prices(0).map(exact);
        Suggestion {
            gains: rows
                .by_ref()
                .take(self.marked.graph().vertex_count())
                .map(|price| -price)
                .collect(),
            prices: rows.by_ref().take(self.cliques.members.len()).collect(),
            tolls: rows.collect(),
        }
    }

    fn add_triangle(&mut self, triangle: Triangle) {
        let has_room = self.triangles.len() <= 2 * self.marked.graph().edge_count();
        if has_room && self.triangles.insert(triangle.corners) {
            self.program.add_column(0.0, &triangle.corners, &self.excused_rows(triangle));
        }
    }

    fn excused_rows(&self, triangle: Triangle) -> Vec<u32> {
        let mut rows = triangle.excused(&self.cliques);
        rows.iter_mut().for_each(|row| *row += self.marked.graph().vertex_count() as u32);
        rows
    }
}

/// A price in units. The clamp keeps sums far from overflow, whatever the floating point did.
fn exact(price: f32) -> i64 {
    (price.clamp(-1e3, 1e3) * UNIT as f32) as i64
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Rng, complete, cycle};

    fn converged_bound(marked: &Marked) -> usize {
        let mut relaxation = Relaxation::new(marked, &|| false).unwrap();
        while !relaxation.has_converged() {
            relaxation.improve(&|| false);
        }
        relaxation.prices().unwrap().bound()
    }

    #[test]
    fn the_bound_is_true_and_nearly_always_tight_on_small_graphs() {
        let mut tight = 0;
        for seed in 0..600 {
            let marked = Marked::random(&mut Rng::with_seed(seed), 14);
            let (bound, optimum) = (converged_bound(&marked), marked.optimum());
            assert!(bound <= optimum, "seed {seed}");
            tight += usize::from(bound == optimum);
        }
        assert!(tight > 550, "{tight}");
    }

    #[test]
    fn any_suggestion_settles_to_a_true_bound() {
        for seed in 0..1500 {
            let rng = &mut Rng::with_seed(seed);
            let marked = Marked::random(rng, 12);
            let mut relaxation = Relaxation::new(&marked, &|| false).unwrap();
            relaxation.improve(&|| false);
            let mut suggestion = relaxation.suggestion();
            for price in suggestion.prices.iter_mut().chain(&mut suggestion.tolls) {
                *price = if rng.u8(..8) == 0 { rng.i64(0..=2 * *price) } else { *price };
            }
            suggestion.gains.iter_mut().for_each(|gain| *gain += rng.i64(0..2) * rng.i64(0..UNIT));
            let settled = Prices::settle(&marked, &relaxation.cliques, suggestion, &|| false);
            assert!(settled.unwrap().0.bound() <= marked.optimum(), "seed {seed}");
        }
    }

    #[test]
    fn rings_and_cliques_get_their_known_values() {
        assert_eq!(converged_bound(&Marked::plain(cycle(41).into())), 11);
        assert_eq!(converged_bound(&Marked::plain(complete(12).into())), 9);
    }
}
