//! A first cover, in linear time.

use super::remainder::Remainder;
use crate::graph::{Instance, Vertex};

/// A minimal cover of an instance that has one: vertices of low degree stay while they can.
pub(crate) fn greedy_cover(instance: &Instance) -> Vec<Vertex> {
    cover_near(instance, |_| false)
}

/// A minimal cover in which the `hinted` vertices are the last to be offered a stay. If they are
/// a cover, it is a subset of them.
pub(crate) fn cover_near(instance: &Instance, hinted: impl Fn(Vertex) -> bool) -> Vec<Vertex> {
    let order = instance.graph().by_degree();
    let turn = |v: Vertex| if instance.is_protected(v) { 0 } else { 1 + u8::from(hinted(v)) };
    let mut remainder = Remainder::empty(instance.graph());
    for round in 0..3 {
        for &v in order.iter().filter(|&&v| turn(v) == round) {
            remainder.try_add(v);
        }
    }
    remainder.cover()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{Rng, random_instance};

    #[test]
    fn is_a_minimal_cover() {
        for seed in 0..2000 {
            let instance = random_instance(&mut Rng::with_seed(seed), 20);
            let cover = greedy_cover(&instance);
            assert_eq!(instance.check_cover(&cover), Ok(()), "seed {seed}");
            for spared in &cover {
                let rest: Vec<_> = cover.iter().copied().filter(|v| v != spared).collect();
                assert!(instance.check_cover(&rest).is_err(), "seed {seed}");
            }
        }
    }
}
