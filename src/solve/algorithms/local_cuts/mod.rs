//! Local cuts, after Applegate, Bixby, Chvátal and Cook: the exact inequalities of a small subgraph.
//!
//! A point says how much each vertex stays, and how much both ends of each edge do. It is projected
//! onto the convex hull of the [`Subsets`] that may stay, and the direction is rounded to small
//! whole coefficients. Their right side is then found in integers, so floating point can make a cut
//! weak, but never wrong. What may stay is the caller's affair.

mod maximal;
mod subsets;
mod wolfe;

use multiversion::multiversion;

pub(crate) use self::maximal::MaximalSets;
use self::subsets::{Corner, MOST_COORDINATES};
pub(crate) use self::subsets::{MOST_VERTICES, Members, Subsets, ones};
use self::wolfe::Corral;
use crate::solve::model::Meter;

pub(crate) const LARGEST_COEFFICIENT: i32 = 16;
/// The largest coefficients that are tried. Small ones make sparse rows.
const SCALES: [i32; 5] = [1, 2, 3, 4, LARGEST_COEFFICIENT];
/// The smallest scale is taken whose cut is at this share of the best distance.
const NEARLY_AS_FAR: f64 = 0.8;
/// The projection ends when its direction gives a cut at this share of the distance that is left.
const CONVERGED: f64 = 0.95;
/// The search for a corner works in integers of this size.
const FIXED_POINT: f64 = (1 << 20) as f64;
const MOST_STEPS: usize = 200;

/// Points of zeros and ones, of which a cut keeps every one.
pub(crate) trait Corners {
    /// About the steps that [`Corners::maximum`] takes.
    fn len(&self) -> usize;

    /// The most that any of them adds up to with these coefficients, and such a one.
    fn maximum(&mut self, coefficients: &[i32]) -> (i32, Corner);
}

impl Corners for Subsets {
    fn len(&self) -> usize {
        self.len()
    }

    #[inline]
    fn maximum(&mut self, coefficients: &[i32]) -> (i32, Corner) {
        self.maximum(coefficients)
    }
}

/// The sum over the coordinates, each times its coefficient, is at most `limit`.
#[derive(Debug)]
pub(crate) struct Inequality {
    pub coefficients: Vec<i32>,
    pub limit: i32,
    /// How far the point is from where it holds.
    distance: f64,
}

#[derive(Debug, Default)]
pub(crate) struct Separator {
    corral: Corral,
}

impl Separator {
    /// An inequality that holds for all subsets, and from which `point` has at least that distance.
    pub fn separate(
        &mut self,
        subsets: &mut impl Corners,
        point: &[f64],
        least_distance: f64,
        meter: &Meter<'_>,
    ) -> Option<Inequality> {
        let direction = &mut [0.0; MOST_COORDINATES][..point.len()];
        project(&mut self.corral, subsets, point, direction, least_distance, meter)?;
        let largest = direction.iter().fold(0.0, |largest, x| x.abs().max(largest));
        meter.charge(SCALES.len() * (subsets.len() + 10 * point.len()));
        let rounded = SCALES.map(|scale| {
            let whole = |x: &f64| (x / largest * f64::from(scale)).round() as i32;
            let coefficients: Vec<i32> = direction.iter().map(whole).collect();
            let (limit, _) = subsets.maximum(&coefficients);
            let left: f64 = coefficients.iter().zip(point).map(|(&a, x)| f64::from(a) * x).sum();
            let length = f64::from(coefficients.iter().map(|a| a * a).sum::<i32>()).sqrt();
            Inequality { coefficients, limit, distance: (left - f64::from(limit)) / length }
        });
        let best = rounded.iter().fold(0.0, |best, cut| cut.distance.max(best));
        let enough = least_distance.max(NEARLY_AS_FAR * best);
        rounded.into_iter().find(|cut| cut.distance >= enough)
    }
}

/// Leaves in `direction` about the shortest way from the hull to `point`. `None` if that is shorter
/// than `least_distance`.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+bmi1+popcnt", "x86_64+avx2+bmi1+popcnt"))]
fn project<C: Corners>(
    corral: &mut Corral,
    subsets: &mut C,
    point: &[f64],
    direction: &mut [f64],
    least_distance: f64,
    meter: &Meter<'_>,
) -> Option<()> {
    let fixed = &mut [0; MOST_COORDINATES][..point.len()];
    fixed.iter_mut().zip(point).for_each(|(to, x)| *to = ((x - 0.5) * FIXED_POINT) as i32);
    let mut corner = subsets.maximum(fixed).1;
    corral.clear();
    for _ in 0..MOST_STEPS {
        if !corral.step(corner, point) {
            break;
        }
        meter.spend(100 + subsets.len() + corral.len() * (20 + corral.len() / 2)).ok()?;
        corral.direction(point, direction);
        let (mut square, mut reach) = (0.0, 0.0);
        for ((to, &along), x) in fixed.iter_mut().zip(&*direction).zip(point) {
            *to = (along.clamp(-1.0, 1.0) * FIXED_POINT) as i32;
            (square, reach) = (square + along * along, reach + along * x);
        }
        if square < least_distance * least_distance {
            return None;
        }
        let most;
        (most, corner) = subsets.maximum(fixed);
        if reach - f64::from(most) / FIXED_POINT > CONVERGED * square {
            break;
        }
    }
    Some(())
}
