//! The best of two covers, piece by piece.

use crate::graph::{Instance, Vertex, flags, members};

/// A cover no dearer than either. What both cut holds the rest apart, and each piece of the rest
/// takes the cheaper of the two. So improvements to different regions add up.
pub(crate) fn crossover(instance: &Instance, first: &[Vertex], second: &[Vertex]) -> Vec<Vertex> {
    let graph = instance.graph();
    let [first, second] = [first, second].map(|cover| flags(graph.vertex_count(), cover));
    let mut cut: Vec<bool> = first.iter().zip(&second).map(|(a, b)| a & b).collect();
    for piece in graph.components(|v| !cut[v as usize]) {
        let cost = |cover: &[bool]| -> usize {
            piece.iter().filter(|&&v| cover[v as usize]).map(|&v| instance.cost(v)).sum()
        };
        let cheaper = if cost(&second) < cost(&first) { &second } else { &first };
        piece.iter().for_each(|&v| cut[v as usize] = cheaper[v as usize]);
    }
    members(&cut)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::basics::greedy::cover_near;
    use crate::testing::{Rng, random_instance};

    #[test]
    fn is_a_cover_and_often_beats_both() {
        let mut better = 0;
        for seed in 0..2000 {
            let rng = &mut Rng::with_seed(seed);
            let instance = random_instance(rng, 60);
            let instance = crate::testing::cost_some(rng, instance);
            let [a, b] = [rng.u64(..), rng.u64(..)]
                .map(|bits| cover_near(&instance, |v| bits >> v & 1 == 1));
            let merged = crossover(&instance, &a, &b);
            assert_eq!(instance.check_cover(&merged), Ok(()), "seed {seed}");
            let best = instance.cost_of(&a).min(instance.cost_of(&b));
            assert!(instance.cost_of(&merged) <= best, "seed {seed}");
            better += usize::from(instance.cost_of(&merged) < best);
        }
        assert!(better > 100, "{better}");
    }
}
