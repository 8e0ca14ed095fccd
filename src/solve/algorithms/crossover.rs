//! The best of some covers, component by component.

use crate::graph::{Instance, Vertex, flags};

/// A cover no dearer than either. What both cut holds the rest apart, so improvements to different
/// regions add up. See [`recombine`] for `solve`.
pub(crate) fn crossover(
    instance: &Instance,
    covers: [&[Vertex]; 2],
    solve: impl FnMut(&[Vertex], &[Vertex]) -> Option<Vec<Vertex>>,
) -> Vec<Vertex> {
    let [first, second] = covers.map(|cover| flags(instance.graph().vertex_count(), cover));
    recombine(instance, |v| first[v as usize] && second[v as usize], &[&first, &second], solve)
}

/// Cuts the `fixed` vertices, which lie in all the `known` covers. Each component of the rest takes
/// the cheapest of those, unless `solve`, given the component and that cover, has a better one.
pub(crate) fn recombine(
    instance: &Instance,
    fixed: impl Fn(Vertex) -> bool,
    known: &[&[bool]],
    mut solve: impl FnMut(&[Vertex], &[Vertex]) -> Option<Vec<Vertex>>,
) -> Vec<Vertex> {
    let mut cover: Vec<Vertex> = instance.graph().vertices().filter(|&v| fixed(v)).collect();
    for component in instance.graph().components(|v| !fixed(v)) {
        let cut_by =
            |cut: &&[bool]| component.iter().copied().filter(|&v| cut[v as usize]).collect();
        let covers = known.iter().map(cut_by);
        let best = covers.min_by_key(|cover: &Vec<_>| instance.cost_of(cover)).unwrap_or_default();
        cover.extend(solve(&component, &best).unwrap_or(best));
    }
    cover
}
