mod faults;
mod initial_tasks;
mod random;
mod sharing;
mod slices;

use super::*;

const MS: Duration = Duration::from_millis(1);
const SECOND: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(100);

#[derive(Debug, Clone, Copy)]
struct Started {
    worker: WorkerId,
    job: JobId,
    task: TaskId,
    batch: BatchId,
    time_limit: Option<Duration>,
    ahead: bool,
}

/// A scheduler whose jobs assign a slice to each grant at once.
#[derive(Default)]
struct Harness {
    scheduler: Scheduler<()>,
    now: Duration,
    last_id: u64,
    frozen: Vec<WorkerId>,
    /// The commands other than starts and grants.
    orders: Vec<Command<()>>,
}

impl Harness {
    fn with_workers(slots: &[usize]) -> Self {
        let mut harness = Self::default();
        (0..).zip(slots).for_each(|(id, &slots)| harness.join(id, slots));
        harness
    }

    fn tell(&mut self, event: Event<()>) {
        self.scheduler.apply(self.now, event);
    }

    fn join(&mut self, worker: WorkerId, slots: usize) {
        self.tell(Event::WorkerJoined { worker, slots, patience: SECOND });
    }

    fn open(&mut self, spec: JobSpec, tasks: usize, slices: usize) -> JobId {
        self.last_id += 1;
        let job = self.last_id;
        self.tell(Event::JobOpened(job, spec));
        (0..tasks).for_each(|_| self.task(job, Isolation::None));
        self.tell(Event::SlicesWanted(job, slices));
        job
    }

    fn job(
        &mut self,
        batch: BatchId,
        priority: i32,
        limit: Option<Duration>,
        tasks: usize,
    ) -> JobId {
        self.open(JobSpec { batch, priority, time_limit: limit, ..JobSpec::default() }, tasks, 0)
    }

    fn task(&mut self, job: JobId, isolation: Isolation) {
        self.last_id += 1;
        let tasks = vec![Task { id: self.last_id, isolation, payload: Some(()) }];
        self.tell(Event::TasksReady { job, tasks });
    }

    fn starts(&mut self) -> Vec<Started> {
        let (mut starts, mut has_assigned) = (Vec::new(), false);
        for command in self.scheduler.decide(self.now) {
            let (task, time_limit, ahead) = match command {
                Command::Start { task, time_limit, ahead, .. } => (task, time_limit, ahead),
                Command::Grant { task, .. } => {
                    self.tell(Event::SliceAssigned(task, None));
                    has_assigned = true;
                    (task, None, false)
                }
                other => {
                    self.orders.push(other);
                    continue;
                }
            };
            let Placement { worker, job, spec, .. } = self.scheduler.placements[&task];
            starts.push(Started { worker, job, task, batch: spec.batch, time_limit, ahead });
        }
        if has_assigned {
            starts.extend(self.starts());
        }
        starts
    }

    fn finish(&mut self, task: Started, ran: Duration) -> Vec<Started> {
        self.now += ran;
        self.tell(Event::TaskEnded(task.task, Ending::Finished(ran)));
        self.starts()
    }

    /// Lets time go by, with ticks, and with heartbeats from all but the frozen.
    fn pass(&mut self, time: Duration) -> Vec<Started> {
        let (end, mut starts) = (self.now + time, Vec::new());
        while self.now < end {
            self.now = end.min(self.now + TICK);
            self.tick();
            starts.extend(self.starts());
        }
        starts
    }

    fn tick(&mut self) {
        for worker in self.scheduler.workers.iter().map(|(id, _)| id).collect::<Vec<_>>() {
            if !self.frozen.contains(&worker) {
                self.tell(Event::WorkerHeard(worker));
            }
        }
        self.scheduler.tick(self.now);
    }

    /// Takes the cancels out of the orders, and ends their tasks.
    fn obey_cancels(&mut self) -> Vec<TaskId> {
        let mut cancelled = Vec::new();
        for order in std::mem::take(&mut self.orders) {
            match order {
                Command::Cancel { task, .. } => cancelled.push(task),
                other => self.orders.push(other),
            }
        }
        cancelled.iter().for_each(|&task| self.tell(Event::TaskEnded(task, Ending::Interrupted)));
        cancelled
    }
}

/// The spec of a job in a batch of a client.
fn of(client: ClientId, batch: BatchId) -> JobSpec {
    JobSpec { client, batch, ..JobSpec::default() }
}

fn batches(starts: &[Started]) -> Vec<BatchId> {
    starts.iter().map(|start| start.batch).collect()
}
