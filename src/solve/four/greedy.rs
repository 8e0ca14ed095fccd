//! A first cover, in linear time.

use crate::graph::{Instance, Vertex};

/// A minimal cover of an instance that has one: vertices of low degree for their cost stay
/// while they can.
pub(crate) fn greedy_cover(instance: &Instance) -> Vec<Vertex> {
    cover_near(instance, |_| false)
}

/// A minimal cover in which the `hinted` vertices are the last to be offered a stay. If they are
/// a cover, it is a subset of them.
pub(crate) fn cover_near(instance: &Instance, hinted: impl Fn(Vertex) -> bool) -> Vec<Vertex> {
    let graph = instance.graph();

    let mut order = graph.by_degree();
    if instance.costs().is_some() {
        // Floats that are not negative sort as their bits do.
        order.sort_by_cached_key(|&v| {
            ((graph.degree(v) + 1) as f32 / instance.cost(v) as f32).to_bits()
        });
    }
    cover_by_turns(instance, order, hinted)
}

/// The minimal cover that offers a stay to the protected vertices, then to the others, and last to
/// the `hinted` ones, each in `order`.
pub(crate) fn cover_by_turns(
    instance: &Instance,
    order: impl IntoIterator<Item = Vertex>,
    hinted: impl Fn(Vertex) -> bool,
) -> Vec<Vertex> {
    let mut turns: [Vec<Vertex>; 3] = Default::default();
    for v in order {
        turns[if instance.is_protected(v) { 0 } else { 1 + usize::from(hinted(v)) }].push(v);
    }
    cover_in_order(instance, &turns.concat())
}

/// The minimal cover that offers each vertex a stay in `order`, which has the protected first.
pub(crate) fn cover_in_order(instance: &Instance, order: &[Vertex]) -> Vec<Vertex> {
    let graph = instance.graph();
    let mut roles = vec![Role::Cut; graph.vertex_count()];
    let mut partners = vec![0; graph.vertex_count()];
    for batch in order.chunks(64) {
        // Reading ahead lets the cache misses of a whole batch overlap.
        let around = batch.iter().flat_map(|&v| graph.neighbours(v));
        std::hint::black_box(around.fold(0, |seen, &u| seen | roles[u as usize] as u8));
        for &v in batch {
            offer_stay(instance, &mut roles, &mut partners, v);
        }
    }
    graph.vertices().filter(|&v| roles[v as usize] == Role::Cut).collect()
}

/// One byte per vertex is nearly all that adding needs, and keeps a huge graph's state in the
/// cache.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Role {
    Cut,
    Lone,
    /// An end of a lone edge.
    Paired,
    Centre,
    /// A leaf or a corner, which can have no further neighbour.
    Closed,
}

fn offer_stay(instance: &Instance, roles: &mut [Role], partners: &mut [Vertex], v: Vertex) {
    let (graph, length) = (instance.graph(), instance.path_vertices());
    let (mut staying, mut busy, mut sum, mut last) = (0u32, 0u32, 0, 0);
    for &u in graph.neighbours(v) {
        let role = roles[u as usize];
        staying += u32::from(role != Role::Cut);
        busy += u32::from(!matches!(role, Role::Cut | Role::Lone));
        sum ^= u * u32::from(role != Role::Cut);
        last = last.max(u * u32::from(role != Role::Cut));
    }
    let close_around = |roles: &mut [Role]| {
        for &u in graph.neighbours(v) {
            let role = &mut roles[u as usize];
            *role = if *role == Role::Cut { Role::Cut } else { Role::Closed };
        }
    };
    let is_paired = |u: Vertex| roles[u as usize] == Role::Paired;
    roles[v as usize] = match (staying, busy) {
        (0, _) => Role::Lone,
        _ if length == 2 || length == 3 && (staying, busy) != (1, 0) => Role::Cut,
        (1, 0) => {
            roles[last as usize] = Role::Paired;
            (partners[v as usize], partners[last as usize]) = (last, v);
            Role::Paired
        }
        (_, 0) => {
            close_around(roles);
            Role::Centre
        }
        (1, _) if roles[last as usize] == Role::Centre => Role::Closed,
        (1, _) if is_paired(last) => {
            roles[partners[last as usize] as usize] = Role::Closed;
            roles[last as usize] = Role::Centre;
            Role::Closed
        }
        (2, 2) if is_paired(last) && partners[last as usize] == sum ^ last => {
            close_around(roles);
            Role::Closed
        }
        _ => Role::Cut,
    };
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
