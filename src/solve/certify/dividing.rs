//! Divides a sparse graph at no loss to the bound. The trees of its parts then add up, where one
//! tree for all would be about their product.
//!
//! The parts begin as communities. A part is *short* if it has a cheaper cover than what the graph's
//! best one has of it. That cheaper cover misses a path that leaves the part, which then takes it in.

use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use super::part::Part;
use crate::graph::{Effort, Splitter, Vertex, flags};
use crate::solve::algorithms::communities::communities;
use crate::solve::model::{Meter, Stop};
use crate::solve::problem::certifying;

/// Few large communities have fewer borders at which to lose.
const RESOLUTION: f64 = 0.15;
/// With a greater share of the edges between communities, nearly all of them end as one part.
const MOST_BETWEEN: f64 = 0.06;
/// Once a part has this share of the vertices, a try with other communities is the better bet.
const LARGEST_PART: f64 = 0.6;
/// A tree grows steeply with its part, so a larger one is worth more tries.
const VERTICES_PER_TRY: usize = 200;
const MOST_TRIES: usize = 12;
/// Two parts that take from each other more often than this become one.
const MOST_DISPUTES: usize = 4;

/// Parts whose optima add up to that of the `whole`, whose cover must be a best one.
pub(super) fn divide(whole: &Part, memory: usize, stop: &Stop) -> Option<Vec<Vec<Vertex>>> {
    let (graph, rng, is_over) =
        (whole.instance.graph(), &mut Rng::with_seed(0), || stop.has_fired());
    for failures in 0..MOST_TRIES.min(graph.vertex_count() / VERTICES_PER_TRY) {
        if failures == 1 && certifying::has_small_tree(&whole.incumbent(stop), memory) {
            break;
        }
        let owners = communities(graph, RESOLUTION, rng, &Meter::new(&is_over))?;
        let between = graph.edges().filter(|&(u, v)| owners[u as usize] != owners[v as usize]);
        if between.count() as f64 > MOST_BETWEEN * graph.edge_count() as f64 {
            break;
        }
        if let Some(parts) = Division::new(whole, owners).settle(memory, stop) {
            return Some(parts);
        }
    }
    None
}

struct Division<'a> {
    whole: &'a Part,
    is_cut: Vec<bool>,
    splitter: Splitter<'a>,
    /// The part of each vertex, and the vertices of each part.
    owners: Vec<usize>,
    members: Vec<Vec<Vertex>>,
    /// The parts that may be short.
    doubtful: FxHashSet<usize>,
    /// Each vertex's neighbours on the paths that were taken.
    ties: Vec<Vec<Vertex>>,
    /// For two parts, how often one has taken from the other.
    disputes: FxHashMap<[usize; 2], usize>,
}

impl<'a> Division<'a> {
    fn new(whole: &'a Part, owners: Vec<usize>) -> Self {
        let mut members = vec![Vec::new(); owners.iter().max().map_or(0, |last| last + 1)];
        (0..).zip(&owners).for_each(|(v, &owner)| members[owner].push(v));
        Self {
            whole,
            is_cut: flags(owners.len(), &whole.cover),
            splitter: Splitter::new(&whole.instance),
            doubtful: (0..members.len()).collect(),
            ties: vec![Vec::new(); owners.len()],
            disputes: FxHashMap::default(),
            owners,
            members,
        }
    }

    /// Goes on until no part is short. `None` if one grows too large, or it is over first.
    fn settle(mut self, memory: usize, stop: &Stop) -> Option<Vec<Vec<Vertex>>> {
        let largest = (LARGEST_PART * self.owners.len() as f64) as usize;
        while let Some(number) = self.next_doubtful() {
            self.members.iter().all(|own| own.len() <= largest).then_some(())?;
            let part = Part::new(self.members[number].clone(), &mut self.splitter, &self.is_cut);
            if let Some(cheaper) = part.cheaper_cover(memory, stop).ok()? {
                self.missed_paths(&part, &cheaper)?.iter().for_each(|path| self.take(number, path));
            }
        }
        Some(self.members)
    }

    /// The smallest, so that the large ones are solved seldom.
    fn next_doubtful(&mut self) -> Option<usize> {
        let next = *self.doubtful.iter().min_by_key(|&&number| self.members[number].len())?;
        self.doubtful.take(&next)
    }

