//! Turns one lane's prices into a proven floor, in exact arithmetic.
//!
//! With the rows priced in, each vertex takes its best role by itself, and each triangle is taken
//! if it gains. No cover within the lane's ranges does better than that.

use super::primal_dual::{Columns, Program, Range};
use super::triangles::for_each_triangle;
use super::{Relaxation, UNIT, exact};
use crate::graph::Vertex;

pub(super) struct Judge {
    /// Each vertex has a column for staying, and then one for each role. Triangles follow.
    first_columns: Vec<usize>,
    clique_rows: std::ops::Range<usize>,
    can_be_corner: Vec<bool>,
    /// The triangles that are not in the program, and which of them have joined it since.
    dormant: Columns,
    woken: Vec<bool>,
    prices: Vec<i64>,
}

impl Judge {
    /// `None` if the triangles take more than `memory`, or it is over first.
    pub fn new(
        relaxation: &Relaxation<'_>,
        memory: usize,
        is_over: &dyn Fn() -> bool,
    ) -> Option<Self> {
        let marked = relaxation.marked;
        let count = marked.graph().vertex_count();
        let mut can_be_corner = vec![false; count];
        let mut dormant = Columns::default();
        let is_full = std::cell::Cell::new(false);
        let is_whole = for_each_triangle(marked, &|| is_full.get() || is_over(), |triangle| {
            triangle.corners.iter().for_each(|&v| can_be_corner[v as usize] = true);
            if !relaxation.triangles.contains(&triangle.corners) {
                dormant.push(&triangle.corners, &relaxation.excused_rows(triangle));
            }
            is_full.set(8 * dormant.entries() > memory);
        });
        is_whole.then(|| Self {
            first_columns: relaxation.first_columns.clone(),
            clique_rows: count..count + relaxation.cliques.members.len(),
            can_be_corner,
            woken: vec![false; dormant.len()],
            dormant,
            prices: Vec::new(),
        })
    }

    /// The column that says how much of `v` stays.
    pub fn stay_column(&self, v: Vertex) -> usize {
        self.first_columns[v as usize]
    }

    /// The work of one judgement, besides the program's.
    pub fn size(&self) -> usize {
        self.dormant.entries()
    }

    /// No cover within the lane's ranges is smaller than this, in units. Triangles that gain join
    /// the program.
    pub fn floor<const LANES: usize>(&mut self, program: &mut Program<LANES>, lane: usize) -> i64 {
        self.prices.splice(.., program.prices(lane).map(exact));
        let gain = |(plus, minus): (&[u32], &[u32])| {
            let total =
                |rows: &[u32]| rows.iter().map(|&row| self.prices[row as usize]).sum::<i64>();
            total(minus) - total(plus)
        };
        let mut floor = -self.prices[self.clique_rows.clone()].iter().sum::<i64>();
        let mut gains = program.columns.iter().map(gain);
        for (ends, &can_be_corner) in self.first_columns.windows(2).zip(&self.can_be_corner) {
            let mut own = gains.by_ref().take(ends[1] - ends[0]);
            let staying = own.next().unwrap_or(0);
            let as_corner = if can_be_corner { 0 } else { i64::MIN };
            let if_staying = staying + own.fold(as_corner, i64::max);
            floor -= match program.range(ends[0], lane) {
                Range::Open => if_staying.max(-UNIT),
                Range::Zero => -UNIT,
                Range::One => if_staying,
            };
        }
        floor -= gains.map(|triangle| triangle.max(0)).sum::<i64>();
        for (rows, woken) in self.dormant.iter().zip(&mut self.woken) {
            if !*woken && gain(rows) > 0 {
                floor -= gain(rows);
                program.add_column(0.0, rows.0, rows.1);
                *woken = true;
            }
        }
        floor
    }
}
