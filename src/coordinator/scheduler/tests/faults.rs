use super::*;

#[test]
fn a_frozen_workers_task_is_given_up_and_costs_its_job_no_time() {
    let mut bench = Bench::with_workers(&[2]);
    let job = bench.job(1, 0, Some(SECOND), 1);
    let Started { task, .. } = bench.starts()[0];
    bench.pass(200 * MS);
    bench.frozen.push(0);
    bench.pass(5 * SECOND);
    assert_eq!(
        bench.orders,
        [Command::Stranded { job, task }, Command::Cancel { worker: 0, task }]
    );
    let usage = Usage { spent: 200 * MS, slot_time: 200 * MS };
    assert_eq!(bench.scheduler.usage(bench.now, job), usage);

    bench.task(job, Care::OwnSlot);
    assert!(bench.starts().is_empty(), "its other slot is not to be trusted");
    bench.join(1, 1);
    assert_eq!(bench.starts()[0].time_limit, Some(800 * MS));
    bench.tell(Event::WorkerLeft(0));
    bench.starts();
    assert_eq!(bench.orders.last(), Some(&Command::Lost { job, task }));
}

#[test]
fn a_worker_that_was_only_slow_is_given_longer() {
    let mut bench = Bench::with_workers(&[1]);
    bench.job(1, 0, None, 2);
    bench.starts();
    for is_stranded in [true, false] {
        bench.frozen.push(0);
        bench.pass(1500 * MS);
        assert_eq!(!bench.obey_cancels().is_empty(), is_stranded);
        bench.frozen.clear();
        bench.pass(PATROL);
        assert_eq!(bench.scheduler.busy_slots(), 1);
    }
}

#[test]
fn a_pause_of_the_coordinator_blames_no_worker() {
    let mut bench = Bench::with_workers(&[1]);
    bench.job(1, 0, None, 1);
    bench.starts();
    bench.frozen.push(0);
    bench.now += 60 * SECOND;
    bench.pass(SECOND / 2);
    assert_eq!(bench.orders, []);
}

#[test]
fn an_overdue_job_waits_to_learn_whether_its_worker_lives() {
    let mut bench = Bench::default();
    bench.tell(Event::WorkerJoined { worker: 0, slots: 1, patience: 6 * SECOND });
    let job = bench.job(1, 0, Some(SECOND), 1);
    bench.starts();
    bench.frozen.push(0);
    bench.pass(5 * SECOND);
    assert_eq!(bench.orders, []);
    bench.frozen.clear();
    bench.pass(PATROL);
    assert_eq!(bench.orders, [Command::TimeUp(job)]);
}
