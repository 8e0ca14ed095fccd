//! Lays out each component, and packs them in rows, the tallest first.

use fastrand::Rng;

use super::Role;
use super::layout::{Point, place};
use crate::graph::{Graph, Instance, Splitter, Vertex};

const GAP: f32 = 1.6;

struct Placed {
    vertices: Vec<Vertex>,
    /// With the top left corner at the origin.
    points: Vec<Point>,
    size: Point,
}

/// A point for each vertex, none of them negative, in units of the shortest edge.
pub(super) fn arrange(graph: &Graph, roles: &[Role], seed: u64) -> Vec<Point> {
    let (instance, mut rng) = (Instance::from(graph.clone()), Rng::with_seed(seed));
    let mut splitter = Splitter::new(&instance);
    let mut placed: Vec<Placed> = Vec::new();
    for vertices in components(graph) {
        let roles: Vec<Role> = vertices.iter().map(|&v| roles[v as usize]).collect();
        let mut points = place(splitter.induced(&vertices).graph(), &roles, &mut rng);
        let least = |axis: usize| points.iter().map(|point| point[axis]).fold(f32::MAX, f32::min);
        let corner = [least(0), least(1)];
        points.iter_mut().for_each(|point| *point = [point[0] - corner[0], point[1] - corner[1]]);
        placed.push(Placed { vertices, size: extent(&points).map(|side| side + GAP), points });
    }
    placed.sort_by(|a, b| b.size[1].total_cmp(&a.size[1]));
    let area: f32 = placed.iter().map(|part| part.size[0] * part.size[1]).sum();
    let width = placed.iter().map(|part| part.size[0]).fold((1.4 * area).sqrt(), f32::max);
    let mut all = vec![[0.0; 2]; graph.vertex_count()];
    let (mut left, mut top, mut bottom) = (0.0, 0.0, 0.0f32);
    for part in placed {
        if left + part.size[0] > width {
            (left, top) = (0.0, bottom);
        }
        for (v, [x, y]) in part.vertices.into_iter().zip(part.points) {
            all[v as usize] = [left + x, top + y];
        }
        (left, bottom) = (left + part.size[0], bottom.max(top + part.size[1]));
    }
    all
}

/// The largest coordinates.
pub(super) fn extent(points: &[Point]) -> Point {
    [0, 1].map(|axis| points.iter().map(|point| point[axis]).fold(0.0, f32::max))
}

/// All components, with the lone vertices that do not interest the solver.
fn components(graph: &Graph) -> impl Iterator<Item = Vec<Vertex>> {
    let lone = graph.vertices().filter(|&v| graph.degree(v) == 0).map(|v| vec![v]);
    graph.components(|_| true).into_iter().chain(lone)
}
