//! The coordinator's own scheduler, in simulated time: 1,000 workers and a million tasks, some of
//! which fail or lose their worker. Run it with `cargo bench --bench scheduler`.

#[allow(dead_code, unused_imports, reason = "the coordinator uses the rest")]
#[path = "../src/coordinator/scheduler/mod.rs"]
mod scheduler;

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use fastrand::Rng;
use rustc_hash::FxHashMap;
use scheduler::{
    Command, Ending, Event, Isolation, JobId, JobSpec, Scheduler, Task, TaskId, WorkerId,
};

const WORKERS: usize = 1000;
const SLOTS: usize = 4;
const TASKS: usize = 1_000_000;
const BATCHES: i64 = 50;
const CLIENTS: usize = 3;
/// One way.
const NETWORK: Duration = Duration::from_micros(250);
/// Of the attempts, one in so many fails, and one in so many kills its worker.
const FAILING: u32 = 100;
const CRASHING: u32 = 10_000;
const RESTART: Duration = Duration::from_secs(1);
const MAX_ATTEMPTS: u32 = 4;

fn main() {
    for mean in [1, 50, 1000].map(Duration::from_millis) {
        let mut world = World { mean, rng: Rng::with_seed(1), ..World::default() };
        world.run();
        let share = |busy: Duration, time: Duration| {
            100.0 * busy.as_secs_f64() / (time.as_secs_f64() * (WORKERS * SLOTS) as f64)
        };
        println!(
            "tasks of {mean:?}: {} starts, {} failed, {} lost with a worker; utilisation {:.1}% \
             while jobs were queued, {:.1}% to the last result; {:.2} µs of scheduling per start",
            world.starts,
            world.failures,
            world.losses,
            share(world.busy_when_fed, world.fed_at),
            share(world.busy, world.now),
            world.cost.as_secs_f64() * 1e6 / world.starts as f64,
        );
    }
}

/// One attempt of a task.
#[derive(Debug, Clone, Copy)]
struct Attempt {
    job: JobId,
    length: Duration,
    failures: u32,
}

enum Happening {
    Joins(WorkerId),
    Arrives(WorkerId, TaskId),
    Endpoints(WorkerId, TaskId),
    Reported(TaskId),
}

#[derive(Default)]
struct Worker {
    running: usize,
    queue: VecDeque<TaskId>,
}

#[derive(Default)]
struct World {
    mean: Duration,
    rng: Rng,
    scheduler: Scheduler<()>,
    now: Duration,
    future: BTreeMap<(Duration, u64), Happening>,
    last_id: u64,
    workers: FxHashMap<WorkerId, Worker>,
    attempts: FxHashMap<TaskId, Attempt>,
    /// How many tasks each open job has left.
    jobs: FxHashMap<JobId, usize>,
    made: usize,
    settled: usize,

    starts: u64,
    failures: u64,
    losses: u64,
    /// Slots that are running a task, and that number summed over time.
    running: u32,
    busy: Duration,
    /// When the last job was handed to the scheduler.
    fed_at: Duration,
    busy_when_fed: Duration,
    /// Real time in the scheduler.
    cost: Duration,
}

impl World {
    fn run(&mut self) {
        (0..WORKERS).for_each(|_| self.start_worker(Duration::ZERO));
        while self.settled < TASKS {
            let ((time, _), happening) = self.future.pop_first().expect("tasks were lost");
            self.busy += (time - self.now) * self.running;
            self.now = time;
            match happening {
                Happening::Joins(worker) => {
                    self.workers.insert(worker, Worker::default());
                    let patience = Duration::ZERO;
                    self.tell(Event::WorkerJoined { worker, slots: SLOTS, patience });
                }
                Happening::Arrives(id, task) => {
                    self.workers.get_mut(&id).into_iter().for_each(|w| w.queue.push_back(task));
                    self.fill_slots(id);
                    continue;
                }
                Happening::Endpoints(worker, task) => self.end(worker, task),
                Happening::Reported(task) => self.take_report(task),
            }
            self.feed();
            self.obey();
        }
        assert!(self.attempts.is_empty() && self.jobs.is_empty());
    }

    fn new_id(&mut self) -> u64 {
        self.last_id += 1;
        self.last_id
    }

