//! Integer arithmetic on all lanes at once.

use std::array::from_fn;

pub(super) type Lanes<const LANES: usize> = [i64; LANES];

#[inline(always)]
pub(super) fn zip<const LANES: usize>(
    a: Lanes<LANES>,
    b: Lanes<LANES>,
    f: impl Fn(i64, i64) -> i64,
) -> Lanes<LANES> {
    from_fn(|i| f(a[i], b[i]))
}

#[inline(always)]
pub(super) fn add<const LANES: usize>(sum: &mut Lanes<LANES>, term: Lanes<LANES>) {
    *sum = zip(*sum, term, |a, b| a + b);
}

#[inline(always)]
pub(super) fn minus<const LANES: usize>(a: Lanes<LANES>, b: Lanes<LANES>) -> Lanes<LANES> {
    zip(a, b, |a, b| a - b)
}

#[inline(always)]
pub(super) fn any_positive<const LANES: usize>(lanes: Lanes<LANES>) -> bool {
    lanes.iter().fold(0, |signs, lane| signs | -lane) < 0
}
