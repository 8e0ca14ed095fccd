use fastrand::Rng;

use super::*;

/// Whatever happens, no task starts twice, no slot idles beside a task that it could run,
/// and nothing is left behind.
#[test]
fn random_events_keep_the_books_straight() {
    for seed in 0..300 {
        let (mut rng, mut harness) = (Rng::with_seed(seed), Harness::default());
        let (mut jobs, mut ever) = (Vec::new(), rustc_hash::FxHashSet::default());
        let mut out = Vec::<TaskId>::new();
        for _ in 0..400 {
            harness.now += MS * [0, 1, 2, 150][rng.usize(..4)];
            act(&mut rng, &mut harness, &mut jobs, &out);
            let scheduler = &mut harness.scheduler;
            for command in scheduler.decide(harness.now) {
                match command {
                    Command::Start { task, .. } | Command::Grant { task, .. } => {
                        assert!(ever.insert(task), "seed {seed}");
                        out.push(task);
                    }
                    _ => {}
                }
            }
            out.retain(|task| scheduler.placements.contains_key(task));
            check(scheduler, seed);
        }
        jobs.into_iter().for_each(|job| harness.tell(Event::JobClosed(job)));
        (0..8).for_each(|worker| harness.tell(Event::WorkerLeft(worker)));
        harness.starts();
        let left = &harness.scheduler;
        assert!((0..6).all(|batch| left.queue.batch(batch).is_none()), "seed {seed}");
        let counts =
            [left.slots(), left.busy_slots(), left.deadlines.len(), left.last_attempts.len()];
        assert_eq!((counts, left.placements.len()), ([0; 4], 0), "seed {seed}");
    }
}

fn act(rng: &mut Rng, harness: &mut Harness, jobs: &mut Vec<JobId>, out: &[TaskId]) {
    let (batch, worker) = (rng.i64(0..6), rng.u64(..8));
    let (job, task) = (rng.choice(jobs.clone()).unwrap_or(0), *rng.choice(out).unwrap_or(&0));
    let event = match rng.u32(..32) {
        0..3 if harness.scheduler.workers.get(worker).is_none() => {
            return harness.join(worker, rng.usize(1..4));
        }
        3 => Event::WorkerLeft(worker),
        4 if rng.bool() => Event::WorkerDraining(worker),
        4 => Event::WorkerSpared(worker),
        5..9 => {
            let spec = JobSpec {
                priority: batch as i32 / 4,
                time_limit: rng.bool().then(|| MS * rng.u32(..2000)),
                max_slots: rng.bool().then(|| rng.usize(1..4)),
                ..of(batch as usize % 3, batch)
            };
            return jobs.push(harness.open(spec, rng.usize(..4), rng.usize(..3)));
        }
        9 => {
            harness.last_id += 1;
            let (id, payload) = (harness.last_id, rng.bool().then_some(()));
            Event::TasksReady {
                job,
                tasks: vec![Task { id, isolation: Isolation::OwnWorker, payload }],
            }
        }
        10..13 => {
            jobs.retain(|&other| other != job);
            Event::JobClosed(job)
        }
        13 => Event::ClientCapped(rng.usize(..3), rng.bool().then(|| rng.usize(..4))),
        14 => Event::SlicesWanted(job, rng.usize(..5)),
        15..19 => Event::SliceAssigned(task, Some(worker)),
        19 => Event::TaskAnswered(task),
        20 => Event::TaskUnwanted(task),
        21 => Event::WorkerHeard(worker),
        22..28 => return harness.scheduler.tick(harness.now),
        _ => {
            let endings = [Ending::Finished(MS), Ending::Interrupted, Ending::Unstarted];
            Event::TaskEnded(task, endings[rng.usize(..3)])
        }
    };
    harness.tell(event);
}

fn check(scheduler: &Scheduler<()>, seed: u64) {
    let counted = || scheduler.placements.values().filter(|p| p.stage != Stage::Stranded);
    for (id, worker) in scheduler.workers.iter() {
        let here = scheduler.placements.iter().filter(|(_, placement)| placement.worker == id);
        assert_eq!(here.count(), worker.tasks.len(), "seed {seed}");
        let next = scheduler.queue.first();
        assert!(worker.free_slots() == 0 || next.is_none(), "seed {seed}");
    }
    for (id, client) in scheduler.queue.clients() {
        let held = counted().filter(|placement| placement.spec.client == id);
        assert_eq!(client.tasks_out, held.count(), "seed {seed}");
    }
    for (&id, job) in &scheduler.jobs {
        let own = || counted().filter(|placement| placement.job == id);
        let unassigned = own().filter(|placement| placement.stage == Stage::Granted).count();
        let counts =
            (own().count(), own().filter(|placement| placement.is_slice).count(), unassigned);
        assert_eq!((job.out.len(), job.slices_out, job.unassigned), counts, "seed {seed}");
    }
}
