use super::*;

const MS: Duration = Duration::from_millis(1);
const SECOND: Duration = Duration::from_secs(1);

#[derive(Debug, Clone, Copy)]
struct Started {
    worker: WorkerId,
    task: TaskId,
    batch: BatchId,
    time_limit: Option<Duration>,
    ahead: bool,
}

/// A scheduler whose payloads are the tasks' batches.
#[derive(Default)]
struct Bench {
    scheduler: Scheduler<BatchId>,
    now: Duration,
    last_id: u64,
    /// The commands other than starts.
    orders: Vec<Command<BatchId>>,
}

impl Bench {
    fn with_workers(slots: &[usize]) -> Self {
        let mut bench = Self::default();
        (0..)
            .zip(slots)
            .for_each(|(worker, &slots)| bench.tell(Event::WorkerJoined { worker, slots }));
        bench
    }

    fn tell(&mut self, event: Event<BatchId>) {
        self.scheduler.apply(self.now, event);
    }

    fn job(
        &mut self,
        batch: BatchId,
        priority: i32,
        limit: Option<Duration>,
        tasks: usize,
    ) -> JobId {
        self.last_id += 1;
        let job = self.last_id;
        self.tell(Event::JobOpened { job, batch, priority, time_limit: limit });
        (0..tasks).for_each(|_| self.task(job, batch, Care::None));
        job
    }

    fn task(&mut self, job: JobId, batch: BatchId, care: Care) {
        self.last_id += 1;
        let tasks = vec![Task { id: self.last_id, care, payload: batch }];
        self.tell(Event::TasksReady { job, tasks });
    }

    fn starts(&mut self) -> Vec<Started> {
        let mut starts = Vec::new();
        for command in self.scheduler.decide(self.now) {
            match command {
                Command::Start { worker, task, payload: batch, time_limit, ahead } => {
                    starts.push(Started { worker, task, batch, time_limit, ahead });
                }
                other => self.orders.push(other),
            }
        }
        starts
    }

    fn finish(&mut self, task: Started, ran: Duration) -> Vec<Started> {
        self.now += ran;
        self.tell(Event::TaskEnded(task.task, Ending::Finished(ran)));
        self.starts()
    }
}

fn batches(starts: &[Started]) -> Vec<BatchId> {
    starts.iter().map(|start| start.batch).collect()
}

#[test]
fn slots_go_by_priority_and_then_evenly_over_batches_and_workers() {
    let mut bench = Bench::with_workers(&[3, 3]);
    bench.job(1, 0, None, 100);
    bench.job(2, 0, None, 100);
    bench.job(3, 7, None, 2);
    let starts = bench.starts();
    assert_eq!(batches(&starts), [3, 3, 1, 2, 1, 2]);
    assert!(starts.iter().map(|start| start.worker).eq([0, 1, 0, 1, 0, 1]));
}

#[test]
fn a_newcomer_gets_the_next_free_slot_but_newcomers_starve_nobody() {
    let mut bench = Bench::with_workers(&[1]);
    bench.job(0, 0, None, 100_000);
    let mut running = bench.starts()[0];
    let mut order = Vec::new();
    for newcomer in 1..=6 {
        bench.job(newcomer, 0, None, 1);
        running = bench.finish(running, SECOND)[0];
        order.push(running.batch);
    }
    assert_eq!(order[..3], [1, 0, 2]);
}

#[test]
fn only_quick_tasks_go_ahead_and_a_newcomer_stops_them() {
    let mut bench = Bench::with_workers(&[1]);
    bench.job(1, 0, None, 1000);
    let mut held = VecDeque::from(bench.starts());
    let mut step = |bench: &mut Bench, ran| {
        let starts = bench.finish(held.pop_front().unwrap(), ran);
        held.extend(&starts);
        (starts, held.len())
    };
    assert!((0..5).all(|_| step(&mut bench, SECOND).1 == 1));
    let depth = (0..200).map(|_| step(&mut bench, MS).1).last().unwrap();
    assert!((5..12).contains(&depth), "{depth} tasks of a millisecond are held");

    bench.job(2, 0, None, 1);
    let next = std::iter::repeat_with(|| step(&mut bench, MS).0).flatten().next().unwrap();
    assert_eq!((next.batch, next.ahead), (2, false));
}

#[test]
fn tasks_share_the_time_limit_and_the_clock_stops_between_them() {
    let mut bench = Bench::with_workers(&[1]);
    let job = bench.job(1, 0, Some(60 * SECOND), 3);
    let first = bench.starts()[0];
    assert_eq!(first.time_limit, Some(20 * SECOND));
    let second = bench.finish(first, 20 * SECOND)[0];
    bench.task(job, 1, Care::OwnSlot);
    assert_eq!(second.time_limit, Some(20 * SECOND));
    let third = bench.finish(second, 10 * SECOND)[0];
    assert_eq!(third.time_limit, Some(30 * SECOND), "the one that came back takes no share yet");

    bench.now += 5 * SECOND;
    bench.tell(Event::WorkerLeft(0));
    bench.now += 3600 * SECOND;
    bench.tell(Event::WorkerJoined { worker: 1, slots: 1 });
    let fourth = bench.starts()[0];
    assert_eq!(fourth.time_limit, Some(25 * SECOND));
    bench.finish(fourth, 25 * SECOND);
    assert_eq!(bench.orders, [Command::Lost { job, task: third.task }, Command::TimeUp(job)]);
}

