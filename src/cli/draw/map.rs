//! Places the vertices by their coordinates, with north up.

use std::collections::VecDeque;

use super::layout::{Point, apart};
use crate::graph::{Graph, Vertex};

/// The middle edge is drawn so long, unless the picture's longer side would leave these bounds.
const MIDDLE_EDGE: f32 = 1.3;
const SIDES: [f32; 2] = [6.0, 240.0];

/// As [`super::pack::arrange`]. `None` unless most vertices have coordinates, and some differ.
pub(super) fn arrange(graph: &Graph, coordinates: &[Option<[f64; 2]>]) -> Option<Vec<Point>> {
    let known = || coordinates.iter().flatten();
    let span = |axis: usize| {
        known()
            .fold([f64::MAX, f64::MIN], |[low, high], at| [low.min(at[axis]), high.max(at[axis])])
    };
    let ([west, east], [south, north]) = (span(0), span(1));
    // Away from the equator, a degree of longitude is the shorter.
    let are_degrees = known().all(|[x, y]| x.abs() <= 180.0 && y.abs() <= 90.0)
        && known().flatten().any(|value| value.fract() != 0.0);
    let squeeze = if are_degrees { south.midpoint(north).to_radians().cos() } else { 1.0 };
    let side = ((east - west) * squeeze).max(north - south);
    if 2 * known().count() <= graph.vertex_count() || !side.is_normal() {
        return None;
    }
    let place = |[x, y]: [f64; 2]| [(x - west) * squeeze, north - y].map(|at| (at / side) as f32);
    let mut points = Vec::from_iter(coordinates.iter().map(|at| at.map(place)));
    points.resize(graph.vertex_count(), None);

    let length = |(u, v): (Vertex, Vertex)| Some(apart(points[u as usize]?, points[v as usize]?).1);
    let mut lengths = Vec::from_iter(graph.edges().filter_map(length));
    lengths.sort_by(f32::total_cmp);
    let middle = lengths.get(lengths.len() / 2).copied().unwrap_or(1.0);
    let scale = (MIDDLE_EDGE / middle).clamp(SIDES[0], SIDES[1]);
    points.iter_mut().flatten().for_each(|point| *point = point.map(|value| value * scale));
    Some(with_the_rest(graph, points, scale))
}

/// A vertex without coordinates goes beside a neighbour, or else into rows below the map.
fn with_the_rest(graph: &Graph, mut points: Vec<Option<Point>>, width: f32) -> Vec<Point> {
    let mut queue = VecDeque::from_iter(graph.vertices().filter(|&v| points[v as usize].is_some()));
    while let Some((v, [x, y])) = queue.pop_front().and_then(|v| Some((v, points[v as usize]?))) {
        for &u in graph.neighbours(v) {
            if points[u as usize].is_none() {
                // The golden angle spreads any number of them.
                let (sin, cos) = (2.4 * u as f32).sin_cos();
                points[u as usize] = Some([(x + 0.7 * cos).abs(), (y + 0.7 * sin).abs()]);
                queue.push_back(u);
            }
        }
    }
    let bottom = points.iter().flatten().map(|point| point[1]).fold(0.0, f32::max) + MIDDLE_EDGE;
    let per_row = width as usize;
    let mut spare = (0..).map(|at| [(at % per_row) as f32, bottom + (at / per_row) as f32]);
    points.into_iter().filter_map(|point| point.or_else(|| spare.next())).collect()
}
