//! One iteration, in vector instructions. Each product is made in stripes, which threads share.

use multiversion::multiversion;

use super::matrix::{BLOCK, Block, Stripe};
use super::{Program, Side};
use crate::solve::model::Meter;

/// A product of a smaller program takes less time than it does to wake a thread.
const SHARED_SIZE: usize = 200_000;

impl<const LANES: usize> Program<LANES> {
    /// The last iteration of a run settles, and leaves the reduced profits in `moving`.
    pub(super) fn iterate<const IS_LAST: bool>(&mut self, pull: f32, meter: &Meter<'_>) {
        let count = if self.size() < SHARED_SIZE { 1 } else { meter.pieces() };
        let Self { columns, rows, profits, moving, limits, least_duals } = self;
        let profits = profits.as_chunks().0;

        rows.sum_terms(count, meter);
        let mut vectors = [moving.blocks(), columns.settled.blocks(), columns.output.blocks()];
        let stripes = columns.matrix.stripes(&rows.output, count);
        let stripes = stripes.map(|stripe| (vectors.each_mut().map(|v| stripe.take(v)), stripe));
        meter.spread(stripes.collect(), |(vectors, stripe), _| {
            move_columns::<LANES, IS_LAST>(&stripe, profits, &columns.steps, vectors, pull)
        });

        columns.sum_terms(count, meter);
        let mut vectors = [rows.output.blocks(), rows.settled.blocks()];
        let stripes = rows.matrix.stripes(&columns.output, count);
        let stripes = stripes.map(|stripe| (vectors.each_mut().map(|v| stripe.take(v)), stripe));
        meter.spread(stripes.collect(), |(vectors, stripe), _| {
            move_rows::<LANES, IS_LAST>(&stripe, [limits, least_duals, &rows.steps], vectors, pull)
        });

        if IS_LAST {
            rows.sum_terms(count, meter);
            for stripe in columns.matrix.stripes(&rows.output, 1) {
                multiply(&stripe, moving.blocks());
            }
            for (reduced, profit) in
                moving.as_flattened_mut().iter_mut().zip(profits.as_flattened().as_flattened())
            {
                *reduced = profit - *reduced;
            }
        }
    }
}

impl<const LANES: usize> Side<LANES> {
    fn sum_terms(&mut self, count: usize, meter: &Meter<'_>) {
        let (variables, terms) = self.output.split_at_mut(self.settled.len());
        let mut terms = terms.as_chunks_mut().0;
        let stripes = self.terms.stripes(variables, count);
        let stripes = stripes.map(|stripe| (stripe.take(&mut terms), stripe));
        meter.spread(stripes.collect(), |(sums, stripe), _| multiply(&stripe, sums));
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn multiply<const LANES: usize>(stripe: &Stripe<'_, LANES>, sums: &mut [Block<LANES>]) {
    for (own, block) in stripe.blocks.clone().enumerate() {
        sums[own] = stripe.product(block);
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn move_columns<const LANES: usize, const IS_LAST: bool>(
    stripe: &Stripe<'_, LANES>,
    profits: &[Block<LANES>],
    steps: &[f32],
    vectors: [&mut [Block<LANES>]; 3],
    pull: f32,
) {
    let ([moving, settled, output], steps) = (vectors, steps.as_chunks::<BLOCK>().0);
    for (own, block) in stripe.blocks.clone().enumerate() {
        let (paid, profit, step) = (stripe.product(block), &profits[block], &steps[block]);
        let slope = each(|j, i| profit[j][i] - paid[j][i]);
        let (from, anchor, out) = (&mut moving[own], &mut settled[own], &mut output[own]);
        advance::<LANES, IS_LAST, true>(&slope, step, &[0.0; BLOCK], from, anchor, out, pull);
    }
}

#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
fn move_rows<const LANES: usize, const IS_LAST: bool>(
    stripe: &Stripe<'_, LANES>,
    constants: [&[f32]; 3],
    vectors: [&mut [Block<LANES>]; 2],
    pull: f32,
) {
    let [limits, least, steps] = constants.map(|all| all.as_chunks::<BLOCK>().0);
    let [moving, settled] = vectors;
    for (own, block) in stripe.blocks.clone().enumerate() {
        let (used, limit, unused) =
            (stripe.product(block), limits[block], &mut [[0.0; LANES]; BLOCK]);
        let slope = each(|j, i| used[j][i] - limit[j]);
        let (step, from, anchor) = (&steps[block], &mut moving[own], &mut settled[own]);
        advance::<LANES, IS_LAST, false>(&slope, step, &least[block], from, anchor, unused, pull);
    }
}

// Unlike `f32::max` and `f32::min`, these are one instruction each.
#[inline(always)]
fn at_least(value: f32, least: f32) -> f32 {
    if value > least { value } else { least }
}

#[inline(always)]
fn at_most(value: f32, most: f32) -> f32 {
    if value < most { value } else { most }
}

/// Repeats `$body` for each line `$j` of a block. Given a loop, the compiler would vectorise across
/// the lines and not the lanes, and spend its time on transposing.
macro_rules! for_each_line {
    ($j:ident => $body:block) => {
        for_each_line!(@ $j $body 0 1 2 3 4 5 6 7)
    };
    (@ $j:ident $body:block $($line:literal)*) => {
        $({
            let $j = $line;
            $body
        })*
    };
}

/// A block with `entry` of each line and lane.
#[inline(always)]
fn each<const LANES: usize>(entry: impl Fn(usize, usize) -> f32) -> Block<LANES> {
    let mut block = [[0.0; LANES]; BLOCK];
    for_each_line!(j => {
        for (i, lane) in block[j].iter_mut().enumerate() {
            *lane = entry(j, i);
        }
    });
    block
}

/// Steps along the slope, projects, reflects, and draws the result back to the last restart.
#[inline(always)]
fn advance<const LANES: usize, const IS_LAST: bool, const IS_CAPPED: bool>(
    slope: &Block<LANES>,
    step: &[f32; BLOCK],
    least: &[f32; BLOCK],
    moving: &mut Block<LANES>,
    settled: &mut Block<LANES>,
    reflection: &mut Block<LANES>,
    pull: f32,
) {
    for_each_line!(j => {
        for i in 0..LANES {
            let value = at_least(moving[j][i] + step[j] * slope[j][i], least[j]);
            let value = if IS_CAPPED { at_most(value, 1.0) } else { value };
            let reflected = 2.0 * value - moving[j][i];
            reflection[j][i] = reflected;
            if IS_LAST {
                (settled[j][i], moving[j][i]) = (value, value);
            } else {
                moving[j][i] = reflected + pull * (settled[j][i] - reflected);
            }
        }
    });
}