#[test]
fn waiting_on_a_worker_in_vain_is_free() {
    let mut bench = Bench::with_workers(&[1]);
    let job = bench.job(1, 0, Some(SECOND), 1);
    let task = bench.starts()[0].task;
    bench.now += SECOND;
    bench.tell(Event::TaskEnded(task, Ending::Unstarted));
    bench.task(job, 1, Care::OwnSlot);
    assert_eq!(bench.starts()[0].time_limit, Some(SECOND));
}

#[test]
fn a_closed_jobs_slot_is_free_once_its_task_has_ended() {
    let mut bench = Bench::with_workers(&[1]);
    let job = bench.job(1, 0, Some(SECOND), 1);
    let hung = bench.starts()[0];
    bench.job(2, 0, None, 1);
    bench.now += SECOND + GRACE;
    assert!(bench.starts().is_empty());
    bench.tell(Event::JobClosed(job));
    assert!(bench.starts().is_empty());
    assert_eq!(
        bench.orders,
        [Command::TimeUp(job), Command::Cancel { worker: 0, task: hung.task }]
    );
    assert_eq!(batches(&bench.finish(hung, MS)), [2]);
}

#[test]
fn a_last_try_gets_a_worker_to_itself() {
    let mut bench = Bench::with_workers(&[2]);
    bench.job(1, 0, None, 10);
    let running = bench.starts();
    let suspect = bench.job(2, 0, None, 0);
    bench.task(suspect, 2, Care::OwnWorker);
    assert!(bench.finish(running[0], SECOND).is_empty());
    let alone = bench.finish(running[1], SECOND);
    assert_eq!(batches(&alone), [2]);
    assert_eq!(batches(&bench.finish(alone[0], SECOND)), [1, 1]);
}

#[test]
fn a_worker_moves_only_if_it_runs_dry_soon() {
    let mut bench = Bench::with_workers(&[2]);
    bench.job(1, 0, None, 10);
    let running = bench.starts();
    bench.tell(Event::Surplus(1));
    assert!(bench.finish(running[0], MS).is_empty());
    bench.now += 10 * SECOND;
    let resumed = bench.starts();
    assert_eq!((resumed.len(), bench.orders.len()), (1, 0));

    bench.tell(Event::Surplus(1));
    assert!(bench.finish(running[1], MS).is_empty() && bench.finish(resumed[0], MS).is_empty());
    assert_eq!(bench.orders, [Command::Move(0)]);
}

/// Whatever happens, no task starts twice or is lost unannounced, no slot idles beside a waiting
/// task, and nothing is left behind.
#[test]
fn random_events_keep_the_books_straight() {
    for seed in 0..300 {
        let (mut rng, mut bench) = (fastrand::Rng::with_seed(seed), Bench::default());
        let (mut jobs, mut out) = (Vec::new(), Vec::<Started>::new());
        let mut ever = rustc_hash::FxHashSet::default();
        for step in 0..300 {
            bench.now += MS * rng.u32(..3);
            let (batch, worker) = (rng.i64(0..4), rng.u64(..8));
            match rng.u32(..20) {
                0 | 1 if bench.scheduler.workers.get(worker).is_none() => {
                    bench.tell(Event::WorkerJoined { worker, slots: rng.usize(1..4) });
                }
                2 => {
                    bench.tell(Event::WorkerLeft(worker));
                    out.retain(|task| task.worker != worker);
                }
                3 => bench.tell(
                    [Event::WorkerDraining(worker), Event::Surplus(1)]
                        .into_iter()
                        .nth(step % 2)
                        .unwrap(),
                ),
                4..8 => {
                    let limit = rng.bool().then(|| MS * rng.u32(..2000));
                    jobs.push((bench.job(batch, batch as i32 / 2, limit, rng.usize(..5)), batch));
                }
                8 if !jobs.is_empty() => {
                    let (job, batch) = jobs[rng.usize(..jobs.len())];
                    bench.task(job, batch, Care::OwnWorker);
                }
                9 | 10 if !jobs.is_empty() => {
                    bench.tell(Event::JobClosed(jobs.swap_remove(rng.usize(..jobs.len())).0));
                }
                _ if !out.is_empty() => {
                    let task = out.swap_remove(rng.usize(..out.len())).task;
                    bench.tell(Event::TaskEnded(task, Ending::Finished(MS)));
                }
                _ => {}
            }
            for start in bench.starts() {
                assert!(ever.insert(start.task), "seed {seed}");
                out.push(start);
            }
            let scheduler = &bench.scheduler;
            assert_eq!(scheduler.placements.len(), out.len(), "seed {seed}");
            assert!(
                scheduler.free_slots() == 0 || scheduler.queue.first().is_none(),
                "seed {seed}"
            );
        }
        jobs.into_iter().for_each(|(job, _)| bench.tell(Event::JobClosed(job)));
        (0..8).for_each(|worker| bench.tell(Event::WorkerLeft(worker)));
        bench.starts();
        let left = &bench.scheduler;
        assert!((0..4).all(|batch| left.queue.get(batch).is_none()), "seed {seed}");
        let counts = [left.slots(), left.busy_slots(), left.deadlines.len(), left.last_tries.len()];
        assert_eq!(counts, [0; 4], "seed {seed}");
    }
}
