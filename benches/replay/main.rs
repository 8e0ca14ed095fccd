//! How one proof scales to more slots than this machine has.
//!
//! ```text
//! cargo bench --bench replay -- SECONDS GRAPH...
//! ```
//!
//! For one bound after another, it records the tree with which branch and bound proves it, until
//! the graph is solved or has had SECONDS. Each tree that took over a second is replayed through
//! the real plan, frontier and scheduler in simulated time.

#[allow(dead_code, unused_imports, reason = "the library uses the rest")]
#[path = "../../src/graph/mod.rs"]
mod graph;
#[allow(dead_code, unused_imports, reason = "the coordinator uses the rest")]
#[path = "../../src/coordinator/scheduler/mod.rs"]
mod scheduler;
#[allow(dead_code, unused_imports, reason = "the library uses the rest")]
#[path = "../../src/solve/mod.rs"]
mod solve;
#[cfg(test)]
#[allow(dead_code, unused_imports, reason = "the solver's tests use it")]
#[path = "../../src/testing/mod.rs"]
mod testing;

mod cluster;
mod recording;
mod root;

use std::error::Error;
use std::time::{Duration, Instant};

use cluster::SetUp;
#[cfg(test)]
use graph::MAX_TOTAL_COST;
use recording::{Interruption, Recording};
use root::Root;

const SLOTS: [usize; 4] = [16, 64, 256, 1000];
const SHORTEST_TREE: Duration = Duration::from_secs(1);

fn main() -> Result<(), Box<dyn Error>> {
    let mut words = std::env::args().skip(1).filter(|word| word != "--bench");
    let Some(seconds) = words.next() else {
        println!("replay: name SECONDS and a GRAPH to run it");
        return Ok(());
    };
    let time = Duration::try_from_secs_f64(seconds.parse()?)?;
    for path in words {
        let input = pathcut::format::read(&path)?;
        let read = input.instance.graph();
        let instance = graph::Graph::from_edges(read.vertex_count(), read.edges())?.into();
        let deadline = Instant::now() + time;
        match Root::of(&instance, deadline)? {
            Some(root) => {
                println!("{path}: {:.2?} on one slot before the first branching", root.time);
                replay_each_goal(root, deadline);
            }
            None => println!("{path}: no branching"),
        }
    }
    Ok(())
}

fn replay_each_goal(mut root: Root, deadline: Instant) {
    let (mut goal, mut set_up) = (root.part.lower_bound + 1, None);
    while goal <= root.part.cost() {
        let tree = match Recording::make(&root, goal, 1, deadline) {
            Ok(tree) => tree,
            Err(Interruption::OutOfTime) => break,
            Err(Interruption::Cover(cover)) => {
                root.part.cover = cover;
                continue;
            }
        };
        if tree.time >= SHORTEST_TREE {
            let set_up = *set_up.get_or_insert_with(|| measure_set_up(&root, &tree));
            report(&root, &tree, set_up);
        }
        goal += 1;
    }
}

fn report(root: &Root, tree: &Recording, set_up: SetUp) {
    println!("  bound {}: {:.1?} on one slot, {} steps", tree.goal, tree.time, tree.steps());
    for slots in SLOTS {
        println!("    {slots} slots: {}", cluster::replay(root, tree, set_up, slots));
    }
}

/// Searches the same tree again, with every cube moved between slices. The two are compared in
/// counted effort, which does not drift as time does.
fn measure_set_up(root: &Root, tree: &Recording) -> SetUp {
    let moving = Recording::make(root, tree.goal, 2, Instant::now() + 10 * tree.time);
    let moving = moving.unwrap_or_else(|_| panic!("the second search went another way"));
    let extra = moving.effort().saturating_sub(tree.effort()) as f64 / tree.effort() as f64;
    let per_cube = tree.time.mul_f64(extra) / moving.steps() as u32;
    println!("  set-up: {:.2?} for a slot, {per_cube:.2?} for a cube that moves", tree.warm_up);
    SetUp { per_slot: tree.warm_up, per_cube }
}
