//! Gives each star and triangle a regular shape and a disc of its own, so that none crosses another.

use std::f32::consts::{PI, TAU};

use rustc_hash::FxHashMap;

use super::Role;
use super::layout::{Point, apart, shift};
use crate::graph::{Graph, Vertex};

/// Around each disc, in units of the shortest edge.
const MARGIN: f32 = 0.45;
/// More leaves than this fill a disc, as a ring of them would be huge.
const MOST_IN_A_RING: usize = 16;
/// How much of the crowded places the discs may cover before the picture is enlarged.
const MOST_DENSITY: f32 = 0.8;

/// Beyond this, the marks would be specks; the discs then push their way out of the crowd.
const MOST_ENLARGEMENT: f32 = 2.0;

/// A star, a triangle, or a vertex that is cut or alone.
struct Disc {
    centre: Point,
    radius: f32,
    /// Each vertex, and its offset from the centre.
    members: Vec<(Vertex, Point)>,
}

pub(super) fn separate(graph: &Graph, roles: &[Role], points: &mut [Point]) {
    // Only stars and triangles have a regular shape. Any other vertex is a disc of its own.
    let stays = |v: Vertex| matches!(roles[v as usize], Role::Star | Role::Triangle);
    let staying = |v: Vertex| graph.neighbours(v).iter().filter(|&&u| stays(u)).count();
    let mut discs = Vec::new();
    for mut vertices in graph.components(stays) {
        let is_hub = |&v: &Vertex| roles[v as usize] == Role::Star && staying(v) > 1;
        let hub = vertices.iter().position(is_hub).map(|at| vertices.swap_remove(at));
        discs.push(Disc::regular(hub, &vertices, points));
    }
    for v in graph.vertices().filter(|&v| !stays(v) || staying(v) == 0) {
        let members = vec![(v, [0.0; 2])];
        discs.push(Disc { centre: points[v as usize], radius: MARGIN, members });
    }
    enlarge(&mut discs);
    for _ in 0..400 {
        if !push_apart(&mut discs) {
            break;
        }
    }
    for Disc { centre, members, .. } in discs {
        for (v, offset) in members {
            points[v as usize] = [centre[0] + offset[0], centre[1] + offset[1]];
        }
    }
}

impl Disc {
    /// Spaces `ring` evenly around `hub`, or around nothing, in the order that it has in `points`.
    fn regular(hub: Option<Vertex>, ring: &[Vertex], points: &[Point]) -> Self {
        let count = ring.len() as f32;
        let mean = |axis: usize| ring.iter().map(|&v| points[v as usize][axis] / count).sum();
        let centre = hub.map_or([mean(0), mean(1)], |hub| points[hub as usize]);
        let angle = |&v: &Vertex| {
            let ([x, y], _) = apart(points[v as usize], centre);
            (y.atan2(x), v)
        };
        let mut ring: Vec<(f32, Vertex)> = ring.iter().map(angle).collect();
        ring.sort_by(|a, b| a.0.total_cmp(&b.0));
        // A path of three is bent, or edges to its ends would pass through its middle.
        let step = match (hub, &ring[..]) {
            (Some(_), [a, b]) => (b.0 - a.0).clamp(0.5 * PI, 1.5 * PI),
            _ => TAU / count,
        };
        let turn =
            (0..).zip(&ring).map(|(at, one)| (one.0 - at as f32 * step) / count).sum::<f32>();
        let polar = |at: f32| match hub {
            None => (0.5 / (PI / count).sin(), turn + at * step),
            Some(_) if ring.len() <= MOST_IN_A_RING => ((count / 9.0).max(1.0), turn + at * step),
            // The seeds of a sunflower.
            Some(_) => (0.42 * (at + 4.0).sqrt(), at * PI * (3.0 - 5f32.sqrt())),
        };
        let member = |(at, &(_, v)): (usize, &(f32, Vertex))| {
            let (length, angle) = polar(at as f32);
            (v, [length * angle.cos(), length * angle.sin()])
        };
        let members = ring.iter().enumerate().map(member).chain(hub.map(|v| (v, [0.0; 2])));
        Self { centre, radius: polar(count - 1.0).0 + MARGIN, members: members.collect() }
    }
}

fn cell(point: Point, side: f32) -> [i32; 2] {
    point.map(|value| (value / side).floor() as i32)
}

/// Moves all centres apart alike, until the discs fit in all but the most crowded places.
fn enlarge(discs: &mut [Disc]) {
    const SIDE: f32 = 6.0;
    let mut covered: FxHashMap<[i32; 2], f32> = FxHashMap::default();
    for disc in &*discs {
        let area = (PI * disc.radius.powi(2)).min(SIDE * SIDE);
        *covered.entry(cell(disc.centre, SIDE)).or_default() += area / (SIDE * SIDE);
    }
    let mut densities: Vec<f32> = discs.iter().map(|p| covered[&cell(p.centre, SIDE)]).collect();
    densities.sort_by(f32::total_cmp);
    let crowded = densities.get(densities.len() * 3 / 4).copied().unwrap_or(0.0);
    let factor = (crowded / MOST_DENSITY).sqrt().clamp(1.0, MOST_ENLARGEMENT);
    discs.iter_mut().for_each(|disc| disc.centre = disc.centre.map(|value| value * factor));
}

/// One round of pushing overlapping discs apart, the smaller further. Returns whether any did.
fn push_apart(discs: &mut [Disc]) -> bool {
    let mut grid: FxHashMap<[i32; 2], Vec<usize>> = FxHashMap::default();
    let mut moved = false;
    for a in 0..discs.len() {
        let Disc { centre, radius, .. } = discs[a];
        let [from, to] =
            [-radius, radius].map(|reach| cell(centre.map(|value| value + reach), 2.0));
        for key in (from[0]..=to[0]).flat_map(|x| (from[1]..=to[1]).map(move |y| [x, y])) {
            let here = grid.entry(key).or_default();
            for &b in here.iter().rev().take(32) {
                let (offset, distance) = apart(discs[a].centre, discs[b].centre);
                let needed = radius + discs[b].radius;
                if distance < 0.97 * needed {
                    // Two discs in one place part in a direction of their own.
                    let any = [(a as f32).cos() * distance, (a as f32).sin() * distance];
                    let offset = if distance < 0.01 { any } else { offset };
                    let push = (needed - distance) / (distance * needed);
                    let other = discs[b].radius;
                    shift(&mut discs[a].centre, offset, push * other);
                    shift(&mut discs[b].centre, offset, -push * radius);
                    moved = true;
                }
            }
            here.push(a);
        }
    }
    moved
}
