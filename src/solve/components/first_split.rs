//! Takes a job's graph apart. A huge one stays whole if there is no time for that, or no need.

use std::time::Instant;

use super::split::{Components, after_grace};
use crate::graph::{Cost, Instance};
use crate::solve::model::{Meter, Part, Size, Stop};
use crate::solve::problem::Problem;

/// How many times longer than a greedy cover it takes to reduce a graph and set its parts up, and
/// to do only the second.
const SPLIT_OVER_GREEDY: u32 = 12;
const PARTS_OVER_GREEDY: u32 = 7;

pub(super) fn first_split(
    problem: &Problem,
    instance: &Instance,
    hinted: &[bool],
    budget: Option<Cost>,
    stop: &Stop,
) -> Components {
    if Size::of(instance.graph()) < Size::Huge {
        return Components::of(problem, problem.presolve(instance, stop), hinted, stop);
    }
    let started = Instant::now();
    let is_over = after_grace(stop);
    let cover = problem.first_cover(instance, |v| hinted[v as usize], &Meter::new(&is_over));
    let (greedy_time, time_left) = (started.elapsed(), stop.time_left());
    let is_within_budget = budget.is_some_and(|budget| instance.cost_of(&cover) <= budget);
    let has_time = time_left.is_none_or(|time| time >= SPLIT_OVER_GREEDY * greedy_time);
    if !is_within_budget && has_time && !stop.has_fired() {
        let time = time_left.map(|time| time.saturating_sub(PARTS_OVER_GREEDY * greedy_time));
        let rest = problem.presolve(instance, &stop.child(time));
        if !stop.has_fired() {
            return Components::of(problem, rest, hinted, stop);
        }
    }
    let lower_bound = match is_within_budget {
        true => usize::from(instance.costs().is_none() && !cover.is_empty()),
        false => problem.first_bound(instance, &Meter::new(&after_grace(stop))),
    };
    Components::whole(Part { instance: instance.clone().into(), cover, lower_bound })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solve::components::Split;
    use crate::testing::{path, work};

    #[test]
    fn a_huge_graph_stays_whole_if_a_stop_comes_before_it_is_reduced() {
        let (count, mut stays_whole) = (300_000, Vec::new());
        let (instance, hinted) = (Instance::from(path(count as u32)), vec![false; count]);
        for passes in (0..8).chain([1000]) {
            work::longest_stretch(passes * instance.graph().size(), || {
                let components =
                    first_split(&Problem::default(), &instance, &hinted, None, &Stop::default());
                stays_whole.push(components.largest() == instance.graph().size());
                let (Split { cost, bound, .. }, _) = components.into_split(None, 0);
                assert!((1..=count / 4).contains(&bound) && cost >= count / 4, "{passes}");
            });
        }
        stays_whole.dedup();
        assert_eq!(stays_whole, [true, false]);
    }
}