    fn after(&mut self, delay: Duration, happening: Happening) {
        let key = (self.now + delay, self.new_id());
        self.future.insert(key, happening);
    }

    fn start_worker(&mut self, delay: Duration) {
        let worker = self.new_id();
        self.after(delay, Happening::Joins(worker));
    }

    fn tell(&mut self, event: Event<()>) {
        let started = Instant::now();
        self.scheduler.apply(self.now, event);
        self.cost += started.elapsed();
    }

    /// Stands in for the store: it keeps the scheduler supplied with jobs of one to seven tasks.
    fn feed(&mut self) {
        while self.made < TASKS && self.attempts.len() < 8 * WORKERS * SLOTS {
            let (job, batch) = (self.new_id(), self.rng.i64(0..BATCHES));
            let count = self.rng.usize(1..8).min(TASKS - self.made);
            let time_limit = Some(Duration::from_secs(3600));
            let (client, priority) = (batch as usize % CLIENTS, (batch % 10 / 9) as i32);
            let spec = JobSpec { client, batch, priority, time_limit, ..JobSpec::default() };
            self.tell(Event::JobOpened(job, spec));
            self.jobs.insert(job, count);
            for _ in 0..count {
                let length = self.mean.mul_f64(-(1.0 - self.rng.f64()).ln());
                self.queue(Attempt { job, length, failures: 0 });
            }
            self.made += count;
            (self.fed_at, self.busy_when_fed) = (self.now, self.busy);
        }
    }

    fn queue(&mut self, next: Attempt) {
        let isolation = match next.failures {
            0 => Isolation::None,
            failures if failures + 1 < MAX_ATTEMPTS => Isolation::OwnSlot,
            _ => Isolation::OwnWorker,
        };
        let id = self.new_id();
        self.attempts.insert(id, next);
        self.tell(Event::TasksReady {
            job: next.job,
            tasks: vec![Task { id, isolation, payload: Some(()) }],
        });
    }

    fn obey(&mut self) {
        let started = Instant::now();
        let commands = self.scheduler.decide(self.now);
        self.cost += started.elapsed();
        for command in commands {
            match command {
                Command::Start { worker, task, .. } => {
                    self.starts += 1;
                    self.after(NETWORK, Happening::Arrives(worker, task));
                }
                Command::Lost { task, .. } => {
                    self.losses += 1;
                    self.settle(task, false);
                }
                other => panic!("unexpected {other:?}"),
            }
        }
    }

    fn fill_slots(&mut self, id: WorkerId) {
        while let Some(worker) = self.workers.get_mut(&id).filter(|worker| worker.running < SLOTS)
            && let Some(task) = worker.queue.pop_front()
        {
            worker.running += 1;
            self.running += 1;
            self.after(self.attempts[&task].length, Happening::Endpoints(id, task));
        }
    }

    fn end(&mut self, id: WorkerId, task: TaskId) {
        let crashes = self.rng.u32(..CRASHING) == 0;
        let Some(worker) = self.workers.get_mut(&id) else { return };
        if crashes {
            self.running -= worker.running as u32;
            self.workers.remove(&id);
            self.tell(Event::WorkerLeft(id));
            return self.start_worker(RESTART);
        }
        worker.running -= 1;
        self.running -= 1;
        self.fill_slots(id);
        self.after(NETWORK, Happening::Reported(task));
    }

    fn take_report(&mut self, task: TaskId) {
        let Some(&Attempt { length, .. }) = self.attempts.get(&task) else { return };
        let succeeded = self.rng.u32(..FAILING) > 0;
        self.failures += u64::from(!succeeded);
        let ending = if succeeded { Ending::Finished(length) } else { Ending::Interrupted };
        self.tell(Event::TaskEnded(task, ending));
        self.settle(task, succeeded);
    }

    fn settle(&mut self, task: TaskId, succeeded: bool) {
        let ended = self.attempts.remove(&task).expect("a task ended twice");
        if !succeeded && ended.failures + 1 < MAX_ATTEMPTS {
            return self.queue(Attempt { failures: ended.failures + 1, ..ended });
        }
        self.settled += 1;
        let left = self.jobs.get_mut(&ended.job).expect("its job is open");
        *left -= 1;
        if *left == 0 {
            self.jobs.remove(&ended.job);
            self.tell(Event::JobClosed(ended.job));
        }
    }
}
