//! An initial task: some parts of a job, solved from the start.

use std::sync::Mutex;
use std::time::Duration;

use super::task::{Resources, TaskError, TaskHandle, check_given_cover};
use crate::daemon::lock;
use crate::graph::Cost;
use crate::rpc::{convert, parts, pb};
use crate::solve::{Options, Part, Plan, Update};

/// Most jobs end within this, and so cost one round trip. What is left goes on in slices.
const TIME_LIMIT: Duration = Duration::from_millis(250);

/// Hands over the searches that it has begun and not finished.
pub(super) fn run(
    handle: &TaskHandle,
    task: pb::Task,
    resources: Resources<'_>,
) -> Result<pb::Findings, TaskError> {
    let parts = task.parts.into_iter().map(part_from_wire).collect::<Result<Vec<_>, _>>()?;
    let stop = handle.stop.child(Some(TIME_LIMIT));
    let options = Options {
        engine: task.engine.parse()?,
        budget: task.budget.map(|budget| budget as usize),
        time_limit: stop.time_left(),
        seed: task.seed,
        without: task.without,
        memory_limit: resources.memory,
        ..Options::default()
    };
    let instances: Vec<_> = parts.iter().map(|part| part.instance.clone()).collect();
    let costs = Mutex::new(Costs::of(&parts));
    let plan = (resources.solver)(parts, resources.executor, &options, &stop, &|part, update| {
        handle.note(part, update);
        // The job's budget is met, and there is no need to wait until the coordinator says so.
        if let (Update::Cover(cover), Some(sufficient)) = (update, task.sufficient_size)
            && lock(&costs).lower(part, instances[part].cost_of(cover)) as u64 <= sufficient
        {
            stop.cancel();
        }
    })?;
    Ok(pb::Findings {
        stats: Some(convert::stats_to_wire(plan.stats().clone())),
        saved_parts: if plan.verdict().is_none() { open_searches(&plan) } else { Vec::new() },
        ..Default::default()
    })
}

fn part_from_wire(mut part: pb::Part) -> Result<Part, TaskError> {
    let instance = parts::instance_from_wire(&mut part)?;
    check_given_cover(&instance, &part.cover)?;
    Ok(Part { instance: instance.into(), cover: part.cover, lower_bound: part.lower_bound as Cost })
}

/// What is known of the open parts, and of all that they were split into.
fn open_searches(plan: &Plan) -> Vec<pb::SavedPart> {
    let saved = plan.parts().iter().enumerate().filter_map(|(index, part)| {
        let (outermost, cost) = plan.outermost(index);
        let saved = (plan.parts()[outermost].lower_bound < cost).then(|| plan.save(index))??;
        Some(parts::saved_to_wire(parts::digest(&part.instance), saved))
    });
    saved.collect()
}

/// The cost of each part's best cover, and their sum.
struct Costs {
    parts: Vec<Cost>,
    sum: Cost,
}

impl Costs {
    fn of(parts: &[Part]) -> Self {
        let parts: Vec<_> = parts.iter().map(Part::cost).collect();
        Self { sum: parts.iter().sum(), parts }
    }

    /// Returns the new sum.
    fn lower(&mut self, part: usize, cost: Cost) -> Cost {
        self.sum -= self.parts[part].saturating_sub(cost);
        self.parts[part] = self.parts[part].min(cost);
        self.sum
    }
}
