//! Places the vertices of one component, so that distances in the picture follow those in the
//! graph: stochastic descent on the stress (Zheng, Pawar and Goodman, 2018), against each vertex's
//! nearest others and a few far pivots.
//!
//! The edges that stay are short and those that are cut are long, which pulls each star and
//! triangle together and away from the others.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fastrand::Rng;

use super::{Role, discs};
use crate::graph::{Graph, Vertex};

pub(super) type Point = [f32; 2];

const PIVOTS: usize = 120;
const NEAREST: usize = 48;
const ROUNDS: i32 = 30;

/// A wanted distance. The first vertex moves towards it, and the second too unless it is a pivot.
struct Spring {
    ends: [Vertex; 2],
    length: f32,
    weight: f32,
    moves_both: bool,
}

pub(super) fn place(graph: &Graph, roles: &[Role], rng: &mut Rng) -> Vec<Point> {
    let mut springs = springs(graph, roles);
    // A small graph can fold over itself, and is quick to try again.
    let tries = (100_000 / springs.len().max(1)).clamp(1, graph.vertex_count().min(12));
    let layouts = (0..tries).map(|_| descend(graph.vertex_count(), &mut springs, rng));
    let best = layouts.min_by(|a, b| a.1.total_cmp(&b.1));
    let mut points = best.map(|(points, _)| points).unwrap_or_default();
    discs::separate(graph, roles, &mut points);
    lay_flat(&mut points);
    points
}

fn springs(graph: &Graph, roles: &[Role]) -> Vec<Spring> {
    let count = graph.vertex_count();
    let mut paths = Paths::new(graph, roles);
    let mut springs = Vec::new();
    let spring = |ends, length: f32, share: f32, moves_both| Spring {
        ends,
        length,
        weight: share / (length * length),
        moves_both,
    };
    let is_small = count <= 4 * PIVOTS;
    for v in graph.vertices() {
        let near = paths.nearest(v, if is_small { count } else { NEAREST });
        let near = near.into_iter().filter(|&(u, _)| if is_small { u > v } else { u != v });
        springs.extend(near.map(|(u, length)| spring([v, u], length, 1.0, true)));
    }
    // Each pivot is the vertex furthest from those before, and stands for its share of the graph.
    let (mut pivot, mut to_pivots) = (0, vec![f32::INFINITY; count]);
    for _ in 0..if is_small { 0 } else { PIVOTS } {
        for (rank, (u, length)) in paths.nearest(pivot, count).into_iter().enumerate() {
            to_pivots[u as usize] = to_pivots[u as usize].min(length);
            if rank >= NEAREST {
                let share = (rank as f32 / NEAREST as f32).min(count as f32 / PIVOTS as f32);
                springs.push(spring([u, pivot], length, share, false));
            }
        }
        let further =
            |a: &Vertex, b: &Vertex| to_pivots[*a as usize].total_cmp(&to_pivots[*b as usize]);
        pivot = graph.vertices().max_by(further).unwrap_or(0);
    }
    springs
}

/// Shortest paths, in hundredths of the shortest edge.
struct Paths<'a> {
    graph: &'a Graph,
    roles: &'a [Role],
    staying_degrees: Vec<usize>,
    distances: Vec<u32>,
}

impl<'a> Paths<'a> {
    fn new(graph: &'a Graph, roles: &'a [Role]) -> Self {
        let stays = |u: &&Vertex| roles[**u as usize] != Role::Cut;
        let staying = |v| graph.neighbours(v).iter().filter(stays).count();
        let staying_degrees = graph.vertices().map(staying).collect();
        Self { graph, roles, staying_degrees, distances: vec![u32::MAX; roles.len()] }
    }

    /// A hub's edges are longer, to make room for its neighbours.
    fn length(&self, u: Vertex, v: Vertex) -> u32 {
        let length = if self.roles[u as usize] == Role::Cut || self.roles[v as usize] == Role::Cut {
            1.0 + 0.3 * ((self.graph.degree(u) + self.graph.degree(v)).min(300) as f32).sqrt()
        } else {
            let leaves = self.staying_degrees[u as usize].max(self.staying_degrees[v as usize]);
            (0.4 * (leaves as f32).sqrt()).max(1.0)
        };
        (100.0 * length) as u32
    }

    /// The `most` vertices nearest to `source`, with their distances.
    fn nearest(&mut self, source: Vertex, most: usize) -> Vec<(Vertex, f32)> {
        let (mut found, mut reached) = (Vec::new(), vec![source]);
        let mut queue = BinaryHeap::from([Reverse((0, source))]);
        self.distances[source as usize] = 0;
        while let Some(Reverse((distance, v))) = queue.pop().filter(|_| found.len() < most) {
            if distance > self.distances[v as usize] {
                continue;
            }
            found.push((v, distance as f32 / 100.0));
            // Of a hub's neighbours, each source sees a stretch of its own.
            let around = self.graph.neighbours(v);
            let (before, after) = around.split_at(around.partition_point(|&u| u < source));
            for &u in after.iter().chain(before).take(most) {
                let further = distance + self.length(u, v);
                if further < self.distances[u as usize] {
                    self.distances[u as usize] = further;
                    reached.push(u);
                    queue.push(Reverse((further, u)));
                }
            }
        }
        reached.into_iter().for_each(|v| self.distances[v as usize] = u32::MAX);
        found
    }
}

/// The points, and the stress that is left.
fn descend(count: usize, springs: &mut [Spring], rng: &mut Rng) -> (Vec<Point>, f32) {
    let mut points: Vec<Point> = (0..count).map(|_| [rng.f32(), rng.f32()]).collect();
    let first_step = springs.iter().map(|spring| 1.0 / spring.weight).fold(1.0, f32::max);
    let cooling = (0.05 / first_step).powf(1.0 / (ROUNDS - 1) as f32);
    let mut stress = 0.0;
    for round in 0..ROUNDS {
        if round == 0 || springs.len() < 200_000 {
            rng.shuffle(springs);
        }
        let step = first_step * cooling.powi(round);
        stress = 0.0;
        for &Spring { ends: [u, v], length, weight, moves_both } in &*springs {
            let (offset, distance) = apart(points[u as usize], points[v as usize]);
            stress += weight * (distance - length).powi(2);
            let pull = (weight * step).min(1.0) * (distance - length) / (2.0 * distance);
            shift(&mut points[u as usize], offset, -pull);
            if moves_both {
                shift(&mut points[v as usize], offset, pull);
            }
        }
    }
    (points, stress)
}

/// Turns the longest axis of the points horizontal.
fn lay_flat(points: &mut [Point]) {
    let mean =
        |axis: usize| points.iter().map(|point| point[axis]).sum::<f32>() / points.len() as f32;
    let centre = [mean(0), mean(1)];
    let moment = |a: usize, b: usize| -> f32 {
        points.iter().map(|point| (point[a] - centre[a]) * (point[b] - centre[b])).sum()
    };
    let (sin, cos) = (0.5 * (2.0 * moment(0, 1)).atan2(moment(0, 0) - moment(1, 1))).sin_cos();
    for [x, y] in points {
        (*x, *y) = (*x * cos + *y * sin, *y * cos - *x * sin);
    }
}

pub(super) fn apart(a: Point, b: Point) -> (Point, f32) {
    let offset = [a[0] - b[0], a[1] - b[1]];
    (offset, (offset[0] * offset[0] + offset[1] * offset[1]).sqrt().max(1e-4))
}

pub(super) fn shift(point: &mut Point, offset: Point, factor: f32) {
    *point = [point[0] + factor * offset[0], point[1] + factor * offset[1]];
}
