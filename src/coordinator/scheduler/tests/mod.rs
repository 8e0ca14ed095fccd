mod faults;
mod initial_tasks;
mod random;
mod sharing;
mod slices;

use super::*;

const MS: Duration = Duration::from_millis(1);
const SECOND: Duration = Duration::from_secs(1);
const PATROL: Duration = Duration::from_millis(100);

#[derive(Debug, Clone, Copy)]
struct Started {
    worker: WorkerId,
    job: JobId,
    task: TaskId,
    batch: BatchId,
    time_limit: Option<Duration>,
    ahead: bool,
}

/// A scheduler whose jobs cut a slice for each grant at once.
#[derive(Default)]
struct Bench {
    scheduler: Scheduler<()>,
    now: Duration,
    last_id: u64,
    frozen: Vec<WorkerId>,
    /// The commands other than starts and grants.
    orders: Vec<Command<()>>,
}

impl Bench {
    fn with_workers(slots: &[usize]) -> Self {
        let mut bench = Self::default();
        (0..).zip(slots).for_each(|(id, &slots)| bench.join(id, slots));
        bench
    }

    fn tell(&mut self, event: Event<()>) {
        self.scheduler.apply(self.now, event);
    }

    fn join(&mut self, worker: WorkerId, slots: usize) {
        self.tell(Event::WorkerJoined { worker, slots, patience: SECOND });
    }

    fn open(&mut self, terms: Terms, tasks: usize, slices: usize) -> JobId {
        self.last_id += 1;
        let job = self.last_id;
        self.tell(Event::JobOpened(job, terms));
        (0..tasks).for_each(|_| self.task(job, Care::None));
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
        self.open(Terms { batch, priority, time_limit: limit, ..Terms::default() }, tasks, 0)
    }

    fn task(&mut self, job: JobId, care: Care) {
        self.last_id += 1;
        let tasks = vec![Task { id: self.last_id, care, payload: Some(()) }];
        self.tell(Event::TasksReady { job, tasks });
    }

    fn starts(&mut self) -> Vec<Started> {
        let (mut starts, mut has_cut) = (Vec::new(), false);
        for command in self.scheduler.decide(self.now) {
            let (task, time_limit, ahead) = match command {
                Command::Start { task, time_limit, ahead, .. } => (task, time_limit, ahead),
                Command::Grant { task, .. } => {
                    self.tell(Event::SliceCut(task, None));
                    has_cut = true;
                    (task, None, false)
                }
                other => {
                    self.orders.push(other);
                    continue;
                }
            };
            let Placement { worker, job, terms, .. } = self.scheduler.placements[&task];
            starts.push(Started { worker, job, task, batch: terms.batch, time_limit, ahead });
        }
        if has_cut {
            starts.extend(self.starts());
        }
        starts
    }

    fn finish(&mut self, task: Started, ran: Duration) -> Vec<Started> {
        self.now += ran;
        self.tell(Event::TaskEnded(task.task, Ending::Finished(ran)));
        self.starts()
    }

    /// Lets time go by, with patrols, and with heartbeats from all but the frozen.
    fn pass(&mut self, time: Duration) -> Vec<Started> {
        let (end, mut starts) = (self.now + time, Vec::new());
        while self.now < end {
            self.now = end.min(self.now + PATROL);
            self.patrol();
            starts.extend(self.starts());
        }
        starts
    }

    fn patrol(&mut self) {
        for worker in self.scheduler.workers.iter().map(|(id, _)| id).collect::<Vec<_>>() {
            if !self.frozen.contains(&worker) {
                self.tell(Event::WorkerHeard(worker));
            }
        }
        self.scheduler.patrol(self.now);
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

/// The terms of a job in a batch of a client.
fn of(client: ClientId, batch: BatchId) -> Terms {
    Terms { client, batch, ..Terms::default() }
}

fn batches(starts: &[Started]) -> Vec<BatchId> {
    starts.iter().map(|start| start.batch).collect()
}
