//! Reductions: each cuts, protects or removes vertices, and keeps a best cover.

mod pendants;
mod searches;
#[cfg(test)]
mod tests;
mod twins;

use super::tuning::REDUCTION_PATIENCE;
use crate::graph::{Instance, Splitter, Vertex};
use crate::solve::model::{Meter, Postsolve, Stats};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Fate {
    Free,
    Protected,
    Cut,
    /// It stays, and the rest has the same covers without it.
    Gone,
}

struct Workspace<'a> {
    instance: &'a Instance,
    fates: Vec<Fate>,
    meter: &'a Meter<'a>,
}

/// Returns how often it fired.
type Rule = fn(&mut Workspace<'_>) -> u64;

const RULES: [(&str, Rule); 5] = [
    ("free", cut_free),
    ("twins", twins::merge),
    ("forced", searches::cut_forced),
    ("pendant", pendants::peel),
    ("dominated", searches::protect_dominated),
];

/// Reduces an instance that has a cover, until a round removes little or it is over.
pub(crate) fn reduce(instance: &Instance, meter: &Meter<'_>) -> (Instance, Postsolve) {
    let mut postsolve = Postsolve::identity(instance.graph().vertex_count());
    let (mut rest, mut before) = (round(instance, &RULES, &mut postsolve, meter), weight(instance));
    while before - weight(&rest) > before / REDUCTION_PATIENCE && meter.check().is_ok() {
        before = weight(&rest);
        rest = round(&rest, &RULES, &mut postsolve, meter);
    }
    (rest, postsolve)
}

/// What every rule lowers.
fn weight(instance: &Instance) -> usize {
    instance.graph().size() + instance.protected().iter().filter(|&&is_it| !is_it).count()
}

fn round(
    instance: &Instance,
    rules: &[(&str, Rule)],
    postsolve: &mut Postsolve,
    meter: &Meter<'_>,
) -> Instance {
    let fate = |&is_protected: &bool| if is_protected { Fate::Protected } else { Fate::Free };
    let mut work =
        Workspace { instance, fates: instance.protected().iter().map(fate).collect(), meter };
    let mut stats = Stats::default();
    for (name, rule) in rules.iter().take_while(|_| meter.spend(instance.graph().size()).is_ok()) {
        stats.count_rule(name, rule(&mut work));
    }
    let vertices = instance.graph().vertices();
    let cut: Vec<Vertex> = vertices.filter(|&v| work.fate(v) == Fate::Cut).collect();
    // A smaller component holds no path. The order puts neighbours near each other in memory.
    let mut components = instance.graph().components(|v| work.is_alive(v));
    components.retain(|component| component.len() >= instance.path_vertices());
    let survivors = components.concat();
    postsolve.push(instance, &cut, Vec::new(), &survivors);
    postsolve.stats.absorb(stats);
    let mut rest = Splitter::new(instance).induced(&survivors);
    for (v, _) in (0..).zip(&survivors).filter(|&(_, &name)| work.fate(name) == Fate::Protected) {
        rest.protect(v).expect("it has a vertex for each survivor");
    }
    rest
}

impl Workspace<'_> {
    fn fate(&self, v: Vertex) -> Fate {
        self.fates[v as usize]
    }

    fn is_alive(&self, v: Vertex) -> bool {
        matches!(self.fate(v), Fate::Free | Fate::Protected)
    }

    fn neighbours(&self, v: Vertex) -> impl Iterator<Item = Vertex> + Clone {
        self.instance.graph().neighbours(v).iter().copied().filter(|&u| self.is_alive(u))
    }

    /// Whether `other` can be cut in place of `v` at no loss.
    fn is_no_dearer(&self, other: Vertex, v: Vertex) -> bool {
        self.fate(other) == Fate::Free && self.instance.cost(other) <= self.instance.cost(v)
    }
}

/// Cutting a vertex that costs nothing never hurts.
fn cut_free(work: &mut Workspace<'_>) -> u64 {
    let mut fired = 0;
    for v in work.instance.graph().vertices() {
        if work.fate(v) == Fate::Free && work.instance.cost(v) == 0 {
            work.fates[v as usize] = Fate::Cut;
            fired += 1;
        }
    }
    fired
}
