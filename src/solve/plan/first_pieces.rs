//! Takes a job's graph apart. A huge one stays whole if there is no time for that, or no need.

use std::time::Instant;

use super::split::{FirstBounds, Pieces, reduced};
use crate::graph::{Cost, Instance};
use crate::solve::Stop;
use crate::solve::basics::greedy::cover_near;
use crate::solve::proof::Part;
use crate::solve::tuning::{HUGE_GRAPH, PARTS_OVER_GREEDY, SPLIT_OVER_GREEDY};

pub(super) fn first_pieces(
    instance: &Instance,
    hinted: &[bool],
    budget: Option<Cost>,
    stop: &Stop,
) -> Pieces {
    if instance.graph().size() < HUGE_GRAPH {
        return Pieces::of(reduced(instance, stop), hinted, stop);
    }
    let started = Instant::now();
    let cover = cover_near(instance, |v| hinted[v as usize]);
    let (greedy_time, time_left) = (started.elapsed(), stop.time_left());
    let is_within_budget = budget.is_some_and(|budget| instance.cost_of(&cover) <= budget);
    let has_time = time_left.is_none_or(|time| time >= SPLIT_OVER_GREEDY * greedy_time);
    if !is_within_budget && has_time && !stop.has_fired() {
        let time = time_left.map(|time| time.saturating_sub(PARTS_OVER_GREEDY * greedy_time));
        let rest = reduced(instance, &stop.child(time));
        if !stop.has_fired() {
            return Pieces::of(rest, hinted, stop);
        }
    }
    let lower_bound = match is_within_budget {
        true => usize::from(instance.costs().is_none() && !cover.is_empty()),
        false => FirstBounds::until(stop).of(instance),
    };
    Pieces::whole(Part { instance: instance.clone().into(), cover, lower_bound })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{path, work};

    #[test]
    fn a_huge_graph_stays_whole_if_a_stop_comes_before_it_is_reduced() {
        let (count, mut wholes) = (HUGE_GRAPH, Vec::new());
        let (instance, hinted) = (Instance::from(path(count as u32)), vec![false; count]);
        for passes in (0..8).chain([1000]) {
            work::longest_stretch(passes * instance.graph().size(), || {
                let pieces = first_pieces(&instance, &hinted, None, &Stop::default());
                let (cost, bound) = pieces.totals();
                assert!((1..=count / 4).contains(&bound) && cost >= count / 4, "{passes}");
                wholes.push(pieces.largest() == instance.graph().size());
            });
        }
        wholes.dedup();
        assert_eq!(wholes, [true, false]);
    }
}
