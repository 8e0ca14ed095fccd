//! One job on simulated one-slot workers.
//!
//! The coordinator does one thing at a time, and is charged the real time that the plan and the
//! scheduler take. Local search has the slices that the plan gives it, and finds nothing.

use std::collections::BTreeMap;
use std::fmt;
use std::time::{Duration, Instant};

use crate::recording::{Played, Recording};
use crate::root::Root;
use crate::scheduler::{Command, Ending, Event, JobId, JobSpec, Scheduler, TaskId};
use crate::solve::{Forecast, Plan, Slice, SliceId, SliceResult, Stop, Work};

const ROUND_TRIP: Duration = Duration::from_micros(500);
/// The coordinator's link, over which each worker gets the graph and the warm start: 10 Gbit/s.
const BYTES_PER_SECOND: f64 = 1.25e9;
const JOB: JobId = 0;

#[derive(Clone, Copy)]
pub struct SetUp {
    pub per_slot: Duration,
    /// It is charged for every cube of a request that is worked on, whether that has moved or not.
    pub per_cube: Duration,
}

/// Where the slots' time went, from the first branching to the proof.
#[derive(Default)]
pub struct Outcome {
    slots: u32,
    elapsed: Duration,
    useful: Duration,
    set_up: Duration,
    /// With too few cubes to fill the engine's lanes.
    unfilled: Duration,
    /// On the network, or waiting for the coordinator.
    between: Duration,
    coordinator: Duration,
    slices: u32,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let percent = |time: Duration| 100.0 * time.div_duration_f64(self.elapsed * self.slots);
        let shares = [self.useful, self.set_up, self.unfilled, self.between].map(percent);
        let [useful, set_up, unfilled, between] = shares;
        write!(
            f,
            "{:.2?}, efficiency {useful:.0}%; set-up {set_up:.0}%, empty lanes {unfilled:.0}%, \
             between slices {between:.0}%, no cubes or local search {:.0}%; {} slices keep the \
             coordinator {:.0}% busy",
            self.elapsed,
            100.0 - shares.iter().sum::<f64>(),
            self.slices,
            percent(self.coordinator * self.slots),
        )
    }
}

struct Running {
    slice: SliceId,
    result: SliceResult,
    ran: Duration,
    is_branching: bool,
}

struct Cluster<'a> {
    tree: &'a Recording,
    set_up: SetUp,
    blob_time: Duration,
    plan: Plan,
    scheduler: Scheduler<()>,
    now: Duration,
    link_is_free: Duration,
    is_warm: Vec<bool>,
    /// By when the report arrives.
    running: BTreeMap<(Duration, TaskId), Running>,
    outcome: Outcome,
}

pub fn replay(root: &Root, tree: &Recording, set_up: SetUp, slots: usize) -> Outcome {
    let warm_start = root.warm_start.as_ref().map_or(0, |warm_start| warm_start.words.len());
    let bytes = 4 * (warm_start + root.part.instance.graph().size());
    let mut cluster = Cluster {
        tree,
        set_up,
        blob_time: Duration::from_secs_f64(bytes as f64 / BYTES_PER_SECOND),
        plan: root.plan(tree.goal, &[Work::Cubes, Work::Runs]),
        scheduler: Scheduler::default(),
        now: Duration::ZERO,
        link_is_free: Duration::ZERO,
        is_warm: vec![false; slots],
        running: BTreeMap::new(),
        outcome: Outcome { slots: slots as u32, ..Outcome::default() },
    };
    for worker in 0..slots as u64 {
        let event = Event::WorkerJoined { worker, slots: 1, patience: Duration::ZERO };
        cluster.scheduler.apply(Duration::ZERO, event);
    }
    cluster.tell(Event::JobOpened(JOB, JobSpec::default()));
    while cluster.plan.verdict().is_none() {
        cluster.fill_slots();
        cluster.take_report();
    }
    assert_eq!(cluster.outcome.useful, tree.time, "each step was taken once");
    Outcome { elapsed: cluster.now, ..cluster.outcome }
}

impl Cluster<'_> {
    /// Runs real code on the coordinator's time.
    fn timed<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let started = Instant::now();
        let value = work(self);
        let took = started.elapsed();
        self.now += took;
        self.outcome.coordinator += took;
        value
    }

    fn tell(&mut self, event: Event<()>) {
        self.timed(|cluster| cluster.scheduler.apply(cluster.now, event));
    }

    fn fill_slots(&mut self) {
        let commands = self.timed(|Self { scheduler, plan, now, .. }| {
            scheduler.apply(*now, Event::SlicesWanted(JOB, plan.wanted_slots()));
            scheduler.decide(*now)
        });
        for command in commands {
            let Command::Grant { task, .. } = command else { panic!("unexpected {command:?}") };
            match self
                .timed(|Self { scheduler, plan, .. }| plan.lease(scheduler.slots_in_reach(JOB)))
            {
                Some(slice) => self.start(task, slice),
                None => self.tell(Event::TaskEnded(task, Ending::Unstarted)),
            }
        }
    }

    fn start(&mut self, task: TaskId, Slice { id, request, .. }: Slice) {
        self.tell(Event::SliceAssigned(task, None));
        let worker = self.scheduler.placement(task).expect("it has a slot").worker as usize;
        let is_branching = request.method.work == Work::Cubes;
        let (result, ran) = if is_branching {
            let Played { result, time, useful, cubes } = self.tree.play(&request);
            let set_up = self.warm_up(worker) + self.set_up.per_cube * cubes;
            self.outcome.useful += useful;
            self.outcome.unfilled += time - useful;
            self.outcome.set_up += set_up;
            (SliceResult { forecast: Forecast::Good, ..result }, set_up + time)
        } else {
            let result = SliceResult {
                spent: request.effort,
                forecast: Forecast::Poor,
                ..SliceResult::default()
            };
            (result, Duration::from_nanos(request.effort))
        };
        self.outcome.slices += 1;
        let running = Running { slice: id, result, ran, is_branching };
        self.running.insert((self.now + ROUND_TRIP + ran, task), running);
    }

    /// What a worker needs before its first cube.
    fn warm_up(&mut self, worker: usize) -> Duration {
        if std::mem::replace(&mut self.is_warm[worker], true) {
            return Duration::ZERO;
        }
        self.link_is_free = self.link_is_free.max(self.now) + self.blob_time;
        self.link_is_free - self.now + self.set_up.per_slot
    }

    fn take_report(&mut self) {
        let ((arrival, task), running) = self.running.pop_first().expect("a cube was lost");
        self.now = self.now.max(arrival);
        if running.is_branching {
            self.outcome.between += ROUND_TRIP + (self.now - arrival);
        }
        let settled = self
            .timed(|cluster| cluster.plan.settle(running.slice, running.result, &Stop::default()));
        settled.expect("the result fits");
        self.tell(Event::TaskEnded(task, Ending::Finished(running.ran)));
    }
}