    /// A path for each place where the `cheaper` cover saves something.
    fn missed_paths(&mut self, part: &Part, cheaper: &[Vertex]) -> Option<Vec<Vec<Vertex>>> {
        let [was_cut, is_cut] = [&part.cover, cheaper].map(|cover| flags(part.names.len(), cover));
        let mut paths = Vec::new();
        for place in
            part.instance.graph().components(|v| !(was_cut[v as usize] && is_cut[v as usize]))
        {
            let among = |flags: &[bool], is_set: bool| -> Vec<Vertex> {
                place.iter().copied().filter(|&v| flags[v as usize] == is_set).collect()
            };
            let [before, after] =
                [&was_cut, &is_cut].map(|cut| part.instance.cost_of(&among(cut, true)));
            if after < before {
                paths.push(
                    self.path_from(part.names_of(&among(&is_cut, false)), &part.names_of(&place))?,
                );
            }
        }
        Some(paths).filter(|paths| !paths.is_empty())
    }

    /// A path on what `stays` of a `place`, and on what stays of the rest as near to it as can be.
    fn path_from(&mut self, mut stays: Vec<Vertex>, place: &[Vertex]) -> Option<Vec<Vertex>> {
        let (instance, mut seen) =
            (&self.whole.instance, FxHashSet::from_iter(place.iter().copied()));
        (1..instance.path_vertices()).find_map(|_| {
            let around = stays.iter().flat_map(|&v| instance.graph().neighbours(v)).copied();
            let ring: Vec<_> =
                around.filter(|&u| !self.is_cut[u as usize] && seen.insert(u)).collect();
            stays.extend(ring);
            let path =
                self.splitter.induced(&stays).find_path(|_| true, Effort::ROUTINE).ok()??;
            Some(path.into_iter().map(|v| stays[v as usize]).collect())
        })
    }

    /// Takes a path, with all that is tied to it. It lies in one part from then on.
    fn take(&mut self, number: usize, path: &[Vertex]) {
        for (&u, &v) in path.iter().zip(&path[1..]) {
            self.ties[u as usize].push(v);
            self.ties[v as usize].push(u);
        }
        let mut taken = path.to_vec();
        let others: FxHashSet<usize> = path.iter().map(|&v| self.owners[v as usize]).collect();
        for other in others.into_iter().filter(|&other| other != number) {
            let disputes = self.disputes.entry([other.min(number), other.max(number)]).or_default();
            *disputes += 1;
            if *disputes > MOST_DISPUTES {
                taken.extend(&self.members[other]);
            }
        }
        while let Some(v) = taken.pop() {
            let owner = std::mem::replace(&mut self.owners[v as usize], number);
            if owner != number {
                self.members[number].push(v);
                self.doubtful.extend([number, owner]);
                taken.extend(&self.ties[v as usize]);
            }
        }
        for &owner in &self.doubtful {
            self.members[owner].retain(|&v| self.owners[v as usize] == owner);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::graph::{Cost, Graph};
    use crate::solve::{Options, solve};
    use crate::testing::any_length::{optimum, random_on};

    #[test]
    fn the_optima_of_the_parts_add_up_to_that_of_the_whole() {
        let (mut divided, mut mended) = (0, 0);
        for seed in 0..300 {
            let rng = &mut Rng::with_seed(seed);
            // Each vertex hangs on one shortly before it, and some on two.
            let ends = (1..30).chain((1..30).step_by(4));
            let edges: Vec<_> = ends.map(|v: u32| (v, rng.u32(v.saturating_sub(4)..v))).collect();
            let length = rng.usize(2..7);
            let instance = random_on(rng, &Graph::from_edges(30, edges).unwrap(), length);
            let best = solve(&instance, &Options::default()).unwrap();
            let (splitter, is_cut) = (&mut Splitter::new(&instance), flags(30, &best.cover));
            let whole = Part::new((0..30).collect(), splitter, &is_cut);
            let division = Division::new(&whole, (0..30).map(|v| v / 6).collect());
            let Some(parts) = division.settle(usize::MAX, &Stop::default()) else { continue };

            let mut all = parts.concat();
            all.sort_unstable();
            assert_eq!(all, whole.names, "seed {seed}");
            if parts.iter().all(|part| part.len() <= 14) {
                let sum: Cost = parts.iter().map(|part| optimum(&splitter.induced(part))).sum();
                assert_eq!(sum, best.lower_bound, "seed {seed}");
                divided += 1;
                mended += usize::from(parts.iter().any(|part| part.len() != 6));
            }
        }
        assert!(divided > 50 && mended > 50, "{divided}, {mended}");
    }
}
