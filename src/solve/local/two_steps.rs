//! A preference whose costs are too fine for one solve to count additions beside them.
//!
//! A plain solve finds the least cost, and a cover that adds some number of vertices. A second
//! need only weigh a unit of cost above that number, which is mostly small.

use super::solve_in_one_step;
use crate::graph::Instance;
use crate::solve::components::Weights;
use crate::solve::model::{
    Changes, Options, Progress, Solution, SolveError, Status, Stop, StopReason,
};

pub(super) fn solve(
    instance: &Instance,
    options: &Options,
    stop: &Stop,
    on_progress: &(dyn Fn(Progress) + Sync),
) -> Result<Solution, SolveError> {
    let (preferred, stop) =
        (options.preferred.as_deref().unwrap_or_default(), &stop.child(options.time_limit));
    let plain = Options { preferred: None, ..options.clone() };
    let mut best = solve_in_one_step(instance, &plain, stop, on_progress)?;
    let added = Changes::between(preferred, &best.cover).added;
    if best.status == Status::Optimal && added > 0 {
        let weights = Weights::new(instance, preferred);
        let weighted = weights.instance(weights.most_that_fits().clamp(1, added + 1));
        let options = Options { start_cover: Some(best.cover.clone()), gap: None, ..plain };
        let second = solve_in_one_step(&weighted, &options, stop, &|_| {})?;
        // Under too small a weight, it may have bought fewer additions with a higher cost.
        if instance.cost_of(&second.cover) == best.lower_bound {
            (best.cover, best.status, best.stop_reason) =
                (second.cover, second.status, second.stop_reason);
        } else {
            (best.status, best.stop_reason) = (Status::Feasible, Some(StopReason::EngineLimit));
        }
        best.elapsed += second.elapsed;
        best.slot_time += second.slot_time;
        best.stats.absorb(second.stats);
    }
    best.changes = best.protected_path.is_none().then(|| Changes::between(preferred, &best.cover));
    Ok(best)
}
